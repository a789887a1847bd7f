"""Destinations in order: capability, then status, then capacity, then a cost in minutes."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from apps.placement import capability, travel
from apps.placement.data import Case, Limits, Site
from apps.placement.protocol import Direction, direct

NAMES = {"icu": "ICU", "non_icu": "non-ICU", "pediatric_icu": "pediatric ICU"}
# Costs, in minutes of driving that each is worth.
UNKNOWN_TRAVEL, SECOND_UNSTABLE, SAME_SYSTEM, MOST_FOR_AGE = 120, 10, -2, 12
# A hospital is taken to start on one red or yellow patient an hour for every this many emergency beds.
BEDS_PER_PATIENT_HOUR, USUAL_EMERGENCY_BEDS = 2.5, 20


@dataclass
class Option:
    site: Site
    # Why it is not advised. Empty for one that is.
    left_out: str = ""
    # Set when lack of room is all that is wrong with it.
    full: bool = False
    tiers: tuple[int, int, int] = (0, 0, 0)
    cost: float = 0
    minutes: float | None = None
    reasons: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def order(self) -> tuple[tuple[int, int, int], float, int]:
        return self.tiers, self.cost, self.site.id


@dataclass
class Ranking:
    advised: list[Option]
    left_out: list[Option]
    # What the field protocol says, for a patient with a field assessment.
    direction: Direction | None = None

    @property
    def count(self) -> int:
        return len(self.advised)


def minutes_per_patient(site: Site) -> float:
    return 60 * BEDS_PER_PATIENT_HOUR / (site.emergency_beds or USUAL_EMERGENCY_BEDS)


def assess(case: Case, site: Site, limits: Limits) -> Option:
    option = Option(site, capability.unavailable(case, site) or capability.incapable(case, site, limits))
    if option.left_out:
        return option
    doubts, status = capability.doubts(case, site, limits), _status_warnings(case, site)
    unreported = case.bed_type not in site.free and case.needs[-1] not in site.free
    option.tiers = (len(doubts), bool(status), unreported)
    option.warnings = doubts + status + ["Has not reported what is free"] * unreported
    if short := [NAMES.get(need, need) for need in case.needs if site.free.get(need, 1) < 1]:
        option.left_out, option.full = f"No {' or '.join(short)} capacity free", True
    _add_costs(option, case, limits)
    return option


def _status_warnings(case: Case, site: Site) -> list[str]:
    warnings = ["On advisory"] if site.intake.startswith("advisory") else []
    return warnings + ["Yellow for trauma"] * (site.readiness == "yellow" and case.level == "trauma_center")


def _add_costs(option: Option, case: Case, limits: Limits) -> None:
    site, level = option.site, capability.trauma_level_for(case, option.site, limits)

    def add(minutes: float, words: str = "", *, warn: bool = False) -> None:
        option.cost += minutes
        if words:
            (option.warnings if warn else option.reasons).append(words)

    if case.level == "trauma_center" and level:
        pediatric = "pediatric " if case.is_child(limits) and site.pediatric_trauma_level else ""
        add(0, f"Level {['I', 'II', 'III', 'IV', 'V'][level - 1]} {pediatric}trauma center")
    if case.level == "burn_center" and site.burn_center:
        add(0, "Burn center")
    option.minutes = travel.ground_minutes(case, site, limits)
    if option.minutes is None:
        add(UNKNOWN_TRAVEL, "Travel time unknown", warn=True)
    else:
        is_known = travel.known_minutes(case, site, limits) is not None
        add(option.minutes, f"{option.minutes:.0f} min by road ({'known time' if is_known else 'estimate'})")

    if case.urgency < 2 and (ahead := site.recent_reds + site.recent_yellows * (0.5 if case.is_red else 1)):
        sent = f"{site.recent_reds} red and {site.recent_yellows} yellow sent in the last hour"
        add(ahead * minutes_per_patient(site), sent)
    if case.is_red and site.reds_inbound:
        add(SECOND_UNSTABLE, "Another red patient is on the way there", warn=True)
    if scarce := _scarcity(case, site, level):
        add(scarce, "Its beds are better kept for patients who need them" if scarce > 10 else "", warn=True)
    if site.hours_old is not None:
        add(
            min(site.hours_old, MOST_FOR_AGE),
            f"Figures are {site.hours_old:.0f} hours old" * (site.hours_old >= 6),
            warn=True,
        )
    if case.bed_type in site.free:
        add(0, f"{site.free[case.bed_type]} {NAMES.get(case.bed_type, case.bed_type)} free")
    if case.health_system and site.health_system == case.health_system:
        add(SAME_SYSTEM, "The requester's own health system")


def _scarcity(case: Case, site: Site, level: int | None) -> int:
    if case.going_back_to or case.is_red or case.level == "burn_center":
        return 0
    if case.level == "trauma_center":
        return 10 * (level == 1)
    above_need = 10 * (site.kind == "hospital" and case.level in ("freestanding_ed", "urgent_care"))
    return above_need + {1: 45, 2: 30}.get(level or 0, 0)


def rank(case: Case, sites: Iterable[Site], limits: Limits) -> Ranking:
    sites = list(sites)
    options = sorted((assess(case, site, limits) for site in sites), key=lambda option: option.order)
    direction = direct(case, sites, limits)
    for option in (each for each in options if direction and each.site is direction.site):
        # The protocol outranks load, so its choice leads even when full. It has made its own checks of capability.
        option.warnings, option.left_out = option.warnings + [option.left_out] * bool(option.left_out), ""
        option.reasons.insert(0, f"Field rule {direction.rule}" if direction else "")
        options = [option, *(each for each in options if each is not option)]
    left_out = sorted((each for each in options if each.left_out), key=lambda each: not each.full)
    return Ranking([each for each in options if not each.left_out], left_out, direction)
