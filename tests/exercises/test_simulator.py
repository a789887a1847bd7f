import io
import json

import pytest
from django.core.management import CommandError, call_command

from apps.exercises.scenarios import Call, titles
from apps.exercises.simulation.engine import Run, peak_load
from apps.exercises.simulation.strategies import STRATEGIES
from tests.support.advice import LIMITS, case, site

pytestmark = pytest.mark.any_database


def simulate(*arguments):
    call_command("simulate", "--json", "--seeds=1", *arguments, stdout=(out := io.StringIO()))
    return json.loads(out.getvalue())


def test_a_run_worked_out_by_hand():
    # Each hospital starts a patient every 15 minutes. The near one has one bed.
    places = [
        site("Near", 10, 1, emergency_beds=10, free={"icu": 1}),
        site("Far", 30, 1, emergency_beds=10, free={"icu": 5}),
    ]

    def play(strategy):
        run = Run([Call(0, case(), {})] * 2, places, LIMITS, seed=1)
        run.traffic = [1, 1]
        return run.play(STRATEGIES[strategy])

    for strategy, expected in {
        "nearest": [10, 85],
        "nearest_with_bed": [10, 85],
        "ranking": [10, 30],
        "plan": [10, 30],
    }.items():
        trips = play(strategy)
        assert sorted(round(trip.minutes_to_care) for trip in trips) == expected
        assert sum(trip.avoidable for trip in trips) == (85 in expected)
    assert peak_load(play("nearest")) == 0.5


def test_in_every_scenario_our_advice_overfills_nobody_while_a_capable_place_is_known_to_be_free(db):
    results = simulate()
    assert results.keys() == titles().keys()
    for result in results.values():
        assert [
            result[ours][measure]["mean"] for ours in ("ranking", "plan") for measure in ("avoidable", "unplaced")
        ] == [0] * 4
    reds = {strategy: figures["red_p90"]["mean"] for strategy, figures in results["mass_shooting"].items()}
    assert reds["ranking"] < reds["nearest_with_bed"] < reds["nearest"]


def test_a_seed_repeats_exactly(db):
    first, again, other = (simulate("--scenario=school_bus", f"--seed={seed}") for seed in (4, 4, 5))
    assert first == again != other


def test_a_roster_without_coordinates_is_refused_plainly(places):
    with pytest.raises(CommandError, match="needs hospitals with coordinates"):
        simulate()
