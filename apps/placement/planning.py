"""Destinations for everyone waiting, solved exactly with HiGHS.

It places as many reds as can be placed, then as many yellows, then greens, and only then lowers the cost.
So a less urgent patient never takes a place that leaves a more urgent one without.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from apps.placement.data import Case, Limits, Site
from apps.placement.ranking import Option, minutes_per_patient, rank

# A minute of a red patient's time counts for nine of a green's.
WEIGHTS = (9, 3, 1)
# A step down in capability, status or known capacity, in minutes. Each outweighs the next, and any drive.
TIER_MINUTES = (1200, 600, 300)
FIELD_RULE_MINUTES = 5000
STAGES = ("Placing reds", "Placing yellows", "Placing greens", "Balancing the load")


@dataclass(frozen=True)
class Plan:
    # For each case, in order: its destination, or None if nothing fits.
    choices: list[Option | None]
    proven: bool


def candidates(case: Case, sites: Sequence[Site], limits: Limits) -> list[tuple[Option, float]]:
    """Each advised destination, with what it costs to send this patient there."""
    ranking = rank(case, sites, limits)
    directed = ranking.direction and ranking.direction.site

    def cost(option: Option) -> float:
        if option.site is directed:
            return 0
        tiers = sum(tier * minutes for tier, minutes in zip(option.tiers, TIER_MINUTES, strict=True))
        return WEIGHTS[case.urgency] * (tiers + option.cost + FIELD_RULE_MINUTES * bool(directed))

    return [(option, cost(option)) for option in ranking.advised]


def crowding(site: Site, urgency: int, number: int) -> float:
    """The cost of the plan's `number`th patient of this urgency or worse at one site, who waits behind the others."""
    return WEIGHTS[urgency] * minutes_per_patient(site) * (number - 1)


class _Model:
    """A mixed-integer program, gathered as lists and given to HiGHS at once."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self.uppers: list[float] = []
        self.whole: list[int] = []
        self.rows: list[tuple[float, float, dict[int, float]]] = []

    def variable(self, cost: float, upper: float, *, whole: bool = False) -> int:
        self.costs.append(cost)
        self.uppers.append(upper)
        self.whole += [len(self.costs) - 1] * whole
        return len(self.costs) - 1

    def load(self) -> Any:
        # Imported here: it brings numpy, which a server that never plans need not hold in memory.
        import highspy

        solver: Any = highspy.Highs()
        for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "threads": 1}.items():
            solver.setOptionValue(name, value)
        solver.addVars(len(self.costs), [0] * len(self.costs), self.uppers)
        solver.changeColsIntegrality(len(self.whole), self.whole, [1] * len(self.whole))
        for lower, upper, terms in self.rows:
            solver.addRow(lower, upper, len(terms), list(terms), list(terms.values()))
        return solver


def plan(
    cases: Sequence[Case],
    sites: Sequence[Site],
    limits: Limits,
    *,
    seconds: float = 20,
    progress: Callable[[str], None] = lambda stage: None,
) -> Plan:
    """Give the cases in queue order: among patients alike in every way, the earlier gets the better place."""
    deadline, model = time.monotonic() + seconds, _Model()
    # Patients with the same needs and options share variables, which keeps a busload as small as one patient.
    options = {case: candidates(case, sites, limits) for case in dict.fromkeys(cases)}
    firsts: dict[object, Case] = {}
    stand_ins = {}
    for case, own_options in options.items():
        choices = tuple((each.site.id, cost, *each.reasons, *each.warnings) for each, cost in own_options)
        stand_ins[case] = firsts.setdefault((case.needs, choices), case)
    cases = [stand_ins[case] for case in cases]
    variables: dict[int, tuple[Case, Option]] = {}
    for case, count in Counter(cases).items():
        own = {model.variable(cost, count, whole=True): (case, option) for option, cost in options[case]}
        model.rows.append((0, count, dict.fromkeys(own, 1)))
        variables |= own
    if not variables:
        return Plan([None] * len(cases), True)
    _limit_and_balance(model, variables)

    solver, values, proven = model.load(), [0.0] * len(model.costs), True
    everything = list(range(len(model.costs)))
    for stage, name in enumerate(STAGES):
        placed = [index for index, (case, _) in variables.items() if case.urgency == stage]
        if stage < 3 and not placed:
            continue
        progress(name)
        gains = dict.fromkeys(placed, -1.0)
        solver.changeColsCost(
            len(everything), everything, [gains.get(i, 0) for i in everything] if placed else model.costs
        )
        solver.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.001))
        solver.run()
        proven = solver.modelStatusToString(solver.getModelStatus()) == "Optimal"
        found = list(solver.getSolution().col_value) if solver.getInfo().primal_solution_status == 2 else None
        values = (
            found
            if found
            and (proven or not placed or stage == 0 or sum(found[i] for i in placed) >= sum(values[i] for i in placed))
            else values
        )
        if not proven:
            break
        solver.addRow(round(sum(values[i] for i in placed)), len(cases), len(placed), placed, [1] * len(placed))

    places: dict[Case, list[Option]] = defaultdict(list)
    for index, (case, option) in variables.items():
        places[case] += [option] * round(values[index])
    return Plan([places[case].pop(0) if places[case] else None for case in cases], proven)


def _limit_and_balance(model: _Model, variables: dict[int, tuple[Case, Option]]) -> None:
    by_site: dict[int, list[int]] = defaultdict(list)
    for index, (_, option) in variables.items():
        by_site[option.site.id].append(index)
    for indexes in by_site.values():
        site = variables[indexes[0]][1].site
        for resource, free in site.free.items():
            if users := [index for index in indexes if resource in variables[index][0].needs]:
                model.rows.append((0, max(free, 0), dict.fromkeys(users, 1)))
        for urgency in (0, 1):
            if users := [index for index in indexes if variables[index][0].urgency <= urgency]:
                most = _most(site, [(variables[index][0], model.uppers[index]) for index in users])
                steps = {model.variable(crowding(site, urgency, number), 1): -1.0 for number in range(1, most + 1)}
                model.rows.append((0, 0, dict.fromkeys(users, 1.0) | steps))


def _most(site: Site, groups: list[tuple[Case, float]]) -> int:
    """The most of these patients that a site could take."""
    wanted: Counter[str] = Counter()
    for case, count in groups:
        wanted[case.bed_type] += int(count)
    return sum(max(min(count, site.free.get(bed, count)), 0) for bed, count in wanted.items())
