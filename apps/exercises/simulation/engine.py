"""One run of one scenario. docs/advice.md states these assumptions."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil, log, sqrt
from random import Random

from apps.exercises.scenarios import Call, at
from apps.exercises.simulation.strategies import Strategy, View, has_room
from apps.placement import capability, travel
from apps.placement.data import Case, Limits, Site
from apps.placement.ranking import USUAL_EMERGENCY_BEDS, minutes_per_patient

REPORT_MINUTES, OVER_CAPACITY_MINUTES, MISMATCH_MINUTES, WALK_IN_MINUTES = 60, 60, 45, 15
# Travel is lognormal around the estimate, with a deviation of 40% of it.
_SIGMA = sqrt(log(1 + 0.4**2))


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


class Run:
    """`sites` carry what is really free at the start."""

    def __init__(self, calls: Sequence[Call], sites: Sequence[Site], limits: Limits, seed: int) -> None:
        self.calls, self.limits, self.start = calls, limits, {site.id: dict(site.free) for site in sites}
        self.view = View(limits, [replace(site) for site in sites])
        self.trips: list[Trip] = []
        # Drawn in advance, so that a patient meets the same traffic under every strategy.
        chance = Random(seed)
        self.traffic = [chance.lognormvariate(-(_SIGMA**2) / 2, _SIGMA) for _ in calls]

    def play(self, strategy: Strategy) -> list[Trip]:
        due: dict[int, list[tuple[int, Case]]] = defaultdict(list)
        for number, minute, case in self._requests():
            due[ceil(minute / strategy.every) * strategy.every].append((number, case))
        for minute, waiting in sorted(due.items()):
            waiting.sort(key=lambda entry: entry[1].urgency)
            self._look(minute)
            for index, site in strategy.choose([case for _, case in waiting], self.view):
                if site:
                    self._send(*waiting[index], site, minute)
        self._treat()
        return self.trips

    def _drive(self, number: int, case: Case, site: Site) -> float:
        return (travel.ground_minutes(case, site, self.limits) or 0) * self.traffic[number]

    def _requests(self) -> Iterator[tuple[int, float, Case]]:
        """Walk-ins stay where they went unless it cannot treat them. Everyone else is the cell's to place."""
        for number, call in enumerate(self.calls):
            if not (site := call.walked_to):
                yield number, call.minute, call.case
                continue
            arrives = call.minute + self._drive(number, call.case, site)
            if capability.incapable(call.case, site, self.limits):
                yield number, arrives + WALK_IN_MINUTES, at(call.case, site)
            else:
                self.trips.append(Trip(call, site, arrives, by_the_cell=False))

    def _look(self, minute: int) -> None:
        """The cell learns of walk-ins only from the next report."""
        report, by_id = minute - minute % REPORT_MINUTES, {site.id: site for site in self.view.sites}
        for site in self.view.sites:
            site.free, self.view.reported[site.id] = dict(self.start[site.id]), dict(self.start[site.id])
            site.recent_reds = site.recent_yellows = site.reds_inbound = 0
        for trip in self.trips:
            if trip.arrives <= report:
                _take(self.view.reported[trip.site.id], trip.call.case)
            if trip.by_the_cell or trip.arrives <= report:
                _book(by_id[trip.site.id], trip, minute)

    def _send(self, number: int, case: Case, site: Site, minute: int) -> None:
        trip = Trip(self.calls[number], site, minute + self._drive(number, case, site))
        trip.avoidable = not has_room(case, site.free) and any(
            has_room(case, each.free) for each in self.view.capable(case)
        )
        self.trips.append(trip)
        _book(site, trip, minute)

    def _treat(self) -> None:
        queues: dict[tuple[int, bool], list[Trip]] = defaultdict(list)
        for trip in sorted(self.trips, key=lambda trip: trip.arrives):
            free, case = self.start[trip.site.id], trip.call.case
            trip.over_capacity, trip.mismatch = (
                not has_room(case, free),
                bool(capability.doubts(case, trip.site, self.limits)),
            )
            _take(free, case)
            queues[trip.site.id, case.urgency == 2].append(trip)
        for (_, greens), trips in queues.items():
            site = trips[0].site
            gap = 60 / (site.emergency_beds or USUAL_EMERGENCY_BEDS) if greens else minutes_per_patient(site)
            for trip, seen in _in_turn(trips, gap):
                delays = OVER_CAPACITY_MINUTES * trip.over_capacity + MISMATCH_MINUTES * trip.mismatch
                trip.minutes_to_care = seen + delays - trip.call.minute


def _take(free: dict[str, int], case: Case) -> None:
    for need in free.keys() & case.needs:
        free[need] -= 1


def _book(site: Site, trip: Trip, minute: int) -> None:
    case = trip.call.case
    _take(site.free, case)
    if trip.arrives > minute - 60:
        site.recent_reds += case.urgency == 0
        site.recent_yellows += case.urgency == 1
        site.reds_inbound += case.urgency == 0 and trip.arrives > minute


def _in_turn(trips: list[Trip], gap: float) -> Iterator[tuple[Trip, float]]:
    """When each is seen, if one is started every `gap` minutes, the most urgent of those present first."""
    clock, arrived = 0.0, 0
    present: list[tuple[int, int]] = []
    for _ in trips:
        clock = clock if present else max(clock, trips[arrived].arrives)
        while arrived < len(trips) and trips[arrived].arrives <= clock:
            heapq.heappush(present, (trips[arrived].call.case.urgency, arrived))
            arrived += 1
        yield trips[heapq.heappop(present)[1]], clock
        clock += gap


def peak_load(trips: Sequence[Trip]) -> float:
    """The busiest facility's red and yellow arrivals in any hour, as a share of what it can start in one."""
    serious = [trip for trip in trips if trip.call.case.urgency < 2]
    hours = Counter((trip.site.id, int(trip.arrives // 5) - back) for trip in serious for back in range(12))
    gaps = {trip.site.id: minutes_per_patient(trip.site) for trip in serious}
    return max((count * gaps[site] / 60 for (site, _), count in hours.items()), default=0)
