from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime, timedelta
from typing import Any

from django.dispatch import receiver
from django.utils import timezone
from simple_history.signals import post_create_historical_record, pre_create_historical_record

from apps.access.actors import Actor, require
from apps.access.roles import Can
from apps.audit import chain
from apps.audit.models import Event, open_event
from apps.audit.transactions import exclusive

VIEW_WINDOW = timedelta(minutes=10)

_scripted_time: ContextVar[datetime | None] = ContextVar("scripted_time", default=None)


def now() -> datetime:
    return _scripted_time.get() or timezone.now()


@contextmanager
def scripted_at(moment: datetime) -> Iterator[None]:
    """Enter writes as if it were this moment, so that the demo can open with a past."""
    token = _scripted_time.set(moment)
    try:
        yield
    finally:
        _scripted_time.reset(token)


@contextmanager
def write(
    actor: Actor, action: str, summary: str, *, needs: Can | None = None, subject: str = "", reason: str = ""
) -> Iterator[Event]:
    """Check permission, take the write turn, and append the event if the block succeeds."""
    if needs:
        require(actor, needs)
    with exclusive():
        at = now()
        event = Event(
            at=at,
            occurred_at=at,
            actor_id=actor.pk,
            actor_name=str(actor),
            action=action,
            summary=summary,
            subject=subject,
            reason=reason,
        )
        token = open_event.set(event)
        try:
            yield event
        finally:
            open_event.reset(token)
        chain.seal(event)
        event.save()


def record(actor: Actor, action: str, summary: str, *, subject: str = "") -> None:
    """Log something that changes no record, such as a download or a sign-in."""
    with write(actor, action, summary, subject=subject):
        pass


def record_view(actor: Actor, summary: str, *, subject: str) -> None:
    """Log a view. Live pages reload themselves, so repeats within the window count as one."""
    recent = Event.objects.filter(subject=subject, action="view", at__gt=now() - VIEW_WINDOW)
    if not recent.filter(actor_id=actor.pk, summary=summary).exists():
        record(actor, "view", summary, subject=subject)


@receiver(pre_create_historical_record)
def _sign_history_row(history_instance: Any, **kwargs: Any) -> None:
    if event := open_event.get():
        history_instance.history_user_id = event.actor_id
        history_instance.history_date = event.at
        history_instance.history_change_reason = event.reason


@receiver(post_create_historical_record)
def _link_history_row(history_instance: Any, **kwargs: Any) -> None:
    if event := open_event.get():
        label = history_instance._meta.label_lower
        event.rows.append([label, history_instance.pk, chain.fingerprint(history_instance)])
