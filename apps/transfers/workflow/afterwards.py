"""What the steps about the person, and those after arrival, do."""

from typing import Any

from apps.access.errors import Refusal
from apps.patients.aliases import is_a_name
from apps.patients.models import Identity
from apps.transfers.choices import Disposition, Purpose, Requester, ReturnTo
from apps.transfers.models import HospitalRecord
from apps.transfers.workflow.moves import Move


def identify(move: Move, *, identity: str = "", identity_source: str = "", **details: Any) -> str:
    patient = move.request.patient
    changed = patient.assign({name: value for name, value in details.items() if value not in (None, "")})
    if identity and not is_a_name(patient.patient_name):
        raise Refusal("Give the name.", field="patient_name")
    if identity == Identity.CONFIRMED and not identity_source:
        raise Refusal("Say how it was confirmed, such as a photo ID or a relative.", field="identity_source")
    if identity or "patient_name" in changed:
        patient.assign({"identity": identity or Identity.PROVISIONAL, "identity_source": identity_source})
    return Identity(patient.identity).label.lower()


def verify_location(move: Move, *, verified_with: str) -> str:
    move.request.verified_at = move.at
    return f"{move.request.whereabouts}, with {verified_with}"


def record_disposition(move: Move, *, disposition: str) -> str:
    move.request.disposition = disposition
    return Disposition(disposition).label


def discharge(move: Move, *, discharged_to: str = "") -> str:
    move.request.discharged_at, move.request.discharged_to = move.at, discharged_to
    return discharged_to


def request_onward_transfer(move: Move, *, triage: str = "", **answers: Any) -> None:
    """A new leg from where the patient now is. It also gets every fact that is declared as carried."""
    request = move.request
    place = request.destination if request.arrived_at else request.origin
    move.next_leg = {
        "ventilator": request.picture.ventilator,
        "origin": place,
        "organization_name": request.whereabouts,
        "contact_phone": answers.pop("contact_phone", "") or (place.phone if place else ""),
        "purpose": Purpose.ONWARD,
        **{name: value for name, value in (answers | {"triage": triage}).items() if value},
    }
    request.last_step = ""


def request_repatriation(move: Move, *, return_to: str, **answers: Any) -> str:
    request_onward_transfer(move, **answers)
    first = move.request.patient.requests.order_by("called_at").first() or move.request
    # A crew that called from a scene is no place to go back to.
    is_a_place = return_to == ReturnTo.REQUESTER and first.requester_type != Requester.EMS
    goal = str(first.origin.name if first.origin else first.organization_name) if is_a_place else ""
    move.next_leg |= {"purpose": Purpose.REPATRIATION, "return_to": return_to, "return_facility_name": goal}
    move.next_leg["bed_needed"] = first.bed_needed
    if first.kind.moves_with_unit:
        move.next_leg["transport_needs"] = first.transport_needs
    return goal or ReturnTo(return_to).label


def keep_hospital_record(move: Move, **answers: Any) -> None:
    record = getattr(move.request, "hospital_record", None) or HospitalRecord(request=move.request)
    record.assign(answers)
    if "expired" in (record.ed_disposition, record.final_disposition) and not move.request.patient.deceased:
        raise Refusal("Record the death on the patient's page first, so that the log and reunification know of it.")
    if record.unsaved:
        record.save()
