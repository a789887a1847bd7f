"""The East Alabama plan's trauma QA data set (Appendix B), a row for each request."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from django.core.exceptions import ObjectDoesNotExist

from apps.incidents.models import Incident
from apps.placement.protocol import entry_rule
from apps.sheets.writer import Heading, Sheet, to_xlsx
from apps.transfers.choices import VOID, Status
from apps.transfers.models import Request
from apps.transfers.plain import case_of, region_limits

NOT_COLLECTED, NOT_RECORDED = "Not collected", "Not recorded"


def _entry_rule(request: Request) -> str:
    limits = region_limits() if hasattr(request, "assessment") else None
    rule = limits and entry_rule(case_of(request, limits), limits)
    return f"{rule.name}: {rule.text}" if rule else ""


def _prehospital_outcome(request: Request) -> str:
    return "Lived" if request.arrived_at else "Expired" if request.status == Status.DECEASED else ""


# By the appendix's numbered groups: an attribute, a function, or None for what the cell never asks.
# fmt: off
GROUPS: dict[str, dict[str, str | Callable[[Request], Any] | None]] = {
    "1–3. Case": {
        "Identification number": "patient.tracking_id", "Location": "assessment.scene_location",
        "Unit": lambda r: (hasattr(r, "assessment") and r.assessment.crew_unit) or r.provider,
    },
    "4. Times": {
        "Incident": None, "Dispatched": "assessment.dispatched_at", "On scene": "assessment.on_scene_at",
        "Extrication ended": None, "Left the scene": "assessment.left_scene_at", "At the hospital": "arrived_at",
        "First call to the cell": "called_at", "Link to the receiving center": "physician_call_at",
        "Further contacts": None,
    },
    "5–6. Entry": {
        "Receiving hospital": lambda r: r.facility_name if r.arrived_at else "", "Primary criterion": _entry_rule,
        "Other criteria": lambda r: ", ".join(r.assessment.labels("anatomic") + r.assessment.labels("mechanism")),
        "Co-morbid criteria": lambda r: "Pregnancy" if r.assessment.pregnant else "",
        "Crew's discretion": "assessment.discretion_reason",
        "Age": lambda r: r.patient.age_years and int(r.patient.age_years),
        "Sex": "patient.gender", "GCS": "assessment.gcs",
        "Vital signs": "vitals",
    },
    "7. Prehospital outcome": {
        "Loss of vital signs": None, "Outcome": _prehospital_outcome,
        "Died at": lambda r: r.closed_at if _prehospital_outcome(r) == "Expired" else "",
    },
    "8–9. Hospital": {
        "Trauma score": "hospital_record.trauma_score", "ED attending arrived": "hospital_record.attending_at",
        "Surgeon arrived": "hospital_record.surgeon_at", "Neurosurgeon arrived": "hospital_record.neurosurgeon_at",
        "Orthopedist arrived": "hospital_record.orthopedist_at", "Other physician": "hospital_record.other_physician",
        "Procedures in 24 hours": "hospital_record.procedures",
    },
    "10. Disposition": {
        "Left the ED": "hospital_record.left_ed_at",
        "From the ED": lambda r: r.hospital_record.get_ed_disposition_display(),
        "Reason for transfer": "hospital_record.transfer_reason",
        "Final": lambda r: r.hospital_record.get_final_disposition_display(), "Final date": "hospital_record.final_at",
    },
}
# fmt: on


def _cell(request: Request, source: str | Callable[[Request], Any] | None) -> Any:
    if source is None:
        return NOT_COLLECTED
    try:
        value = (attrgetter(source) if isinstance(source, str) else source)(request)
    except ObjectDoesNotExist:
        return NOT_RECORDED
    return NOT_RECORDED if value in (None, "") else value


def render(incident: Incident, title: str) -> bytes:
    requests = incident.requests.exclude(status=Status.SCREENED_OUT).exclude(outcome__in=VOID)
    requests = requests.select_related("patient", "origin", "assessment", "hospital_record").prefetch_related("offers")
    sources = [source for group in GROUPS.values() for source in group.values()]
    rows = ([_cell(request, source) for source in sources] for request in requests.order_by("called_at", "pk"))
    headings = [Heading(label, 21, name) for name, group in GROUPS.items() for label in group]
    note = f"“{NOT_COLLECTED}”: the cell never asks for it. “{NOT_RECORDED}”: nobody entered it for this patient."
    sheet = Sheet("QA data set", f"Trauma QA data set · {title}", headings, rows, frozen_columns=1, note=note)
    return to_xlsx(sheet, exercise=incident.exercise)
