"""Many seeded runs of a scenario, summed up by strategy."""

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt
from random import Random
from statistics import fmean, quantiles, stdev

from apps.directory.models import Organization
from apps.exercises import scenarios
from apps.exercises.reporting import usual_total
from apps.exercises.simulation.bound import hindsight_bound
from apps.exercises.simulation.engine import Run, Trip, peak_load
from apps.exercises.simulation.strategies import STRATEGIES
from apps.placement.data import Limits, Site
from apps.transfers.plain import bare_site

# The least and most of each resource that is free when the event begins.
FREE = {
    "emergency": (0.3, 0.6),
    "icu": (0.15, 0.35),
    "non_icu": (0.1, 0.25),
    "pediatric": (0.15, 0.35),
    "pediatric_icu": (0.15, 0.35),
    "burn": (0.15, 0.35),
    "ventilator": (0.4, 0.7),
}
MEASURES = {
    **{
        f"{color}_{key}": f"{color.title()} {label}"
        for color in ("red", "yellow", "green")
        for key, label in (("median", "median"), ("p90", "90th"))
    },
    "red_mean": "Red mean",
    "red_bound": "Red mean at best, in hindsight",
    "red_ratio": "Red mean, % of that best",
    "over_capacity": "Over capacity",
    "avoidable": "Known avoidable",
    "mismatches": "Mismatches",
    "unplaced": "Unplaced",
    "peak_load": "Peak load %",
}


def stocked(facilities: Sequence[Organization], seed: int) -> list[Site]:
    chance = Random(f"beds {seed}")

    def free(facility: Organization, name: str) -> int:
        total = usual_total(facility, "ventilators" if name == "ventilator" else f"{name}_beds")
        return round(total * chance.uniform(*FREE[name]))

    return [
        replace(bare_site(each), free={name: free(each, name) for name in FREE}) for each in facilities if each.position
    ]


def measure(trips: list[Trip], patients: int) -> dict[str, float]:
    figures: dict[str, float] = {}
    for color in ("red", "yellow", "green"):
        if len(times := [trip.minutes_to_care for trip in trips if trip.call.case.triage == color]) > 1:
            deciles = quantiles(times, n=10, method="inclusive")
            figures |= {f"{color}_median": deciles[4], f"{color}_p90": deciles[8]}
    if reds := [trip.minutes_to_care for trip in trips if trip.call.case.triage == "red" and trip.by_the_cell]:
        figures["red_mean"] = fmean(reds)
    return figures | {
        "over_capacity": sum(trip.over_capacity for trip in trips),
        "avoidable": sum(trip.avoidable for trip in trips),
        "mismatches": sum(trip.mismatch for trip in trips),
        "unplaced": patients - len(trips),
        "peak_load": 100 * peak_load(trips),
    }


def study(
    name: str,
    facilities: Sequence[Organization],
    limits: Limits,
    seeds: range,
    *,
    scene: str = "downtown",
    reported: str = "all",
    stated_teams: float = 1,
    bounds: dict[int, float | None] | None = None,
) -> dict[str, dict[str, dict[str, float]]]:
    """By strategy and measure: the mean over the seeds, and the half-width of its 95% interval.

    With `bounds`, the reds are also compared with the hindsight bound. It is kept there by seed, since it is slow to
    find and does not depend on who has reported.
    """
    runs: dict[str, list[dict[str, float]]] = {key: [] for key in STRATEGIES}
    for seed in seeds:
        sites = stocked(facilities, seed)
        calls = scenarios.calls(name, sites, limits, seed, scene)
        if bounds is not None and seed not in bounds:
            bounds[seed] = hindsight_bound(Run(calls, sites, limits, seed))
        for key, strategy in STRATEGIES.items():
            figures = measure(Run(calls, sites, limits, seed, reported, stated_teams).play(strategy), len(calls))
            if bounds and (best := bounds[seed]):
                figures |= {"red_bound": best, "red_ratio": 100 * figures["red_mean"] / best}
            runs[key].append(figures)
    return {
        key: {each: _interval(values) for each in MEASURES if (values := [run[each] for run in results if each in run])}
        for key, results in runs.items()
    }


def _interval(values: list[float]) -> dict[str, float]:
    spread = 1.96 * stdev(values) / sqrt(len(values)) if len(values) > 1 else 0
    return {"mean": round(fmean(values), 1), "within": round(spread, 1)}
