"""Small charts as inline SVG, colored by the stylesheet. Each stands beside a table of its figures."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import accumulate
from math import ceil

from django.utils import timezone
from django.utils.html import format_html, format_html_join


def sparkline(values: Sequence[float | None]) -> str:
    """The shape of a trend, on a scale that includes zero. Empty until there are two points."""
    known = [(index, value) for index, value in enumerate(values) if value is not None]
    if len(known) < 2:
        return ""
    low, high = min(0, *(value for _, value in known)), max(1, *(value for _, value in known))
    points = [(3 + 66 * index / (len(values) - 1), 25 - 22 * (value - low) / (high - low)) for index, value in known]
    return format_html(
        '<svg class="sparkline" viewBox="0 0 72 28" aria-hidden="true"><polyline points="{}"/>'
        '<circle cx="{}" cy="{}" r="2.5"/></svg>',
        " ".join(f"{x:.1f},{y:.1f}" for x, y in points),
        *(f"{each:.1f}" for each in points[-1]),
    )


def bars(parts: Mapping[str, int], scale: int) -> str:
    """One stacked bar, by style class. `scale` fills the width."""
    starts = accumulate(parts.values(), initial=0)
    shown = ((name, start, size) for (name, size), start in zip(parts.items(), starts, strict=False) if size)
    rectangles = format_html_join("", '<rect class="{}" x="{}" width="{}" height="1"/>', shown)
    return format_html(
        '<svg class="bars" viewBox="0 0 {} 1" preserveAspectRatio="none" aria-hidden="true">{}</svg>',
        max(scale, 1),
        rectangles,
    )


def lines(moments: Sequence[datetime], series: Mapping[str, Sequence[int]]) -> str:
    """Counts over time, each line named at its end."""
    left, right, top, bottom = 40, 360, 14, 136
    most, length = 2 * ceil(max(1, *map(max, series.values())) / 2), (moments[-1] - moments[0]).total_seconds() or 1
    xs = [round(left + (right - left) * (each - moments[0]).total_seconds() / length) for each in moments]

    def y(value: float) -> int:
        return round(bottom - (bottom - top) * value / most)

    grid = format_html_join(
        "",
        '<line x1="{0}" x2="{1}" y1="{2}" y2="{2}"/><text x="{0}" dx="-6" y="{2}" dy="4" text-anchor="end">{3}</text>',
        ((left, right, y(value), value) for value in (0, most // 2, most)),
    )
    shape = "%H:%M" if length < 86400 else "%m/%d"
    ticks = (
        (xs[index], timezone.localtime(moments[index]).strftime(shape))
        for index in dict.fromkeys((0, len(xs) // 2 if len(xs) > 4 else 0, -1))
    )
    drawn, lowest = [], 0
    for number, (name, values) in enumerate(series.items()):
        # Each label stays clear of the one above it.
        lowest = max(y(values[-1]) + 4, lowest + 18)
        points = " ".join(f"{x},{y(value)}" for x, value in zip(xs, values, strict=True))
        drawn.append((number, points, right + 8, lowest, values[-1], name))
    return format_html(
        '<svg class="lines" viewBox="0 0 500 162" aria-hidden="true">{}{}{}</svg>',
        grid,
        format_html_join("", '<text x="{}" y="158" text-anchor="middle">{}</text>', ticks),
        format_html_join("", '<g class="series-{}"><polyline points="{}"/><text x="{}" y="{}">{} {}</text></g>', drawn),
    )
