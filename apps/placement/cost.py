"""The one cost: expected minutes until this patient is in the right hands at one facility."""

from dataclasses import dataclass, field
from typing import NamedTuple

from apps.placement import travel
from apps.placement.data import Case, Limits, Site
from apps.placement.fit import NAMES, Grade, Misfit, misfits, trauma_level_for
from apps.placement.waiting import expected_wait

UNKNOWN_TRAVEL, SAME_SYSTEM = 120, -2
# The call that need not be made.
ALREADY_AGREED = -5
# A stop on the way delays surgery, so it is advised only beyond this multiple of the region's time limit.
FIRST_STOP_BEYOND = 1.5
# For a patient in shock, a center without neurosurgery comes first if it is this many minutes sooner.
BLEEDING_FIRST = 20
# The least that it costs to lack what the notes, if they are right, would call for.
UNCONFIRMED = 20
ROMAN = ("I", "II", "III", "IV", "V")


class Doubts(NamedTuple):
    about_fit: int = 0
    status_warnings: int = 0
    missing_reports: int = 0


@dataclass
class Option:
    site: Site
    # Why it is not advised. Empty for one that is.
    left_out: str = ""
    # Set when lack of room is all that is wrong with it.
    full: bool = False
    # Only for reading: each of them counts through `cost`.
    tiers: Doubts = Doubts()  # noqa: RUF009
    cost: float = 0
    # By road.
    minutes: float | None = None
    reasons: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    misfits: list[Misfit] = field(default_factory=list)
    # The trip as advised, with any wait for its vehicle.
    travel: float | None = None
    by_air: bool = False
    # By air, if that would be worth it and nobody has said whether an aircraft is free.
    if_flown: float | None = None
    wait: float = 0
    delay_to_others: float = 0
    # What a field rule, or the need for a first stop, takes off the cost.
    credit: float = 0

    @property
    def order(self) -> tuple[float, int]:
        """The cheapest first. The id only keeps the order of equals steady."""
        return self.cost - self.credit, self.site.id

    @property
    def worst(self) -> int:
        return max((each.grade for each in self.misfits), default=0)

    @property
    def is_better_than_nothing(self) -> bool:
        # A center that is red for trauma has lost one resource. It may still beat a hospital that never had it.
        return all(each.grade < Grade.WRONG or each.code == "red" for each in self.misfits)

    @property
    def lacking(self) -> list[str]:
        return [each.text for each in self.misfits if each.grade > Grade.DOUBT]


def assess(case: Case, site: Site, limits: Limits) -> Option:
    option = Option(site, misfits=misfits(case, site, limits), minutes=travel.ground_minutes(case, site, limits))
    option.misfits += _if_the_notes_are_right(case, option, limits)
    option.travel, option.by_air = travel.quickest(case, site, limits)
    trip = option.travel
    if trip is None:
        rough = travel.rough_minutes(case, site, limits)
        trip = UNKNOWN_TRAVEL if rough is None else rough
    option.wait, option.delay_to_others = expected_wait(case, site, trip)
    option.cost = trip + option.wait + option.delay_to_others + sum(each.minutes for each in option.misfits)

    worst = max(option.misfits, key=lambda each: min(each.grade, Grade.CLOSED), default=None)
    # A critical patient needs a team before a bed, so for them a shortage only costs minutes.
    rules_out = Grade.LACKING if case.is_critical and not case.is_ill else Grade.FULL
    if worst and worst.grade >= rules_out:
        option.left_out, option.full = worst.text, worst.grade == Grade.FULL
    if option.is_better_than_nothing:
        _explain(option, case, limits)
    return option


def _if_the_notes_are_right(case: Case, option: Option, limits: Limits) -> list[Misfit]:
    """What it would lack for a finding that is mentioned and not yet recorded. Until then, that is only a doubt."""
    if not case.if_confirmed:
        return []
    known = {each.code for each in option.misfits}
    feared = [each for each in misfits(case.if_confirmed, option.site, limits) if each.code not in known]
    return [
        Misfit(each.code, f"If the notes are right: {each.text}", Grade.DOUBT, max(each.minutes, UNCONFIRMED))
        for each in feared
        if each.grade != Grade.FULL
    ]


