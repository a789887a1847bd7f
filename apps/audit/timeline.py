"""Events joined to the before and after values in their history rows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from django.apps import apps
from django.utils.text import capfirst

from apps.audit.models import Event


@dataclass(frozen=True)
class Change:
    field: str
    label: str
    before: Any
    after: Any


@dataclass
class Entry:
    event: Event
    changes: list[Change] = field(default_factory=list)


def timeline(events: Iterable[Event]) -> list[Entry]:
    """Describe each event. Bookkeeping fields (`editable=False`) stay in history but are not listed."""
    events = list(events)
    wanted = defaultdict(list)
    for event in events:
        for label, pk, _ in event.rows:
            wanted[label].append(pk)

    changes = {}
    for label, pks in wanted.items():
        rows = apps.get_model(label)._default_manager
        related = [each.name for each in rows.model.tracked_fields if each.is_relation and each.editable]
        versions = rows.filter(id__in=rows.filter(pk__in=pks).values("id")).prefetch_related(*related)
        previous: dict[int, Any] = {}
        for row in versions.order_by("pk"):
            changes[label, row.pk] = list(_differences(previous.get(row.id), row))
            previous[row.id] = row
    return [Entry(event, [c for label, pk, _ in event.rows for c in changes[label, pk]]) for event in events]


def _differences(before: Any, after: Any) -> Iterator[Change]:
    for each in after.tracked_fields:
        if each.editable and not each.primary_key:
            old, new = _shown(before, each), _shown(after, each)
            if old != new:
                yield Change(each.name, capfirst(each.verbose_name), old, new)


def _shown(row: Any, model_field: Any) -> Any:
    value = getattr(row, model_field.name, None)
    if value in (None, "", []):
        return None
    if model_field.choices:
        return str(dict(model_field.flatchoices).get(value, value))
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return str(value) if model_field.is_relation else value
