"""The hash chain over events and their history rows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from django.apps import apps

from apps.audit import layouts
from apps.audit.models import Event, HistoryRow, RetiredColumn
from apps.audit.prepared import prepared

CHUNK = 500
# Fixed, so that a column added to events changes no old digest.
_EVENT = layouts.Layout(
    dict.fromkeys(["at", "occurred_at", "actor_id"])
    | dict.fromkeys(["actor_name", "action", "summary", "subject", "reason"], "")
    | {"rows": []}
)


def _values(record: Any) -> dict[str, Any]:
    return {each.attname: layouts.plain(each, getattr(record, each.attname)) for each in record._meta.concrete_fields}


def fingerprint(record: Any, *, after: str = "") -> str:
    """An event's digest, or a history row's with the name of its layout in front."""
    if isinstance(record, Event):
        return _EVENT.digest(_values(record), after)
    layout = layouts.present(record._meta.model)
    return f"{layout.name}:{layout.digest(_values(record), after)}"


def _is_as_sealed(row: Any, sealed: str, retired: list[RetiredColumn]) -> bool:
    name, _, digest = sealed.rpartition(":")
    layout, values = layouts.named(type(row), name), _values(row)
    for column in retired:
        if column.table == row._meta.label_lower and str(row.pk) in column.values:
            values[column.column] = column.values[str(row.pk)]
    return layout is not None and layout.digest(values) == digest


@prepared
def _newest_digest() -> Any:
    return Event.objects.values_list("digest", flat=True)[:1]


def seal(event: Event) -> None:
    event.digest = fingerprint(event, after=next(iter(_newest_digest()), ""))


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
    # Newest first, so that for a name retired twice a row ends with the values of its own time.
    retired = list(RetiredColumn.objects.order_by("-pk"))
    for event, stored in _with_rows():
        if fingerprint(event, after=previous.digest) != event.digest:
            if event.pk > previous.pk + 1:
                return f"Entry {previous.pk + 1} is missing, or entry {event.pk} was altered."
            return f"Entry {event.pk} was altered."
        for label, pk, digest in event.rows:
            if (label, pk) not in stored or not _is_as_sealed(stored[label, pk], digest, retired):
                fault = "was altered" if (label, pk) in stored else "is missing"
                return f"Entry {event.pk} ({event.action}, {event.at:%Y-%m-%d %H:%M} UTC): {label} row {pk} {fault}."
            unclaimed.discard((label, pk))
        unseen.discard(f"{event.pk}:{event.digest:.32}")
        previous = event
    if unclaimed:
        return "{} row {} has no entry: it was added, or its entry was removed.".format(*min(unclaimed))
    return f"The chain does not hold {min(unseen)}: it was cut short or rewritten." if unseen else ""


def _with_rows() -> Iterator[tuple[Event, dict[tuple[str, int], Any]]]:
    events = Event.objects.order_by("pk").iterator(CHUNK)
    while chunk := list(islice(events, CHUNK)):
        wanted = defaultdict(list)
        for label, pk, _ in (row for event in chunk if _well_formed(event.rows) for row in event.rows):
            wanted[label].append(pk)
        stored = {
            (label, pk): row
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
