"""A page that has checked its user's access gives them a signed ticket to its topics."""

from dataclasses import dataclass
from typing import Any

from django.core import signing
from django.http import HttpRequest

from apps.live.push import EVERYONE, positions


@dataclass(frozen=True)
class Subscription:
    ticket: str
    positions: dict[str, int]


def _salt(user: Any) -> str:
    """Any change to who the user is, or to what they may do, voids their tickets."""
    return f"live:{user.pk}:{user.organization_id}:{sorted(map(str, user.permissions))}"


def subscribe(request: HttpRequest, *topics: str) -> None:
    """Make this page live. Call it before reading the page's data, so that no change falls between."""
    topics = (*topics, EVERYONE)
    ticket = signing.dumps(topics, salt=_salt(request.user))
    request.live = Subscription(ticket, positions(topics))  # type: ignore[attr-defined]


def topics_of(ticket: str, user: Any) -> list[str]:
    if not user.is_authenticated:
        return []
    try:
        return signing.loads(ticket, salt=_salt(user))
    except signing.BadSignature:
        return []
