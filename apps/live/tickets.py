"""A page that has checked its user's access gives them a signed ticket to its topics."""

from dataclasses import dataclass
from typing import Any

from django.core import signing
from django.http import HttpRequest

from apps.live.hub import access_of
from apps.live.models import positions
from apps.live.push import EVERYONE


@dataclass(frozen=True)
class Subscription:
    ticket: str
    positions: dict[str, int]


def subscribe(request: HttpRequest, *topics: str) -> None:
    """Make this page live. Call it before reading the page's data, so that no change falls between."""
    # An organization's user hears of its patients on whatever page they have open.
    own = getattr(request.user, "organization_id", None)
    topics = tuple(dict.fromkeys([*topics, EVERYONE, *([f"organization.{own}"] if own else [])]))
    ticket = signing.dumps([topics, getattr(request, "unattended", False)], salt=access_of(request.user))
    request.live = Subscription(ticket, positions(topics))  # type: ignore[attr-defined]


def read_ticket(ticket: str, user: Any) -> tuple[list[str], bool]:
    """Its topics, and whether its page is unattended. Any change to the user's access voids it."""
    try:
        return signing.loads(ticket, salt=access_of(user)) if user.is_authenticated else ([], False)
    except signing.BadSignature:
        return [], False
