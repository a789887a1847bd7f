"""Searching the audit trail, and the part of it that is an incident's activity log."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db.models import CharField, Q, QuerySet, Value
from django.db.models.functions import Cast, Concat

from apps.audit.models import Event
from apps.incidents.models import Incident
from apps.patients.models import Patient
from apps.patients.tracking_ids import tidy
from apps.sheets.writer import Heading, Sheet
from apps.transfers.models import Request
from apps.ui.text import fold
from apps.ui.times import ROUNDING

# Not activity. A family search also holds names, which only the audit trail may show.
LOOKING = ("view", "download", "reunification.search")
_AUDIT_COLUMNS = {
    "pk": Heading("Entry", 9),
    "at": Heading("Entered", 21),
    "occurred_at": Heading("Happened", 21),
    "actor_name": Heading("Who", 22),
    "action": Heading("Action", 22),
    "summary": Heading("What", 60),
    "reason": Heading("Reason", 30),
}


def _subjects(patients: QuerySet[Patient]) -> QuerySet[Any]:
    return patients.order_by().values(name=Concat(Value("patient."), Cast("pk", CharField()), output_field=CharField()))


def search(
    events: QuerySet[Event],
    *,
    patient: str = "",
    user: Any = None,
    action: str = "",
    since: datetime | None = None,
    until: datetime | None = None,
    by: str = "at",
) -> QuerySet[Event]:
    if patient:
        named = Q(*(Q(search_text__contains=fold(word) or word) for word in patient.split()[:10]))
        found = Patient.objects.filter(named | Q(tracking_id=tidy(patient)))
        kept = found.filter(duplicates__isnull=False).distinct()
        merged = [subject for each in kept for subject in each.subjects]
        events = events.filter(Q(subject__in=_subjects(found)) | Q(subject__in=merged))
    # A time typed to the minute takes in that whole minute.
    limits = {
        "actor_id": user and user.pk,
        "action": action,
        f"{by}__gte": since,
        f"{by}__lt": until and until + ROUNDING,
    }
    return events.filter(**{name: value for name, value in limits.items() if value}).defer("rows")


def activity(incident: Incident, *, patients: bool = False, **terms: Any) -> QuerySet[Event]:
    """Newest first. One person's log includes their steps on patients."""
    about = Q(subject=incident.subject) | (Q(subject__in=_subjects(incident.current_patients)) if patients else Q())
    events = Event.objects.filter(about).exclude(action__in=LOOKING)
    return search(events, by="occurred_at", **terms).order_by("-occurred_at", "-pk")


def requests_of(events: Iterable[Event]) -> dict[str, Request]:
    """The latest request of each patient that these events are about, by subject."""
    ids = {int(event.subject[8:]) for event in events if event.subject.startswith("patient.")}
    merged = dict(Patient.objects.exclude(merged_into=None).values_list("pk", "merged_into"))

    def kept(pk: int) -> int:
        return kept(merged[pk]) if pk in merged else pk

    requests = Request.objects.filter(patient__in=set(map(kept, ids))).select_related("patient").order_by("pk")
    latest = {each.patient_id: each for each in requests}
    return {f"patient.{pk}": latest[kept(pk)] for pk in ids if kept(pk) in latest}


def audit_sheet(events: QuerySet[Event], title: str) -> Sheet:
    ids = {f"patient.{pk}": code for pk, code in Patient.objects.values_list("pk", "tracking_id")}
    entries = events.order_by("pk").values_list(*_AUDIT_COLUMNS, "subject").iterator()
    rows = ([*values, ids.get(subject)] for *values, subject in entries)
    return Sheet("Audit trail", title, [*_AUDIT_COLUMNS.values(), Heading("Patient", 11)], rows)
