"""One run of one scenario: the cell decides, vehicles carry, and teams treat."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from math import ceil
from random import Random

from apps.exercises.scenarios import Call, at
from apps.exercises.simulation import world
from apps.exercises.simulation.strategies import Strategy, View, has_room
from apps.placement import travel
from apps.placement.data import Case, Limits, Site
from apps.placement.waiting import book

REPORT_MINUTES, OVER_CAPACITY_MINUTES, MISMATCH_MINUTES, WALK_IN_MINUTES = 60, 60, world.STOPOVER, 15
# The share of facilities that ever report.
REPORTED = {"none": 0.0, "some": 0.5, "all": 1.0}
LATEST_FIRST_REPORT = 30
# The dispatcher is the same for every strategy. It flies a red if that saves this much, and keeps this share of the
# ambulances for reds until no more have been called in for a while.
FLIGHT_SAVES, KEPT_FOR_REDS, QUIET_MINUTES = 10, 0.4, 15


@dataclass
class Trip:
    call: Call
    site: Site
    arrives: float
    by_the_cell: bool = True
    # The cell's own figures showed no room there, and room at another capable facility.
    avoidable: bool = False
    over_capacity: bool = False
    mismatch: bool = False
    minutes_to_care: float = 0
    number: int = 0
    # As the cell knows the patient, and what it expects the trip to take.
    case: Case | None = None
    expected: float = 0
    departs: float | None = None
    by_air: bool = False


class Run:
    """`sites` carry what is really free at the start. `stated_teams` scales what facilities say of their teams."""

    def __init__(
        self,
        calls: Sequence[Call],
        sites: Sequence[Site],
        limits: Limits,
        seed: int,
        reported: str = "all",
        stated_teams: float = 1,
    ) -> None:
        self.calls, self.limits, self.start = calls, limits, {site.id: dict(site.free) for site in sites}
        self.world = world.World(calls, sites, seed)
        self.traffic = self.world.traffic
        self.view = View(limits, [replace(site) for site in sites])
        self.stated_teams = {pk: max(round(teams * stated_teams), 1) for pk, teams in self.world.teams.items()}
        chance, latest = Random(f"reports {seed}"), LATEST_FIRST_REPORT if reported == "some" else 0
        self.first_report = {
            site.id: chance.uniform(0, latest) for site in sites if chance.random() < REPORTED[reported]
        }
        self.trips: list[Trip] = []
        self.ambulances, self.aircraft = list(self.world.ambulances), [0.0] * world.AIRCRAFT
        self.counts_aircraft = reported != "none"

    def play(self, strategy: Strategy) -> list[Trip]:
        self.world.traffic = self.traffic
        due: dict[int, list[tuple[int, Case]]] = defaultdict(list)
        for number, minute, case in self.requests(self.trips):
            due[ceil(minute / strategy.every) * strategy.every].append((number, case))
        last_red = 0
        for minute in count():
            if waiting := sorted(due.pop(minute, []), key=lambda entry: entry[1].urgency):
                last_red = minute if waiting[0][1].is_red else last_red
                self._decide(strategy, waiting, minute)
            if not (self._dispatch(minute, keeping=minute - last_red < QUIET_MINUTES) or due):
                break
        self._treat()
        return self.trips

    def requests(self, walk_ins: list[Trip]) -> Iterator[tuple[int, float, Case]]:
        """Walk-ins stay where they went unless it cannot treat them. Everyone else is the cell's to place."""
        for number, call in enumerate(self.calls):
            if not (site := call.walked_to):
                yield number, call.minute, call.case
                continue
            arrives = call.minute + self.world.road(call.case.position, site)
            if self.world.shortfall(call, site) >= world.STOPOVER:
                yield number, arrives + WALK_IN_MINUTES, at(call.case, site)
            else:
                walk_ins.append(Trip(call, site, arrives, by_the_cell=False, number=number, departs=call.minute))

    def _decide(self, strategy: Strategy, waiting: list[tuple[int, Case]], minute: int) -> None:
        self._look(minute)
        idle = sum(free_at <= minute for free_at in self.aircraft) if self.counts_aircraft else None
        cases = [replace(case, aircraft_free=idle) for _, case in waiting]
        for index, site in strategy.choose(cases, self.view):
            if site:
                number, case = waiting[index]
                expected = travel.quickest(cases[index], site, self.limits)[0] or 0
                trip = Trip(self.calls[number], site, float("inf"), number=number, case=case, expected=expected)
                if not has_room(case, site.free):
                    trip.avoidable = any(has_room(case, each.free) for each in self.view.capable(case))
                self.trips.append(trip)
                book(site, case, expected)

    def _look(self, minute: int) -> None:
        """The cell counts its own placements, and learns of walk-ins only from a report."""
        by_id, reports = {site.id: site for site in self.view.sites}, {}
        for site in self.view.sites:
            if (first := self.first_report.get(site.id, float("inf"))) <= minute:
                reports[site.id] = minute - (minute - first) % REPORT_MINUTES
            site.free = dict(self.start[site.id]) if site.id in reports else {}
            site.stated_teams = self.stated_teams[site.id] if site.id in reports else None
            self.view.reported[site.id] = dict(site.free)
            site.recent_reds, site.recent_yellows, site.reds_inbound, site.red_arrivals = 0, 0, 0, ()
        for trip in self.trips:
            site, case = by_id[trip.site.id], trip.call.case
            is_in_report = trip.arrives <= reports.get(site.id, -1)
            if is_in_report:
                _take(self.view.reported[site.id], case)
            if trip.by_the_cell and trip.arrives > minute - 60:
                leaves = minute if trip.departs is None else trip.departs
                due_in = trip.arrives - minute if trip.arrives <= minute else max(leaves + trip.expected - minute, 1)
                book(site, case, due_in)
            elif trip.by_the_cell or is_in_report:
                _take(site.free, case)

    def _dispatch(self, minute: int, *, keeping: bool) -> bool:
        """Gives whether anyone is still waiting for a vehicle. Greens go by bus, and wait for none."""
        waiting = sorted((trip for trip in self.trips if trip.departs is None), key=lambda trip: trip.call.case.urgency)
        for trip in waiting:
            case = trip.case or trip.call.case
            road, air = (self.world.trip(trip.number, case.position, trip.site, by_air=each) for each in (False, True))
            idle = sum(each <= minute for each in self.ambulances)
            by_road_at = max(self.ambulances[0], minute) + road[0]
            kept = KEPT_FOR_REDS * len(self.ambulances) if keeping and not case.is_red else 0
            if case.is_red and self.aircraft[0] <= minute and minute + air[0] + FLIGHT_SAVES <= by_road_at:
                heapq.heapreplace(self.aircraft, minute + air[1])
                trip.departs, trip.arrives, trip.by_air = minute, minute + air[0], True
            elif case.triage == "green" or idle > kept:
                if case.triage != "green":
                    heapq.heapreplace(self.ambulances, minute + road[1])
                trip.departs, trip.arrives = minute, minute + road[0]
        return any(trip.departs is None for trip in waiting)

    def _treat(self) -> None:
        """Reds take a team, yellows a bay and greens a chair, each in the order of arrival."""
        busy_until: dict[tuple[int, int], list[float]] = {}
        for trip in sorted(self.trips, key=lambda trip: trip.arrives):
            site, case = trip.site, trip.call.case
            trip.over_capacity = not has_room(case, self.start[site.id])
            _take(self.start[site.id], case)
            if case.urgency == 0:
                places = self.world.teams[site.id]
                # With no bed to go to, a red keeps the team longer.
                minutes = self.world.team_minutes[trip.number] + (world.BOARDING_MINUTES if trip.over_capacity else 0)
            else:
                places = max((site.emergency_beds or 10) // 3, 1)
                minutes = world.BAY_MINUTES if case.urgency == 1 else world.CHAIR_MINUTES
            queue = busy_until.setdefault((site.id, case.urgency), [0.0] * places)
            seen = max(trip.arrives, queue[0])
            heapq.heapreplace(queue, seen + minutes)
            lost = self.world.shortfall(trip.call, site)
            trip.mismatch = lost > 0
            if trip.over_capacity and not case.is_red:
                lost += OVER_CAPACITY_MINUTES
            trip.minutes_to_care = seen + lost - trip.call.minute


def _take(free: dict[str, int], case: Case) -> None:
    for need in free.keys() & case.needs:
        free[need] -= 1


def peak_load(trips: Sequence[Trip]) -> float:
    """The busiest facility's red and yellow arrivals in any hour, as a share of its emergency beds."""
    serious = [trip for trip in trips if trip.call.case.urgency < 2]
    hours = Counter((trip.site.id, int(trip.arrives // 5) - back) for trip in serious for back in range(12))
    beds = {trip.site.id: trip.site.emergency_beds or 10 for trip in serious}
    return max((arrivals / beds[site] for (site, _), arrivals in hours.items()), default=0)