def _explain(option: Option, case: Case, limits: Limits) -> None:
    """Add the reasons and warnings, and the small costs that concern the region rather than this patient."""
    site, level = option.site, trauma_level_for(case, option.site, limits)
    reasons, warnings = option.reasons, option.warnings
    codes = [each.code for each in option.misfits if each.grade == Grade.DOUBT]
    status, unreported = codes.count("advisory") + codes.count("yellow"), codes.count("unreported")
    option.tiers = Doubts(len(codes) - status - unreported, status, unreported)
    warnings += [each.text for each in sorted(option.misfits, key=lambda each: -each.grade)]

    if case.level in ("trauma_center", "burn_center") and level:
        pediatric = "pediatric " if case.is_child(limits) and site.pediatric_trauma_level else ""
        reasons.append(f"Level {ROMAN[level - 1]} {pediatric}trauma center")
    if case.level == "burn_center" and site.burn_center:
        reasons.append("Burn center")
    if option.minutes is None and case.near and site.position:
        warnings.append(f"Origin unknown: about {travel.rough_minutes(case, site, limits):.0f} min from {case.near[0]}")
    elif option.minutes is None:
        warnings.append("Travel time unknown")
    else:
        is_known = travel.known_minutes(case, site, limits) is not None
        reasons.append(f"{option.minutes:.0f} min by road ({'known time' if is_known else 'estimate'})")
    if option.by_air:
        reasons.append(f"{option.travel:.0f} min by air")
    elif case.aircraft_free is None and (saved := travel.air_saves(case, site, limits)):
        option.if_flown = (option.travel or 0) - saved
    if option.wait >= 1:
        reasons.append(
            f"{site.recent_reds} red and {site.recent_yellows} yellow ahead: about {option.wait:.0f} min wait"
        )
    if option.delay_to_others >= 1:
        warnings.append(f"Other reds are ahead, and more may follow (+{option.delay_to_others:.0f} min)")
    if case.bed_type in site.free:
        reasons.append(f"{site.free[case.bed_type]} {NAMES.get(case.bed_type, case.bed_type)} free")

    if left := site.will_take.get(case.triage):
        option.cost += ALREADY_AGREED
        reasons.append(f"Will take any {left} more {case.triage}")
    scarce = _scarcity(case, site, level)
    option.cost += scarce
    if scarce > 10:
        warnings.append("Its beds are better kept for patients who need them")
    if case.health_system and site.health_system == case.health_system:
        option.cost += SAME_SYSTEM
        reasons.append("The requester's own health system")


def _scarcity(case: Case, site: Site, level: int | None) -> int:
    if case.going_back_to or case.level == "burn_center" or (case.is_critical and not case.is_ill):
        return 0
    if not case.kind.spares_centers(case):
        return 0
    if case.level == "trauma_center":
        return 10 if level == 1 else 0
    above_need = 10 if site.kind == "hospital" and case.level in ("freestanding_ed", "urgent_care") else 0
    if case.is_critical:
        return 10 if level in (1, 2) and site.trauma_level else 0
    return above_need + {1: 45, 2: 30}.get(level or 0, 0)


def first_stop(case: Case, options: list[Option], limits: Limits) -> Option | None:
    """Somewhere to stabilize a patient in the field who cannot wait for the right center."""
    if case.at_a_facility or not case.is_unstable or case.going_back_to:
        return None
    timed = [each for each in options if each.minutes is not None and each.worst < Grade.WRONG]
    trips = [travel.best_possible(case, each.site, limits) for each in timed if not each.left_out]
    if case.is_in_shock and trips:
        # Bleeding kills first. A center that lacks only neurosurgery can stop it.
        for each in sorted(timed, key=lambda each: each.minutes or 0):
            lacks = [misfit.code for misfit in each.misfits if misfit.grade == Grade.LACKING]
            if lacks == ["neurosurgery"] and (each.minutes or 0) + each.wait + BLEEDING_FIRST <= min(trips):
                return each
    stops = [each for each in timed if each.site.has_emergency_physician and each.site.kind == "hospital"]
    if not (trips and stops) or min(trips) <= limits.level_one_minutes * FIRST_STOP_BEYOND:
        return None
    nearest = min(stops, key=lambda each: (each.minutes or 0) + each.wait)
    return nearest if (nearest.minutes or 0) + nearest.wait <= min(trips) / 2 else None
