"""The facilities that a transfer coordinator chooses from."""

from dataclasses import dataclass

from apps.board.selectors import condition_of
from apps.capacity.elements import BED_TYPES
from apps.capacity.models import pool_of
from apps.capacity.selectors import Figure, shortages, standings
from apps.directory.models import FACILITIES, Kind, Organization, Specialty
from apps.directory.selectors import organizations
from apps.transfers.choices import Level, Purpose, ReturnTo
from apps.transfers.models import Offer, Request
from apps.ui.times import clock

_NOT_ACUTE = (Specialty.PSYCHIATRIC, Specialty.REHABILITATION)


@dataclass(frozen=True)
class Destination:
    facility: Organization
    fits: bool
    remark: str
    # Each bed type, and whatever else this patient would hold.
    figures: dict[str, Figure]


def _fits(facility: Organization, request: Request) -> bool:
    if request.return_to == ReturnTo.ALTERNATE_CARE.label:
        return facility.kind == Kind.ALTERNATE_CARE
    if request.return_to not in ("", *ReturnTo.labels):
        return facility.name == request.return_to
    level = request.level_of_care
    fits = {
        Level.TRAUMA_CENTER: bool(facility.trauma_level or facility.pediatric_trauma_level),
        Level.BURN_CENTER: bool(facility.burn_center),
        Level.ACUTE_CARE_HOSPITAL: facility.kind == Kind.HOSPITAL and facility.specialty not in _NOT_ACUTE,
        Level.FREESTANDING_ED: facility.kind == Kind.FREESTANDING_ED,
        Level.URGENT_CARE: facility.kind == Kind.URGENT_CARE,
    }
    return fits.get(Level(level), True) if level else True


def destinations(request: Request) -> list[Destination]:
    """Open facilities: those that match the level of care first, and the origin and decliners marked."""
    declines = request.offers.filter(outcome=Offer.Outcome.DECLINED)
    remarks = {offer.facility_id: f"Declined: {offer.reason}" for offer in declines}
    remarks[request.origin_id] = "The patient is here now"
    known, shown = standings(pool_of(request.incident)), [*BED_TYPES, *request.needs[1:]]
    listed = [
        Destination(
            each,
            _fits(each, request) and each.pk not in remarks,
            remarks.get(each.pk, ""),
            {name: known[each.pk].resource(name) for name in shown},
        )
        for each in organizations(FACILITIES).filter(active=True)
    ]
    return sorted(listed, key=lambda each: not each.fits)


def warnings_about(facility: Organization, request: Request) -> list[str]:
    """Why sending this patient there needs a recorded reason."""
    warnings = [] if facility.active else [f"{facility} is marked closed in the directory."]
    if facility.kind == Kind.ALTERNATE_CARE and request.purpose != Purpose.REPATRIATION:
        warnings.append(
            "The plan uses an alternate care site only when the region's beds are exhausted "
            "and State ESF-8 has found none. Confirm both."
        )
    condition = condition_of(facility, pool_of(request.incident))
    warnings += filter(None, [condition.restriction])
    for figure in shortages(condition.standing, request.needs):
        as_of = clock(figure.at) if figure.at else ""
        warnings.append(f"{facility} has no {figure.element.heading} capacity free: {figure.parts}, as of {as_of}.")
    return warnings
