"""The least mean time to care that the reds could have had, knowing the whole future.

It is a linear program over the world's whole minutes, solved by HiGHS. Every simplification favors the bound: a patient
may be split between places, yellows take no ambulance, and no team waits for a bed. So nothing can beat it.
"""

from collections import defaultdict
from math import ceil

from apps.exercises.simulation import world
from apps.exercises.simulation.engine import Run
from apps.placement.data import Case, Site
from apps.placement.solving import Model

# Choices beyond these are not modeled one by one. Each patient may take the best of them with no queue at all.
MOST_SITES, LONGEST_WAIT = 12, 70
CHECKED_EVERY = 1


def hindsight_bound(run: Run) -> float | None:
    """For the reds that the cell places."""
    reds = [(number, minute, case) for number, minute, case in run.requests([]) if case.triage == "red"]
    if not reds:
        return None
    model, use = Model(), defaultdict[tuple[object, int], list[int]](list)
    for number, minute, case in reds:
        _add_patient(model, use, run, number, ceil(minute), case)
    for (resource, slot), columns in use.items():
        if resource == "ambulance":
            most = sum(arrives <= slot for arrives in run.world.ambulances)
        else:
            most = world.AIRCRAFT if resource == "aircraft" else run.world.teams[resource]  # type: ignore[index]
        if len(columns) > most:
            model.rows.append((0, most, dict.fromkeys(columns, 1)))
    solver = model.load()
    solver.run()
    assert solver.modelStatusToString(solver.getModelStatus()) == "Optimal"
    return float(solver.getObjectiveValue()) / len(reds)


def _add_patient(
    model: Model, use: dict[tuple[object, int], list[int]], run: Run, number: int, called: int, case: Case
) -> None:
    truth, call = run.world, run.calls[number]

    def trips(site: Site) -> dict[str, tuple[int, int]]:
        by_road, by_air = (truth.trip(number, case.position, site, by_air=each) for each in (False, True))
        return {"ambulance": by_road, "aircraft": by_air}

    def at_best(site: Site) -> float:
        return called + min(there for there, _ in trips(site).values()) + lost[site.id]

    def holding(resource: object, start: int, minutes: int, cost: float) -> int:
        column = model.variable(cost, 1)
        # Checking every few minutes is enough to bind, and can only lower the bound.
        for minute in range(start + -start % CHECKED_EVERY, start + minutes, CHECKED_EVERY):
            use[resource, minute].append(column)
        return column

    lost = {site.id: truth.shortfall(call, site) - call.minute for site in truth.sites if site.id != case.origin}
    sites = sorted((site for site in truth.sites if site.id in lost), key=at_best)
    unmodeled = min([at_best(sites[0]) + LONGEST_WAIT, *map(at_best, sites[MOST_SITES:])])
    placed = [model.variable(unmodeled, 1)]
    for site in sites[:MOST_SITES]:
        last = int(unmodeled - lost[site.id])
        arriving: dict[int, list[int]] = defaultdict(list)
        for vehicle, (there, cycle) in trips(site).items():
            for leaves in range(called, last - there + 1):
                placed.append(holding(vehicle, leaves, cycle, 0))
                arriving[leaves + there].append(placed[-1])
        # Minute by minute, whoever is there is either seen or waits on.
        waited: list[int] = []
        for minute in range(min(arriving, default=last + 1), last + 1):
            seen = holding(site.id, minute, truth.team_minutes[number], minute + lost[site.id])
            waits = [model.variable(0, 1)] if minute < last else []
            model.rows.append(
                (0, 0, dict.fromkeys([*arriving[minute], *waited], 1.0) | dict.fromkeys([seen, *waits], -1.0))
            )
            waited = waits
    model.rows.append((1, 1, dict.fromkeys(placed, 1)))
