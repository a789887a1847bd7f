"""The tracking log for paper: one page wide, with the tracking id and the name on every line."""

from collections.abc import Iterable

from apps.sheets.writer import Heading, Sheet
from apps.transfers.choices import Asset, Level
from apps.transfers.labels import VITALS
from apps.transfers.models import Request
from apps.ui.times import clock

LONGEST_NOTE = 240
HEADINGS = [
    Heading("Id", 9),
    Heading("Who", 22),
    Heading("Class", 9),
    Heading("Findings and notes", 52),
    Heading("Came from", 20),
    Heading("Going to", 24),
    Heading("Vehicle", 18),
    Heading("Stands at", 18),
]
_FINDINGS = {
    "ventilator": "Ventilator",
    "severe_burns": "Severe burns",
    "head_injury": "Head injury",
    "penetrating_injury": "Penetrating",
    "long_bone_fractures": "Long bones",
}
_LEVELS, _ASSETS = dict(Level.choices), dict(Asset.choices)


def _joined(*parts: object) -> str:
    return " · ".join(str(each) for each in parts if each)


def line(request: Request) -> list[str]:
    notes, patient = request.clinical_notes.replace("\n", "; "), request.patient
    if len(notes) > LONGEST_NOTE:
        notes = f"{notes[:LONGEST_NOTE]}… [cut: the rest is in the log]"
    facts = [label for name, label in _FINDINGS.items() if getattr(request, name)]
    facts += [f"{label} {value}" for name, label in VITALS.items() if (value := getattr(request, name))]
    return [
        patient.tracking_id,
        _joined(patient.display_name, patient.age_and_gender, patient.triage_tag and f"tag {patient.triage_tag}"),
        request.color.title() or "Unknown",
        _joined(
            request.diagnosis,
            *facts,
            request.code_status and request.get_code_status_display(),
            request.isolation not in ("", "none") and f"{request.isolation} isolation",
            request.allergies and f"Allergies: {request.allergies}",
            notes,
        ),
        _joined(request.organization_name, request.contact_phone),
        _joined(request.facility_name, _LEVELS.get(request.level_of_care)),
        _joined(_ASSETS.get(request.asset), request.provider),
        _joined(request.status_label, clock(request.status_since)),
    ]


def sheet(title: str, requests: Iterable[Request]) -> Sheet:
    return Sheet("For printing", title, HEADINGS, map(line, requests))
