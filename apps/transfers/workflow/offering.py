"""Offers and their answers: to one facility, to a few at once, or under a standing acceptance."""

from collections.abc import Iterable

from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.directory.models import Organization
from apps.quality.models import Item
from apps.transfers import concerns
from apps.transfers.advice import Advisor, warnings_about
from apps.transfers.choices import Status
from apps.transfers.models import Offer, StandingAcceptance
from apps.transfers.plain import bare_site, bed_type_of, region_limits
from apps.transfers.surge import acceptances
from apps.transfers.workflow.moves import PLACEMENT, Move

MOST_ASKED = 3


def offer_bed(
    move: Move,
    *,
    facility: Organization | None = None,
    facility_name: str = "",
    facility_address: str = "",
    bed_type: str = "",
    planned: bool = False,
    facilities: Iterable[Organization] = (),
) -> str:
    request, advisor = move.request, Advisor.of(move.request.incident)
    request.bed_type = bed_type_of(request, bed_type)
    move.sign("transfer_coordinator", Can.PLACE)
    if several := [] if facility else list(facilities):
        if len(several) > MOST_ASKED:
            raise Refusal(f"Ask at most {MOST_ASKED} at once.", field="facility")
        # There is no need to ask around when one of them has already said yes.
        facility = next((each for each in several if len(several) == 1 or acceptances.covering(request, each)), None)
        if not facility:
            return _ask_several(move, advisor, several)
    if planned and not hasattr(request, "assessment"):
        move.record_advice("destination", True)
    else:
        _compare_with_advice(move, advisor, facility)
    move.set_destination(facility, facility_name, facility_address)
    # What has stopped fitting since the plan was made goes back to the coordinator.
    move.interactive = move.interactive or planned
    if (standing := acceptances.covering(request, request.destination)) and is_within(move, standing):
        request.status, request.accepted_at = Status.AWAITING_TRANSPORT, move.at
        request.accepting_physician = standing.accepting_physician
        move.make_offer(Offer.Outcome.ACCEPTED, standing=standing, answered_at=move.at)
        return f"{request.facility_name}, accepted at once under its “{standing}”"
    move.weigh("beds", warnings_about(request.destination, request) if request.destination else [])
    move.make_offer()
    return request.facility_name


def is_within(move: Move, standing: StandingAcceptance) -> bool:
    """Its word outweighs its counts. But "any five" does not cover a patient whom it cannot treat."""
    request = move.request
    found = [each for each in concerns.unanswered(request) if each.desk == "beds"]
    if any(each.code != "no_room" for each in found):
        return False
    limits = region_limits()
    # Unless it is known to treat children, it was not thinking of one.
    place = bare_site(standing.facility)
    if request.picture.is_child(limits) and not (place.pediatric_trauma_level or place.is_a_childrens_hospital):
        return False
    concerns.answer(request, found, f"It will take {standing}")
    return True


def _ask_several(move: Move, advisor: Advisor, facilities: list[Organization]) -> str:
    """The request has no destination until one says yes, so no bed is held and no count is lowered."""
    request, advised = move.request, advisor.ranking(move.request).advised
    move.record_advice("destination", bool(advised) and advised[0].site.id in [each.pk for each in facilities])
    for each in facilities:
        move.set_destination(each, "", "")
        move.weigh("beds", warnings_about(each, request))
        move.make_offer()
    move.clear("destination", "facility_name", "facility_address")
    request.asked = [
        {"id": each.pk, "name": each.label, "phone": each.transfer_center_phone or each.phone} for each in facilities
    ]
    return ", ".join(each.name for each in facilities)


def _compare_with_advice(move: Move, advisor: Advisor, facility: Organization | None) -> None:
    ranking, chosen = advisor.ranking(move.request), facility and facility.pk
    if ranking.advised:
        move.record_advice("destination", ranking.advised[0].site.id == chosen)
    if (direction := ranking.direction) and direction.site:
        if direction.site.id != chosen:
            detail = f"Rule {direction.rule} advised {direction.site.name}, and another was offered."
            move.open_qa_item(Item.Cause.CHANGED_DESTINATION, detail)
        elif direction.around_overload:
            move.open_qa_item(Item.Cause.OVERLOAD, f"Sent to {direction.site.name}, past a Level I on overload.")


def _who_answers(move: Move, answered_by: Organization | None) -> Organization | None:
    """Which of those asked together. A facility answers only for itself."""
    request = move.request
    pk = (answered_by and answered_by.pk) if Can.PLACE in move.actor.permissions else move.actor.organization_id
    if not pk and len(request.bound_for) == 1:
        (pk,) = request.bound_for
    if (pk or request.asked) and pk not in request.bound_for:
        raise Refusal("Choose which of the facilities now asked has answered.", field="answered_by")
    return Organization.objects.get(pk=pk or 0) if request.asked else None


def accept_offer(move: Move, *, accepting_physician: str = "", answered_by: Organization | None = None) -> str:
    request = move.request
    if winner := _who_answers(move, answered_by):
        move.settle_offer(Offer.Outcome.RELEASED, request.offers.exclude(facility=winner))
        move.set_destination(winner, "", "")
        move.clear("asked")
    request.accepting_physician, request.accepted_at = accepting_physician or request.accepting_physician, move.at
    move.sign("transfer_coordinator", Can.PLACE)
    move.settle_offer(Offer.Outcome.ACCEPTED)
    return request.facility_name


def decline_offer(move: Move, *, answered_by: Organization | None = None, cause: str = "") -> str:
    request, one = move.request, _who_answers(move, answered_by)
    declined_by = one or request.destination
    name = one.name if one else request.facility_name
    move.settle_offer(Offer.Outcome.DECLINED, request.offers.filter(facility=one) if one else None, cause)
    request.alert = f"{declined_by.label if declined_by else name} declined: {move.reason}"
    request.asked = [each for each in request.asked if one and each["id"] != one.pk]
    if request.asked:
        request.status = Status.OFFERED
    else:
        move.clear(*PLACEMENT)
        # An imported offer may have no level of care yet.
        move.seek_place()
    return name
