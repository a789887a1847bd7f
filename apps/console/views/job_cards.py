"""Each role's printable job card. docs/job-cards.md is the one copy of their text."""

from functools import cache
from typing import Any

from django.conf import settings
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.safestring import mark_safe
from markdown_it import MarkdownIt

from apps.access.roles import DUTIES, Role


@cache
def _cards() -> dict[str, str]:
    """By title. A card's own headings move up a level, since on its page the title is the first."""
    sections = (settings.ASSETS_DIR / "docs" / "job-cards.md").read_text("utf-8").split("\n## ")[1:]
    texts = (each.partition("\n") for each in sections)
    return {title: mark_safe(MarkdownIt().render(text.replace("### ", "## "))) for title, _, text in texts}


def job_card(request: Any, role: str) -> HttpResponse:
    if role not in Role.values:
        raise Http404
    context = {"role": Role(role), "duty": DUTIES[role], "roles": list(Role)}
    cards = {"card": _cards()[str(Role(role).label)], "for_all": _cards()["Everyone"]}
    return render(request, "console/job_card.html", context | cards)
