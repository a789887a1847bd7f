"""Small charts as inline SVG, colored by the stylesheet. Each stands beside a table of its figures."""

from collections.abc import Sequence

from django.utils.html import format_html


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
