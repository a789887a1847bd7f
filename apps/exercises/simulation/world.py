"""What really happens to a patient who is sent somewhere. The advice knows none of these figures.

Nothing here may import a formula from `placement`: a world built from the ranking's own estimates could never prove
it wrong. docs/simulator.md states these assumptions.
"""

from collections.abc import Sequence
from math import log
from random import Random

from apps.exercises.scenarios import Call
from apps.placement.data import Position, Site
from apps.placement.travel import miles

# The first miles are on streets, and the rest on highways: each stretch's length and speed.
STRETCHES = ((3, 24), (7, 38), (float("inf"), 57))
LOADING, HANDOVER = 3, 15
AIRCRAFT, LAUNCH, FLYING_MPH, PAD, NO_PAD, REFUELING = 3, 14, 135, 4, 12, 20
# The fewest and the most resuscitation teams, by trauma level.
TEAMS = {1: (4, 8), 2: (2, 5), 3: (1, 3)}
TEAM_MINUTES, BOARDING_MINUTES, BAY_MINUTES, CHAIR_MINUTES = 35, 20, 50, 25
# At the wrong place: the stay before going on. At a place that can make do: what that costs.
STOPOVER, ADULT_TEAM_FOR_A_CHILD, BURNS_ELSEWHERE = 45, 15, 45
CHILD_YEARS = 14


class World:
    """Drawn in advance, so that every strategy meets the same roads, teams and patients."""

    def __init__(self, calls: Sequence[Call], sites: Sequence[Site], seed: int) -> None:
        chance, self.sites = Random(f"world {seed}"), sites
        self.winding = {site.id: chance.uniform(1.15, 1.5) for site in sites}
        self.teams = {site.id: chance.randint(*TEAMS.get(_level(site), (1, 2))) for site in sites}
        self.traffic = [chance.lognormvariate(0, 0.15) for _ in calls]
        self.team_minutes = [round(chance.lognormvariate(log(TEAM_MINUTES), 0.35)) for _ in calls]
        # A few ambulances are there at once, and the rest come over the first half hour.
        fleet = max(round(sum(call.case.triage != "green" for call in calls) * 0.6), 8)
        self.ambulances = [0.0] * (fleet // 4) + sorted(chance.randint(1, 30) for _ in range(fleet - fleet // 4))

    def road(self, start: Position | None, site: Site) -> float:
        left, minutes = miles(start, site.position) * self.winding[site.id] if start and site.position else 0, 0.0
        for length, speed in STRETCHES:
            minutes += min(left, length) / speed * 60
            left = max(left - length, 0)
        return minutes

    def trip(self, number: int, start: Position | None, site: Site, *, by_air: bool) -> tuple[int, int]:
        """Whole minutes until the patient is there, and until the vehicle can take another."""
        if by_air:
            flight = miles(start, site.position) / FLYING_MPH * 60 if start and site.position else 0
            there = round(LAUNCH + flight + (PAD if site.helipad else NO_PAD))
            return there, there + REFUELING
        road = self.road(start, site)
        there = round(LOADING + road * self.traffic[number])
        return there, round(there + HANDOVER + road)

    def shortfall(self, call: Call, site: Site) -> float:
        """The minutes that this patient loses because this place cannot finish the job."""
        own = _making_do(call, site)
        if own is None:
            onward = (
                self.road(site.position, each) + rest
                for each in self.sites
                if (rest := _making_do(call, each)) is not None
            )
            return STOPOVER + min(onward, default=0)
        # What the region has nowhere is nobody's mistake.
        return own - min(rest for each in self.sites if (rest := _making_do(call, each)) is not None)


def _level(site: Site) -> int:
    return min(site.trauma_level or 9, site.pediatric_trauma_level or 9)


def _making_do(call: Call, site: Site) -> float | None:
    """None if it cannot treat this injury at all."""
    case, needs = call.case, call.injury.get("needs", "hospital")
    child = (case.age or 99) <= CHILD_YEARS
    general = site.specialty in ("", "general", "critical_access") or (site.specialty == "children" and child)
    if not general or site.abilities.get("emergency_department") is False:
        return None
    if needs == "emergency":
        return 0 if site.kind in ("hospital", "freestanding_ed") else None
    if needs == "hospital":
        return 0 if site.kind == "hospital" else None
    if needs == "burns" and site.burn_center:
        return 0
    if _level(site) > (2 if needs == "neurosurgery" else 3):
        return None
    if needs == "burns":
        return BURNS_ELSEWHERE
    return ADULT_TEAM_FOR_A_CHILD if child and not site.pediatric_trauma_level else 0
