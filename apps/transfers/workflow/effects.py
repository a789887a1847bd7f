"""What each step of the usual course does. The transaction, the checks and the audit are `take_step`'s.

An effect may return a few words that complete the step's line on the timeline.
"""

from collections.abc import Sequence
from datetime import datetime

from apps.access.errors import Conflict, Refusal
from apps.access.roles import Can
from apps.audit.remembering import once
from apps.directory.models import EMS
from apps.directory.selectors import named, state_recipients
from apps.transfers import fleet, riding
from apps.transfers.advice import Advisor
from apps.transfers.choices import Level
from apps.transfers.models import Unit
from apps.transfers.observations import stamp
from apps.transfers.workflow.moves import Move
from apps.transfers.workflow.offering import accept_offer, decline_offer, offer_bed  # noqa: F401  (released here)


def add_note(move: Move, *, note: str = "") -> None:
    move.note(note)


def propose_level_of_care(move: Move, *, level_of_care: str, note: str = "") -> str:
    move.request.proposed_level = level_of_care
    move.note(note)
    return Level(level_of_care).label


def designate_level_of_care(move: Move, *, level_of_care: str, note: str = "") -> str:
    request = move.request
    move.record_advice("level", Advisor.of(request.incident).level(request).choice == level_of_care)
    request.level_of_care, request.designated_at = level_of_care, move.at
    move.sign("medical_officer", Can.DESIGNATE)
    move.seek_place()
    move.see_the_patient()
    # On a page it is most likely a slip of the hand, and it would skip the search for a bed.
    slip = move.interactive and level_of_care == Level.HOME and request.triage == "red" and not request.return_to
    move.weigh("medical", ["This patient is triaged red, and Home means that no bed is sought."] if slip else [])
    move.note(note, is_clinical=False)
    return Level(level_of_care).label


def escalate(move: Move) -> str:
    """Ask the state for a bed. The mail says what is needed, and does not name the patient."""
    state = list(state_recipients())
    move.mail(state, "Bed needed outside the region", "escalation", reason=move.reason)
    move.request.alert = "Escalated to State ESF-8"
    return "mailed" if state else "not mailed, as the directory has no state address"


def record_physician_call(
    move: Move,
    *,
    accepting_physician: str = "",
    note: str = "",
    referring_physician: str = "",
    records_sent: bool = False,
) -> str:
    move.request.physician_call_at = move.at
    move.request.accepting_physician = accepting_physician or move.request.accepting_physician
    move.note(note)
    said = {f"referred by {referring_physician}": referring_physician, "records sent": records_sent}
    return ", ".join(words for words, applies in said.items() if applies)


def record_needs(move: Move, *, transport_needs: Sequence[str] = ()) -> None:
    if "ventilator" in transport_needs and "ventilator" not in move.request.transport_needs:
        stamp(move.request, "transport_needs", move.at)
    move.request.transport_needs = list(transport_needs)


def assign_transport(
    move: Move,
    *,
    asset: str = "",
    unit: Unit | None = None,
    provider: str = "",
    contact: str = "",
    eta: datetime | None = None,
    transport_needs: Sequence[str] = (),
    shared_vehicle: str = "",
) -> str:
    request = move.request
    if unit and not fleet.units_of(request.incident).filter(pk=unit.pk).exists():
        raise Refusal("That unit belongs to an exercise.", field="unit")
    if not (asset or unit):
        raise Refusal("Choose a unit, or the type of asset.", field="asset")
    advised = Advisor.of(request.incident).asset(request).choice
    request.assign({"asset": asset, "provider": provider, "contact": contact, "assigned_at": move.at})
    request.shared_vehicle = shared_vehicle
    record_needs(move, transport_needs=list(dict.fromkeys([*request.transport_needs, *transport_needs])))
    if unit:
        request.assign({"unit": unit, "asset": unit.asset, "carrier": unit.agency, "provider": unit.agency.name})
        request.contact = ", ".join(filter(None, [unit.call_sign, contact]))
    else:
        request.carrier = once(provider, lambda: named(provider, EMS))
    move.expect(eta)
    move.weigh("transport", fleet.conflicts(unit, request) if unit else [])
    move.record_advice("asset", advised == request.asset)
    move.sign("transport_coordinator", Can.TRANSPORT)
    return ", ".join(filter(None, [request.get_asset_display(), request.provider]))


def update_eta(move: Move, *, eta: datetime | None = None) -> None:
    move.expect(eta, blank_is_unknown=True)


def record_departure(move: Move, *, eta: datetime | None = None) -> None:
    move.request.departed_at = move.at
    move.expect(eta)


def confirm_arrival(move: Move) -> str:
    move.request.arrived_at = move.request.closed_at = move.at
    riding.plan_for(move.request)
    return move.request.facility_name


def claim(move: Move) -> None:
    if move.request.claimed_by_id not in (None, move.actor.pk) and not move.informed:
        raise Conflict(f"{move.request.claimed_by} has claimed it. Send its version to take it over.")
    move.request.claimed_by_id = move.actor.pk


def release_claim(move: Move) -> None:
    move.request.claimed_by_id = None
