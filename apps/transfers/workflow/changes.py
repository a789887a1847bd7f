"""What each change of course does."""

from datetime import datetime
from typing import Any

from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.directory.models import Organization
from apps.quality.models import Item
from apps.transfers import concerns, fleet
from apps.transfers.advice import warnings_about
from apps.transfers.choices import Level, Outcome, Status
from apps.transfers.models import Offer, Request
from apps.transfers.observations import BLANK, in_words, observe
from apps.transfers.plain import bed_type_of
from apps.transfers.selectors import may_name_arrival_place
from apps.transfers.workflow.moves import PLACEMENT, VEHICLE, Move
from apps.transfers.workflow.offering import offer_bed

_ENDING = ("closed_at", "closed_reason", "outcome")
# Everything that steps decide, which is what an undo puts back.
COURSE = [
    *(
        "status",
        "status_since",
        "alert",
        "needs_review",
        "concerns",
        "answered",
        "mci_victim",
        "advice_followed",
        "proposed_level",
        "level_of_care",
    ),
    *("medical_officer", "transfer_coordinator", "transport_coordinator", "designated_at", "departed_at", "arrived_at"),
    *("disposition", "discharged_at", "discharged_to", "waitlisted_at", *PLACEMENT, *VEHICLE, *_ENDING),
]


def retriage(move: Move, *, note: str = "", **findings: Any) -> str:
    """Only what is given changes. Saving then sends anything worse back to the medical officer."""
    request, color = move.request, move.request.triage
    overtaken = observe(request, {name: value for name, value in findings.items() if value not in BLANK}, move.at)
    if overtaken:
        move.note(f"Not used, as later or clearer findings are known: {in_words(overtaken)}.", is_clinical=False)
    move.note(note)
    if request.triage != color:
        return request.get_triage_display()
    return f"not used ({in_words(overtaken)})" if overtaken else ""


def change_level_of_care(move: Move, *, level_of_care: str, keep_destination: bool = False, note: str = "") -> str:
    request = move.request
    changed, was_home = level_of_care != request.level_of_care, request.level_of_care == Level.HOME
    request.level_of_care = level_of_care
    move.sign("medical_officer", Can.DESIGNATE)
    # Through the API, keeping the level is itself the answer. A page asks why.
    move.see_the_patient(accepting=not (move.interactive or changed))
    move.weigh("medical")
    move.note(note, is_clinical=False)
    if changed and (not keep_destination or was_home or not request.facility_name):
        _lose_destination(move, Offer.Outcome.RELEASED)
    elif changed:
        unfit = [each for each in concerns.unanswered(request) if each.code == "destination_unfit"]
        concerns.answer(request, unfit, f"{move.actor} says that it can give this level")
    if changed:
        request.alert = "New level of care"
    return f"{Level(level_of_care).label}{'' if changed else ', unchanged'}"


def redirect(move: Move, *, facility: Organization | None = None, bed_type: str = "", **place: str) -> str:
    """Before departure: let the destination and its vehicle go, and ask another."""
    request = move.request
    if facility and facility == request.destination:
        raise Refusal("The patient is already going there.", field="facility")
    was, move.reason = request.facility_name, move.reason or request.destination_warning or "Sent elsewhere"
    _lose_destination(move, Offer.Outcome.RELEASED)
    request.status = Status.OFFERED
    return f"from {was} to {offer_bed(move, facility=facility, bed_type=bed_type, **place)}"  # type: ignore[arg-type]


def change_bed(move: Move, *, bed_type: str) -> str:
    request = move.request
    request.bed_type = bed_type
    move.weigh("beds")
    return request.get_bed_type_display()


def withdraw_acceptance(move: Move) -> str:
    withdrawn_by = move.request.facility_name
    _lose_destination(move, Offer.Outcome.DECLINED)
    move.request.alert = "Acceptance withdrawn"
    return withdrawn_by


def _lose_destination(move: Move, outcome: str) -> None:
    """A patient on the road keeps their vehicle, and waits to be diverted. Any other starts again for a bed."""
    move.settle_offer(outcome)
    move.clear(*PLACEMENT)
    if move.request.status != Status.EN_ROUTE:
        move.clear(*VEHICLE)
        move.seek_place()
    elif move.request.level_of_care == Level.HOME:
        move.request.facility_name = "Home"


def cancel_vehicle(move: Move) -> str:
    provider = move.request.provider
    move.clear(*VEHICLE)
    move.request.alert = "Vehicle cancelled on the way" if move.request.departed_at else "Vehicle cancelled"
    return provider


