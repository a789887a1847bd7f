"""Template tags and filters available on every page."""

from datetime import date, datetime
from typing import Any

from django import template
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.html import format_html

from apps.ui import times

register = template.Library()


@register.filter
def clock(moment: datetime) -> str:
    return format_html('<time datetime="{}">{}</time>', moment.isoformat("T", "seconds"), times.clock(moment))


@register.filter
def stamp(moment: datetime) -> str:
    return times.stamp(moment)


@register.filter
def timer(moment: datetime) -> str:
    """Time since a moment. The browser keeps it running."""
    elapsed = times.span(timezone.now() - moment)
    return format_html('<span data-since="{}">{}</span>', int(moment.timestamp()), elapsed)


@register.filter
def words(value: Any, blank: str = "Unknown") -> str:
    """Any value in words. Nothing shows as an empty cell."""
    if value is None or value == "":
        return blank
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, datetime):
        return times.stamp(value)
    return f"{value:%m/%d/%Y}" if isinstance(value, date) else str(value)


@register.filter
def shown(value: Any, blank: str = "Unknown") -> str:
    """Like `words`, with a missing value set back in gray."""
    if value is None or value == "":
        return format_html('<span class="muted">{}</span>', blank)
    return words(value)


@register.filter
def get(mapping: Any, key: Any) -> Any:
    return mapping.get(key) if mapping else None


@register.simple_tag
def triage(color: str) -> str:
    """A word, a color and a shape, so that it reads on a black-and-white print."""
    color = color or "unknown"
    return format_html('<span class="triage triage-{}">{}</span>', color, color.title())


@register.simple_block_tag
def callout(content: str, tone: str = "info", title: str = "") -> str:
    icons = {"info": "information-circle", "good": "check-circle"}
    icon = icons.get(tone, "exclamation-triangle")
    return render_to_string("partials/callout.html", {"content": content, "tone": tone, "title": title, "icon": icon})


@register.simple_block_tag
def empty(content: str, title: str, icon: str = "inbox") -> str:
    return render_to_string("partials/empty.html", {"content": content, "title": title, "icon": icon})
