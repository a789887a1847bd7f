"""Destinations in order of one cost, with an answer even when nothing fits."""

from collections.abc import Iterable
from dataclasses import dataclass

from apps.placement.cost import SAME_SYSTEM, UNKNOWN_TRAVEL, Option, assess, first_stop
from apps.placement.data import Case, Limits, Site
from apps.placement.fit import NAMES, UNREPORTED
from apps.placement.protocol import Direction, direct
from apps.placement.waiting import BEDS_PER_PATIENT_HOUR, USUAL_EMERGENCY_BEDS, minutes_per_patient

__all__ = ["BEDS_PER_PATIENT_HOUR", "NAMES", "SAME_SYSTEM", "UNKNOWN_TRAVEL", "USUAL_EMERGENCY_BEDS"]
__all__ += ["Option", "Ranking", "assess", "minutes_per_patient", "rank"]

# Released names. A second red now costs its expected wait, and old figures at most what silence does.
SECOND_UNSTABLE, MOST_FOR_AGE = 10, UNREPORTED
LEAST_BAD = 6


@dataclass
class Ranking:
    advised: list[Option]
    left_out: list[Option]
    # What the field protocol says, for a patient with a field assessment.
    direction: Direction | None = None
    # Set when `advised` holds only the least bad.
    nothing_fits: bool = False
    # Where the patient should go on to, once the first choice has stabilized them.
    onward: Option | None = None

    @property
    def count(self) -> int:
        return len(self.advised)


def rank(case: Case, sites: Iterable[Site], limits: Limits) -> Ranking:
    sites = list(sites)
    options = sorted((assess(case, site, limits) for site in sites), key=lambda option: option.cost)
    fitting = [each for each in options if not each.left_out]
    best = fitting[0].cost if fitting else float("inf")
    direction, stop = direct(case, sites, limits), first_stop(case, options, limits)

    # A full facility is still advised if the wait for a bed there beats the drive to one that has room.
    usable = [each for each in options if each.left_out and each.is_better_than_nothing]
    for option in [each for each in usable if each.full and each.cost < best] if fitting else usable[:LEAST_BAD]:
        option.left_out = ""
    if direction and direction.site:
        _lead(options, direction.site, f"Field rule {direction.rule}")
    elif stop:
        _lead(options, stop.site, "Nearest help: stabilize here first")

    options.sort(key=lambda option: option.order)
    advised = [each for each in options if not each.left_out]
    left_out = sorted((each for each in options if each.left_out), key=lambda each: each.worst)
    onward = _onward(case, advised[0], fitting) if advised else None
    return Ranking(advised, left_out, direction, not fitting, onward)


def _lead(options: list[Option], site: Site, reason: str) -> None:
    """Put a choice first that has made its own checks of capability, time and load."""
    option = next(each for each in options if each.site is site)
    if option.left_out and option.left_out not in option.warnings:
        option.warnings.append(option.left_out)
    option.left_out = ""
    option.credit = option.cost - min(each.cost for each in options if not each.left_out) + 1
    option.reasons.insert(0, reason)


def _onward(case: Case, first: Option, fitting: list[Option]) -> Option | None:
    """The best center that can finish what the first choice can only begin."""

    def is_definitive(option: Option) -> bool:
        unfinished = ("trauma", "trauma_level", "pediatric", "children's", "burns", "neurosurgery")
        return not any(each.code in unfinished for each in option.misfits)

    if is_definitive(first) or case.level not in ("trauma_center", "burn_center"):
        return None
    return next(filter(is_definitive, fitting), None)
