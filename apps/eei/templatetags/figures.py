from datetime import timedelta
from functools import lru_cache

from django import template
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import mark_safe

from apps.capacity.elements import Element
from apps.eei.picture import Line
from apps.ui.redrawing import draw
from apps.ui.times import span

register = template.Library()


@lru_cache(2000)
def _cell(tone: str, free: int, of_total: str, notes: str) -> str:
    cell = '<td class="number"><b class="{}">{}</b><span class="muted">{}</span><span class="sub">{}</span></td>'
    return format_html(cell, tone, free, of_total, notes)


@register.simple_tag
def count_cells(line: Line, columns: list[Element]) -> str:
    """A row's counts. In Python, because a template loop over thousands of cells is ten times slower."""
    cells = []
    for column in columns:
        figure = line.figures.get(column.key)
        if not figure or figure.at is None or figure.free is None:
            cells.append(f'<td class="number faint">{"Unknown" if figure else "n/a"}</td>')
            continue
        notes = [f"{count} {word}" for word, count in (("held", figure.held), ("arrived", figure.arrived)) if count]
        # The row shows its newest figure's age; an older one shows its own.
        if figure.stale or line.times[-1] - figure.at > timedelta(minutes=5):
            notes.append(f"{span(timezone.now() - figure.at)} old")
        if figure.is_fed:
            notes.append("feed")
        total = line.standing.value(column.total)
        tone = "muted" if total == 0 else "none-free" if figure.free < 1 else ""
        of_total = "" if total is None else f"/{total}"
        cells.append(_cell(tone, figure.free, of_total, " · ".join(notes)))
    return mark_safe("".join(cells))


@register.simple_tag
def figures_row(line: Line, columns: list[Element], base: str) -> str:
    status, organization = line.figures.get("ems_status"), line.organization
    shown = {
        "base": base,
        "pk": organization.pk,
        "name": str(organization),
        "county": organization.county,
        "status": status and status.words,
        "late": line.late,
        "newest": max(line.times, default=None),
        "cells": count_cells(line, columns) if line.times else "",
        "width": len(columns),
    }
    return draw("eei/grid_row.html", shown)
