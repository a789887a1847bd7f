"""Destinations for everyone waiting, solved exactly with HiGHS on the ranking's own cost.

The critical are placed first, then yellows, then greens, each in what the others have left.
So a less urgent patient never takes a place that a more urgent one could use.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from apps.placement.cost import Option
from apps.placement.data import INTENSIVE_BEDS, Case, Limits, Site
from apps.placement.fit import Grade, shortage_minutes
from apps.placement.ranking import rank
from apps.placement.solving import Model
from apps.placement.waiting import book, for_a_team, minutes_per_patient

# Released names. Each urgency is now solved by itself, and doubts are in the cost.
WEIGHTS, TIER_MINUTES = (1, 1, 1), (0, 0, 0)
# What it costs to go against a patient's own choice, or an order to go at once.
FIELD_RULE_MINUTES = 5000
# Higher than any trip, so that nobody is left out to spare others a wait.
UNPLACED_MINUTES = 100_000
USUAL_TRIP = 20
# What it costs to send one unit's evacuees to one more place. Their nurses and records go with them.
SPLIT_MINUTES = 90
# For evacuees, a facility that has not reported is taken to have this share of its licensed beds free of each type.
# Each patient beyond that costs the minutes.
LIKELY_FREE, LIKELY_FREE_INTENSIVE, BEYOND_LIKELY_MINUTES = 0.1, 0.025, 120
_FEASIBLE = 2
STAGES = ("Placing reds", "Placing yellows", "Placing greens", "Balancing the load")


# An origin, one of its units, and a destination.
_Leg = tuple[int | None, str, int]


@dataclass(frozen=True)
class Plan:
    # For each case, in order: its destination, or None if nothing fits.
    choices: list[Option | None]
    proven: bool
    # For each case: the ids of the destinations that fit, best first.
    alternatives: Sequence[list[int]] = ()


def stage_of(case: Case) -> int:
    if case.is_critical and not case.is_ill:
        return 0
    return 1 if case.is_critical or case.urgency < 2 else 2


def candidates(case: Case, sites: Sequence[Site], limits: Limits) -> list[tuple[Option, float]]:
    """Each destination that fits, with what it costs to send this patient there. The least bad need a person."""
    ranking = rank(case, sites, limits)
    direction, found = ranking.direction, []
    insists = direction and direction.site and (direction.immediate or direction.rule.startswith("Note 5"))
    for option in ranking.advised:
        if option.credit:
            found.append((option, option.cost - option.credit))
        elif option.worst <= (Grade.FULL if stage_of(case) == 0 else Grade.DOUBT):
            found.append((option, option.cost + (FIELD_RULE_MINUTES if insists else 0)))
    return found


def crowding(site: Site, urgency: int, number: int) -> float:
    """What the plan's `number`th patient of this urgency at one site waits behind the others of the plan."""
    if urgency == 0:
        return sum(for_a_team(site, USUAL_TRIP, number - 1)) - sum(for_a_team(site, USUAL_TRIP))
    # Greens wait too, but an emergency department sees several for each yellow.
    return minutes_per_patient(site) * (number - 1) / (1 if urgency == 1 else 5)


def plan(
    cases: Sequence[Case],
    sites: Sequence[Site],
    limits: Limits,
    *,
    seconds: float = 20,
    progress: Callable[[str], None] = lambda stage: None,
) -> Plan:
    """Give the cases in queue order: among patients alike in every way, the earlier gets the better place."""
    deadline, proven = time.monotonic() + seconds, True
    given = {site.id: site for site in sites}
    left = {site.id: replace(site, free=dict(site.free)) for site in sites}
    choices: list[Option | None] = [None] * len(cases)
    alternatives: list[list[int]] = [[] for _ in cases]
    opened: set[_Leg] = set()
    for stage in range(3):
        if not (numbers := [number for number, case in enumerate(cases) if stage_of(case) == stage]):
            continue
        progress(STAGES[stage])
        # Aircraft are few, and are given out at the transport desk.
        waiting = [
            replace(cases[number], aircraft_free=0 if cases[number].aircraft_free == 0 else None) for number in numbers
        ]
        options = {case: candidates(case, list(left.values()), limits) for case in dict.fromkeys(waiting)}
        for number, case in zip(numbers, waiting, strict=True):
            alternatives[number] = [option.site.id for option, _ in options[case]]
        chosen, is_best = _place(waiting, options, list(left.values()), stage, deadline, opened)
        proven = proven and is_best
        for number, option in zip(numbers, chosen, strict=True):
            if option:
                book(option.site, cases[number], option.travel or USUAL_TRIP)
                opened.add((cases[number].origin, cases[number].ward, option.site.id))
                choices[number] = replace(option, site=given[option.site.id])
    return Plan(choices, proven, alternatives)