def divert(
    move: Move,
    *,
    facility: Organization | None = None,
    facility_name: str = "",
    facility_address: str = "",
    bed_type: str = "",
    accepting_physician: str = "",
    eta: datetime | None = None,
) -> str:
    request = move.request
    if facility and facility == request.destination:
        raise Refusal("The patient is already going there.", field="facility")
    move.settle_offer(Offer.Outcome.RELEASED)
    bed_type, was = bed_type_of(request, bed_type), request.facility_name
    move.clear(*PLACEMENT)
    move.set_destination(facility, facility_name, facility_address)
    request.assign({"bed_type": bed_type, "accepting_physician": accepting_physician, "accepted_at": move.at})
    request.eta, request.alert = eta, "Diverted"
    move.weigh("beds", warnings_about(request.destination, request) if request.destination else [])
    move.make_offer(Offer.Outcome.ACCEPTED)
    move.open_qa_item(
        Item.Cause.CHANGED_DESTINATION, f"From {was or 'no destination'} to {request.facility_name}: {move.reason}"
    )
    return request.facility_name


def arrive_elsewhere(
    move: Move, *, facility: Organization | None = None, facility_name: str = "", facility_address: str = ""
) -> str:
    """The patient is there, planned or not, so nothing is questioned."""
    request = move.request
    if not may_name_arrival_place(move.actor, request):
        facility = Organization.objects.get(pk=move.actor.organization_id or 0)
    if facility and facility == request.destination:
        move.settle_offer(Offer.Outcome.ACCEPTED)
    else:
        move.settle_offer(Offer.Outcome.RELEASED)
        was = request.facility_name
        move.clear(*(name for name in PLACEMENT if name != "bed_type"))
        move.set_destination(facility, facility_name, facility_address)
        if was:
            move.open_qa_item(
                Item.Cause.CHANGED_DESTINATION, f"Bound for {was}, and arrived at {request.facility_name}."
            )
    request.arrived_at = request.closed_at = move.at
    return request.facility_name


def treat_in_place(move: Move) -> None:
    close(move)
    move.clear(*PLACEMENT, *VEHICLE)
    move.request.outcome = Outcome.TREATED_IN_PLACE


def close(move: Move) -> None:
    move.request.closed_at, move.request.closed_reason = move.at, move.reason
    if not move.request.arrived_at:
        move.settle_offer(Offer.Outcome.RELEASED)


def record_death(move: Move) -> None:
    move.open_qa_item(Item.Cause.DEATH, f"{move.request.patient.location}. {move.reason}")
    close(move)


def reopen(move: Move) -> None:
    """The bed and the vehicle were let go, so both are sought again. One who had arrived is still there."""
    request = move.request
    if request.arrived_at:
        request.status, request.closed_at, request.closed_reason = Status.COMPLETED, request.arrived_at, ""
        return
    if request.mci_victim is False and not request.everyday:
        request.mci_victim = True
    move.clear(*_ENDING, *PLACEMENT, *VEHICLE, "disposition", "discharged_at", "discharged_to")
    move.seek_place()


def undo(move: Move) -> None:
    request = move.request
    held = (
        request.destination_id if request.is_open or request.arrived_at else None,
        request.unit_id if request.is_open else None,
    )
    rewind(move, request.undo_version or 0)
    request.last_step = ""
    move.weigh("beds", warnings_on_restoring(request, *held), ask=False)


def warnings_on_restoring(request: Request, destination_id: int | None = None, unit_id: int | None = None) -> list[str]:
    """Warnings about a bed or a vehicle that was let go, and may have been taken since."""
    found = []
    if request.is_open and request.destination and request.destination_id != destination_id:
        found += warnings_about(request.destination, request)
    if request.is_open and request.unit and request.unit_id != unit_id:
        found += fleet.conflicts(request.unit, request)
    return found


def void_walk_in(move: Move) -> None:
    move.clear("arrived_at", "outcome")
    close(move)


def rewind(move: Move, version: int) -> None:
    """Put the request's course back as it was at an earlier version. The history keeps both."""
    request = move.request
    earlier = request.history.get(version=version)
    for name in COURSE:
        attribute = Request._meta.get_field(name).attname  # type: ignore[union-attr]
        setattr(request, attribute, getattr(earlier, attribute))
    request.status_since = min(request.status_since, move.at)
    for offer in request.offers.all():
        then = offer.history.filter(history_date__lte=earlier.history_date).first()
        state = {name: getattr(then, name) for name in ("outcome", "reason", "answered_at")} if then else {}
        if offer.assign(state or {"outcome": Offer.Outcome.RELEASED, "reason": "Undone"}):
            offer.save()
