"""A page that has checked its user's access gives them a signed ticket to its topics."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.core import signing
from django.http import HttpRequest
from django.utils.safestring import mark_safe

from apps.live.hub import access_of
from apps.live.models import positions
from apps.live.parts import Part, View
from apps.live.push import EVERYONE


@dataclass(frozen=True)
class Subscription:
    ticket: str
    positions: dict[str, int]
    views: tuple[View, ...] = ()


def subscribe(request: HttpRequest, *topics: str) -> None:
    """Make this page live. Call it before reading the page's data, so that no change falls between."""
    # An organization's user hears of its patients on whatever page they have open.
    own = getattr(request.user, "organization_id", None)
    topics = tuple(dict.fromkeys([*topics, EVERYONE, *([f"organization.{own}"] if own else [])]))
    _give_ticket(request, positions(topics), ())


def share(request: Any, part: Part, *arguments: Any, topics: Iterable[str]) -> str:
    """A shared part's HTML. The socket keeps it current from then on, so check this user's right to it first."""
    if not hasattr(request, "live"):
        subscribe(request)
    view = View.read([part.path, arguments, tuple(topics)])
    _give_ticket(request, request.live.positions, (*request.live.views, view))
    return "" if request.headers.get("X-Live") == "frame" else mark_safe(view.render())


def _give_ticket(request: Any, at: dict[str, int], views: tuple[View, ...]) -> None:
    ticket = signing.dumps([list(at), getattr(request, "unattended", False), views], salt=access_of(request.user))
    request.live = Subscription(ticket, at, views)


def read_ticket(ticket: str, user: Any) -> tuple[list[str], bool]:
    """Its topics, and whether its page is unattended. Any change to the user's access voids it."""
    topics, unattended, *_ = _contents(ticket, user)
    return topics, unattended


def views_in(ticket: str, user: Any) -> tuple[View, ...]:
    return tuple(View.read(each) for views in _contents(ticket, user)[2:] for each in views)


def _contents(ticket: str, user: Any) -> list[Any]:
    try:
        return signing.loads(ticket, salt=access_of(user)) if user.is_authenticated else [[], False]
    except signing.BadSignature:
        return [[], False]
