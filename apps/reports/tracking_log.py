"""The plan's Patient Tracking Log: its 31 columns in its order, then ours."""

from collections.abc import Callable, Iterable
from datetime import datetime
from operator import attrgetter
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from apps.directory.models import Organization
from apps.incidents.models import Incident
from apps.patients.ages import years_old
from apps.patients.models import Identity
from apps.reports import printed_log
from apps.sheets.writer import YELLOW, Heading, Sheet, to_csv, to_xlsx
from apps.transfers.choices import Asset, Disposition, Level, Purpose
from apps.transfers.log_headings import HEADINGS, TIMES
from apps.transfers.models import Request
from apps.transfers.questions import EVERYDAY, NEEDS, QUESTIONS, SECTIONS, Question
from apps.ui.fields import Choice, YesNo
from apps.ui.tags import words
from apps.ui.times import stamp

Column = tuple[Heading, Callable[[Request], Any]]

_GROUP_OF_SECTION = {
    "Caller": "Requestor Information",
    "Patient": "Patient Data",
    "Injuries": "Clinical Data",
    "Call taker": "Clinical Data",
}


def _label(name: str, choices: Any) -> Callable[[Request], str]:
    """Django's get_FOO_display rebuilds its table at every call."""
    value, labels = attrgetter(name), dict(choices)
    return lambda request: labels.get(value(request), "")


def _from_311(question: Question, group: str) -> Column:
    answer_of = _label(question.name, question.field.choices) if isinstance(question.field, Choice) else question.answer

    def value(request: Request) -> Any:
        if question.name == "patient_name" and request.patient.identity == Identity.UNKNOWN:
            return f"{request.patient.patient_name or 'Unknown'} (alias {request.patient.alias})"
        answer = answer_of(request)
        needs_words = isinstance(answer, bool | None) or (question.name == "triage" and not answer)
        return words(answer) if needs_words else answer

    return Heading(question.heading, question.column, group, YELLOW), value


def _need(question: Question) -> Callable[[Request], Any]:
    if isinstance(question.field, Choice):
        return _label(question.name, question.field.choices)
    answer = attrgetter(question.name)
    return lambda request: words(value) if isinstance(value := answer(request), bool) else value


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def _transfer_to(request: Request) -> str:
    place = _joined(request.facility_name, request.facility_address)
    if request.offered_at and not (request.accepted_at or request.arrived_at):
        return f"{place} (offered, not accepted)"
    return place


def _group(name: str, *columns: tuple[str, int, str | Callable[[Request], Any]]) -> list[Column]:
    """Each column is a key in `HEADINGS` or a label of its own, a width, and an attribute or a function."""
    return [
        (Heading(HEADINGS.get(label, label), width, name), attrgetter(value) if isinstance(value, str) else value)
        for label, width, value in columns
    ]


