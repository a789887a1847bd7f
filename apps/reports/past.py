"""Requests as they stood at a past moment, rebuilt from their history rows."""

from datetime import datetime
from typing import Any

from django.db.models import Max, QuerySet

from apps.incidents.models import Incident
from apps.patients.models import Patient
from apps.transfers import selectors
from apps.transfers.models import Request


def versions(model: Any, moment: datetime, **scope: Any) -> QuerySet[Any]:
    earlier = model.history.filter(history_date__lte=moment, **scope).order_by()
    return model.history.filter(pk__in=earlier.values("id").annotate(last=Max("history_id")).values("last"))


def _rebuilt(row: Any) -> Any:
    return row.instance_type(**{field.attname: getattr(row, field.attname) for field in row.tracked_fields})


def requests_at(incident: Incident, moment: datetime, **filters: Any) -> list[Request]:
    """In call order. They are copies for reading, and must never be saved."""
    then = next(map(_rebuilt, versions(Incident, moment, id=incident.pk)), incident)
    patients = {row.id: _rebuilt(row) for row in versions(Patient, moment, incident=incident.pk)}
    rows = selectors.narrowed(versions(Request, moment, incident=incident.pk), **filters).order_by("called_at", "id")
    requests = [*map(_rebuilt, rows)]
    for each in requests:
        each.patient, each.incident = patients[each.patient_id], then
    return requests
