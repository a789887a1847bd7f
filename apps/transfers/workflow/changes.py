"""What each change of course does."""

from datetime import datetime
from typing import Any

from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.board.selectors import condition_of
from apps.capacity.models import pool_of
from apps.directory.models import Organization
from apps.placement.dangers import GIVES
from apps.placement.fit import gives_the_level
from apps.quality.models import Item
from apps.transfers import concerns, facts, riding
from apps.transfers.advice import warnings_about
from apps.transfers.choices import Level, Outcome, Status
from apps.transfers.models import Offer, Request
from apps.transfers.models.requests import columns
from apps.transfers.observations import BLANK, in_words, observe
from apps.transfers.plain import bed_at_a_new_place, case_of, region_limits, site_of
from apps.transfers.selectors import may_name_arrival_place
from apps.transfers.surge import acceptances
from apps.transfers.workflow.moves import PLACEMENT, VEHICLE, Move
from apps.transfers.workflow.offering import is_within, offer_bed
from apps.transfers.workflow.undoing import COURSE, rewind, undo, warnings_on_restoring  # noqa: F401  (released here)
from apps.ui.text import fold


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


def change_level_of_care(
    move: Move, *, level_of_care: str, keep_destination: bool | None = None, note: str = ""
) -> str:
    """With no word on `keep_destination`, it is kept while it fits."""
    request = move.request
    was, request.level_of_care = request.level_of_care, level_of_care
    move.sign("medical_officer", Can.DESIGNATE)
    # Through the API, keeping the level is itself the answer. A page asks why.
    move.see_the_patient(accepting=was == level_of_care and not move.interactive)
    move.weigh("medical")
    move.note(note, is_clinical=False)
    if was == level_of_care:
        return f"{Level(level_of_care).label}, unchanged"
    if keep_destination and request.has_a_facility and level_of_care != Level.HOME:
        unfit = [each for each in concerns.unanswered(request) if each.code == "destination_unfit"]
        concerns.answer(request, unfit, f"{move.actor} says that it can give this level")
    elif keep_destination is False or not _still_fits(request, was):
        _lose_destination(move, Offer.Outcome.RELEASED)
    request.alert = "New level of care"
    return Level(level_of_care).label


def _still_fits(request: Request, level_before: str) -> bool:
    if request.level_of_care == Level.HOME:
        return False
    if not request.bound_for:
        # Of a facility that is not listed, we know only that it could give the level before.
        return request.has_a_facility and GIVES[request.level_of_care] < GIVES.get(level_before, 0)
    case, places = case_of(request, region_limits()), Organization.objects.filter(pk__in=request.bound_for)
    sites = (site_of(condition_of(each, pool_of(request.incident))) for each in places)
    return all(gives_the_level(case, each, region_limits()) for each in sites)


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


def withdraw_acceptance(move: Move, *, cause: str = "") -> str:
    withdrawn_by = move.request.facility_name
    _lose_destination(move, Offer.Outcome.DECLINED, cause)
    move.request.alert = "Acceptance withdrawn"
    return withdrawn_by


def _lose_destination(move: Move, outcome: str, cause: str = "") -> None:
    """A patient on the road keeps their vehicle, and waits to be diverted. Any other starts again for a bed."""
    move.settle_offer(outcome, cause=cause)
    move.clear(*PLACEMENT)
    if move.request.status != Status.EN_ROUTE:
        move.clear(*VEHICLE)
        move.seek_place()
    elif move.request.level_of_care == Level.HOME:
        move.send_home()
        move.expect(None)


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
    bed_type, was = bed_type or bed_at_a_new_place(request), request.facility_name
    move.clear(*PLACEMENT)
    move.set_destination(facility, facility_name, facility_address)
    request.assign({"bed_type": bed_type, "accepting_physician": accepting_physician, "accepted_at": move.at})
    request.alert = "Diverted"
    move.expect(eta, turn=True)
    standing = acceptances.covering(request, request.destination)
    if not (standing and is_within(move, standing)):
        move.weigh("beds", warnings_about(request.destination, request) if request.destination else [])
    # Fit or not, the patient is coming, and takes one of the places that were promised.
    move.make_offer(Offer.Outcome.ACCEPTED, standing=standing)
    detail = f"From {was or 'no destination'} to {request.facility_name}: {move.reason}"
    move.open_qa_item(Item.Cause.CHANGED_DESTINATION, detail)
    return request.facility_name


def arrive_elsewhere(
    move: Move, *, facility: Organization | None = None, facility_name: str = "", facility_address: str = ""
) -> str:
    """The patient is there, planned or not, so nothing is questioned."""
    request = move.request
    if not may_name_arrival_place(move.actor, request):
        facility = Organization.objects.get(pk=move.actor.organization_id or 0)
    request.arrived_at = request.closed_at = move.at
    if facility and facility == request.destination:
        move.settle_offer(Offer.Outcome.ACCEPTED)
    else:
        move.settle_offer(Offer.Outcome.RELEASED)
        was = request.facility_name
        move.clear(*(name for name in PLACEMENT if name != "bed_type"))
        move.set_destination(facility, facility_name, facility_address)
        if not facility and fold(facility_name) == Level.HOME:
            move.send_home()
        if was:
            detail = f"Bound for {was}, and arrived at {request.facility_name}."
            move.open_qa_item(Item.Cause.CHANGED_DESTINATION, detail)
        riding.plan_for(request, turn=True)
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
    if request.mci_victim is False and request.kind.is_screened:
        request.mci_victim = True
    move.clear(*columns(facts.ending), *PLACEMENT, *VEHICLE, "disposition", "discharged_at", "discharged_to")
    move.seek_place()


def void_walk_in(move: Move) -> None:
    move.clear("arrived_at", "outcome")
    close(move)