def _place(
    cases: list[Case],
    options: dict[Case, list[tuple[Option, float]]],
    sites: list[Site],
    stage: int,
    deadline: float,
    opened: set[_Leg],
) -> tuple[list[Option | None], bool]:
    # Patients with the same needs and options share variables, which keeps a busload as small as one patient.
    firsts: dict[object, Case] = {}
    stand_ins = {}
    for case, own in options.items():
        alike = (
            case.needs,
            case.kind.moves_with_unit and (case.origin, case.ward),
            tuple((each.site.id, cost, *each.warnings) for each, cost in own),
        )
        stand_ins[case] = firsts.setdefault(alike, case)
    cases = [stand_ins[case] for case in cases]

    model, variables = Model(), dict[int, tuple[Case, Option]]()
    for case, count in Counter(cases).items():
        columns = {model.variable(cost, count, whole=True): (case, option) for option, cost in options[case]}
        model.rows.append((count, count, dict.fromkeys([*columns, model.variable(UNPLACED_MINUTES, count)], 1)))
        variables |= columns
    by_site: dict[int, list[int]] = defaultdict(list)
    for index, (_, option) in variables.items():
        by_site[option.site.id].append(index)
    for site in (each for each in sites if each.id in by_site):
        _limit_and_balance(model, site, {index: variables[index][0] for index in by_site[site.id]}, stage)

    has_units = _keep_units_together(model, variables, opened)

    solver = model.load()
    if has_units:
        # Proving the last of these minutes would take far longer than finding them.
        solver.setOptionValue("mip_rel_gap", 0.02)
    solver.setOptionValue("time_limit", max(deadline - time.monotonic(), 1e-6))
    solver.run()
    places: dict[Case, list[Option]] = defaultdict(list)
    if solver.getInfo().primal_solution_status == _FEASIBLE:
        values = list(solver.getSolution().col_value)
        for index, (case, option) in variables.items():
            places[case] += [option] * round(values[index])
    is_best = solver.modelStatusToString(solver.getModelStatus()) == "Optimal"
    return [places[case].pop(0) if places[case] else None for case in cases], is_best


def _keep_units_together(model: Model, variables: dict[int, tuple[Case, Option]], opened: set[_Leg]) -> bool:
    used: dict[_Leg, int] = {}
    for index, (case, option) in variables.items():
        if case.ward and (leg := (case.origin, case.ward, option.site.id)) not in opened:
            if leg not in used:
                used[leg] = model.variable(SPLIT_MINUTES, 1, whole=True)
            most = model.uppers[index]
            model.rows.append((-most, 0, {index: 1.0, used[leg]: -most}))
    return bool(used)


def _likely_free(site: Site, bed_type: str) -> int:
    share = LIKELY_FREE_INTENSIVE if bed_type in INTENSIVE_BEDS and not site.seems else LIKELY_FREE
    return max(max(round((site.licensed_beds or 0) * share), 2) - site.taking.get(bed_type, 0), 0)


def _limit_and_balance(model: Model, site: Site, users: dict[int, Case], stage: int) -> None:
    most = int(sum(model.uppers[index] for index in users))
    for resource, free in site.free.items():
        takers = {index: 1.0 for index, case in users.items() if resource in case.needs}
        if not takers or free >= most:
            continue
        if stage > 0:
            model.rows.append((0, max(free, 0), takers))
        # The critical may go where beds run out, at the ranking's price. With none free, it is in the cost already.
        elif free > 0:
            price = shortage_minutes(users[next(iter(takers))], site, resource)
            model.rows.append((-most, free, takers | {model.variable(price, most): -1.0}))
    for bed_type in sorted({case.bed_type for case in users.values() if case.kind.moves_with_unit} - set(site.free)):
        takers = {index: 1.0 for index, case in users.items() if case.bed_type == bed_type and not case.going_back_to}
        beyond = model.variable(BEYOND_LIKELY_MINUTES, most)
        model.rows.append((-most, _likely_free(site, bed_type), takers | {beyond: -1.0}))
    # Late places in a queue differ little, so they are priced in ever larger steps.
    steps, number = {}, 1
    while number <= most:
        size = 1 + number // 12
        steps[model.variable(crowding(site, stage, number), size)] = -1.0
        number += size
    model.rows.append((0, 0, dict.fromkeys(users, 1.0) | steps))