COLUMNS: list[Column] = [
    *(_from_311(each, group) for title, group in _GROUP_OF_SECTION.items() for each in SECTIONS[title] if each.heading),
    *_group(
        "Transfer Information",
        ("level_of_care", 22, _label("level_of_care", Level.choices)),
        ("transfer_coordinator", 18, "transfer_coordinator"),
        ("facility_name", 40, _transfer_to),
        ("accepting_physician", 20, "accepting_physician"),
    ),
    *_group(
        "Transport Information",
        ("transport_coordinator", 18, "transport_coordinator"),
        ("asset", 18, _label("asset", Asset.choices)),
        ("provider", 30, lambda r: _joined(r.provider, r.contact)),
        ("completed", 13, lambda r: words(bool(r.arrived_at) and not r.outcome)),
        ("data_input_name", 18, "data_input_name"),
    ),
    *_group(
        "Tracking",
        ("tracking_id", 12, "patient.tracking_id"),
        ("status", 20, "status_label"),
        ("called_at", 21, "called_at"),
        ("designated_at", 21, "designated_at"),
        ("offered_at", 21, "offered_at"),
        ("accepted_at", 21, "accepted_at"),
        ("physician_call_at", 21, "physician_call_at"),
        ("assigned_at", 21, "assigned_at"),
        ("departed_at", 21, "departed_at"),
        ("arrived_at", 21, "arrived_at"),
        ("closed_at", 21, "closed_at"),
        ("closed_reason", 28, "closed_reason"),
        ("location", 30, "patient.location"),
        ("leg", 6, "leg"),
        ("purpose", 16, _label("purpose", Purpose.choices)),
        ("disposition", 22, _label("disposition", Disposition.choices)),
        ("discharged_at", 21, "discharged_at"),
        ("alias", 18, "patient.alias"),
        ("identity", 12, _label("patient.identity", Identity.choices)),
        ("appearance", 30, "patient.appearance"),
        ("do_not_disclose", 11, lambda r: words(r.patient.do_not_disclose)),
        ("triage_tag", 14, "patient.triage_tag"),
        ("medical_officer", 18, "medical_officer"),
        ("incident", 34, lambda r: f"{'EXERCISE: ' if r.incident.exercise else ''}{r.incident}"),
    ),
    *_group(
        "Other Needs",
        *((str(each.field.label), 16, _need(each)) for each in NEEDS.values()),
        ("concerns", 44, lambda r: " ".join(each["text"] for each in r.concerns)),
    ),
]


_EVERYDAY = _group("Everyday Transfer", *((str(each.field.label), 20, _need(each)) for each in EVERYDAY.values()))


def in_call_order(requests: QuerySet[Request]) -> QuerySet[Request]:
    return (
        requests.select_related(None).select_related("patient").prefetch_related("incident").order_by("called_at", "pk")
    )


def _age(request: Request) -> int | str | None:
    years = years_old(request.patient.age, timezone.localdate(request.called_at))
    return None if years is None else int(years) if years < 90 else "90 or over"


def _without_identifiers() -> list[Column]:
    """Only choices, times and the directory's own names. What anyone typed stays out."""
    names, numbers = dict(Organization.objects.values_list("pk", "name")), dict[int, int]()
    kept = {each.heading for each in SECTIONS["Injuries"] if isinstance(each.field, YesNo | Choice)}
    keys = ("level_of_care", "asset", "completed", "status", "called_at", *TIMES, "leg", "purpose", "disposition")
    kept |= {HEADINGS[key] for key in keys}
    own = _group(
        "Patient",
        ("Patient Number", 10, lambda r: numbers.setdefault(r.patient_id, len(numbers) + 1)),
        ("Age", 11, _age),
        ("Gender", 10, lambda r: r.patient.gender if r.patient.gender in ("M", "F", "") else "Other"),
        ("From", 30, lambda r: names.get(r.origin_id or 0, r.organization_name and "Not in the directory")),
        ("To", 30, lambda r: names.get(r.destination_id or 0, r.facility_name and "Not in the directory")),
    )
    return own + [column for column in COLUMNS if column[0].label in kept]


def render(
    incident: Incident,
    requests: Iterable[Request],
    extension: str,
    *,
    as_of: datetime | None = None,
    remark: str = "",
    deidentified: bool = False,
) -> bytes:
    requests = list(requests)
    columns = _without_identifiers() if deidentified else COLUMNS
    if not deidentified and any(each.kind.own_questions for each in requests):
        columns = [*columns, *_EVERYDAY]
    parts = ["Patient Tracking Log", str(incident), f"as of {stamp(as_of or timezone.now())}", remark]
    title = " · ".join(filter(None, parts))
    rows = ([None if (cell := value(each)) == "" else cell for _, value in columns] for each in requests)
    naming = "Patient Number" if deidentified else QUESTIONS["patient_name"].heading
    sheets = [Sheet("Tracking log", title, [heading for heading, _ in columns], rows, repeated=[naming])]
    if extension == "csv":
        return to_csv(sheets[0])
    if not deidentified:
        sheets.append(printed_log.sheet(title, requests))
    return to_xlsx(*sheets, exercise=incident.exercise)
