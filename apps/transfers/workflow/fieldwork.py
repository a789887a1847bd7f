"""What the steps for a patient in the field do."""

from typing import Any

from apps.access.errors import Refusal
from apps.transfers.models import Assessment, Request
from apps.transfers.observations import record_assessment
from apps.transfers.picture import typed_vitals
from apps.transfers.workflow.moves import Move


def assess(move: Move, **findings: Any) -> None:
    assessment = record_assessment(move.request, findings, move.at)
    if assessment.unsaved:
        assessment.save()
    if assessment.immediate:
        move.request.alert = "Immediate: to the nearest emergency physician"


def field_report(request: Request) -> dict[str, Any]:
    """San Francisco's Attachment C, filled in. Like that form, it does not name the patient."""
    found = getattr(request, "assessment", None) or Assessment()
    vitals = typed_vitals(request)
    return {
        "Ambulance unit": found.crew_unit or request.contact,
        "Call taker": request.call_taker,
        "Run number": found.run_number,
        "Chief complaint": found.chief_complaint,
        "Dispatch code": found.dispatch_code,
        "Age and sex": request.patient.age_and_gender,
        "Mechanism of injury": ", ".join(found.labels("mechanism")),
        "Injuries": "; ".join(filter(None, [*request.findings, *request.other_needs, request.clinical_notes])),
        "Blood pressure": request.blood_pressure,
        "Pulse": request.heart_rate,
        "Respiratory rate": vitals["respiratory_rate"],
        "GCS": vitals["gcs"],
        "Treatment": ", ".join(filter(None, [*found.treatments, found.medications])),
        "Destination": request.facility_name,
        "ETA": request.eta,
        "Hospital notified at": found.notified_at,
        "Hospital call taker": found.hospital_call_taker,
    }


def give_field_report(move: Move, *, hospital_call_taker: str = "", email: bool = False) -> str:
    request = move.request
    if not (hospital_call_taker or email):
        raise Refusal("Name who took the report at the hospital, or email it.", field="hospital_call_taker")
    if hospital_call_taker:
        assess(move, hospital_call_taker=hospital_call_taker, notified_at=move.at)
    if email:
        if not (request.destination and request.destination.email_addresses):
            raise Refusal("The destination has no email address. Print the report instead.", field="email")
        move.mail([request.destination], "Field report", "field_report", lines=field_report(request))
    return ", ".join(filter(None, [hospital_call_taker and f"taken by {hospital_call_taker}", "emailed" * email]))
