"""The hash chain over events and their history rows."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import islice
from typing import Any

from django.apps import apps
from django.db import models

from apps.audit.models import Event, HistoryRow

CHUNK = 500


def _plain(field: Any, value: Any) -> Any:
    """The same for a value about to be stored as for that value read back, on either database."""
    if isinstance(field, models.JSONField):
        return json.loads(json.dumps(value, cls=field.encoder), parse_int=_number, parse_float=_number)
    value = field.get_prep_value(value)
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    return _number(value) if isinstance(value, float) else value


def _number(value: str | float) -> float:
    # A database drops the sign of -0.
    return float(value) + 0.0


def fingerprint(record: Any, *, after: str = "") -> str:
    # A default value is left out, so that a column added by an upgrade changes no old fingerprint.
    values = {
        field.attname: _plain(field, value)
        for field in record._meta.concrete_fields
        if not field.primary_key
        and field.attname != "digest"
        and (value := getattr(record, field.attname)) != field.get_default()
    }
    return hashlib.sha256(json.dumps([after, values], sort_keys=True, default=str).encode()).hexdigest()


def seal(event: Event) -> None:
    event.digest = fingerprint(event, after=Event.objects.values_list("digest", flat=True).first() or "")


def head() -> str:
    """The newest entry's number and digest. A copy kept elsewhere pins the whole chain up to it."""
    return "{}:{:.32}".format(*Event.objects.values_list("pk", "digest").first() or (0, ""))


def first_fault(heads: Iterable[str] = ()) -> str:
    """What is wrong with the earliest entry that has been altered or removed, or nothing."""
    # Read first, so that a row written while we verify is not taken for one that no entry claims.
    kinds = [model for model in apps.get_models() if issubclass(model, HistoryRow)]
    unclaimed = {
        (kind._meta.label_lower, pk) for kind in kinds for pk in kind._base_manager.values_list("pk", flat=True)
    }
    previous, unseen = Event(pk=0), set(heads)
    for event, stored in _with_rows():
        if fingerprint(event, after=previous.digest) != event.digest:
            gap = event.pk > previous.pk + 1
            return (
                f"Entry {previous.pk + 1} is missing, or entry {event.pk} was altered."
                if gap
                else f"Entry {event.pk} was altered."
            )
        for label, pk, digest in event.rows:
            if stored.get((label, pk)) != digest:
                fault = "was altered" if (label, pk) in stored else "is missing"
                return f"Entry {event.pk} ({event.action}, {event.at:%Y-%m-%d %H:%M} UTC): {label} row {pk} {fault}."
            unclaimed.discard((label, pk))
        unseen.discard(f"{event.pk}:{event.digest:.32}")
        previous = event
    if unclaimed:
        return "{} row {} has no entry: it was added, or its entry was removed.".format(*min(unclaimed))
    return f"The chain does not hold {min(unseen)}: it was cut short or rewritten." if unseen else ""


def _with_rows() -> Iterator[tuple[Event, dict[tuple[str, int], str]]]:
    events = Event.objects.order_by("pk").iterator(CHUNK)
    while chunk := list(islice(events, CHUNK)):
        wanted = defaultdict(list)
        for label, pk, _ in (row for event in chunk if _well_formed(event.rows) for row in event.rows):
            wanted[label].append(pk)
        stored = {
            (label, pk): fingerprint(row)
            for label, pks in wanted.items()
            for pk, row in apps.get_model(label)._base_manager.in_bulk(pks).items()
        }
        yield from ((event, stored) for event in chunk)


def _well_formed(rows: Any) -> bool:
    """An altered entry must be named, not crash the reading of those before it."""
    try:
        return all(apps.get_model(label) and isinstance(pk, int) for label, pk, _ in rows)
    except (LookupError, TypeError, ValueError, AttributeError):
        return False
