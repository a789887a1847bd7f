import inspect
import io
import json
import re

import pytest
from django.core.management import CommandError, call_command

from apps.exercises.scenarios import Call, titles
from apps.exercises.simulation import world
from apps.exercises.simulation.bound import hindsight_bound
from apps.exercises.simulation.engine import Run, peak_load
from apps.exercises.simulation.strategies import STRATEGIES
from tests.support.advice import LIMITS, case, site
from tests.support.region5 import import_region_5

pytestmark = pytest.mark.any_database


def simulate(*arguments):
    call_command("simulate", "--json", "--seeds=1", *arguments, stdout=(out := io.StringIO()))
    return json.loads(out.getvalue())


def two_reds():
    """Each hospital has one team, busy for 40 minutes. There are two ambulances and no aircraft."""
    places = [site(name, minutes, 1, free={"icu": 5}) for name, minutes in (("Near", 10), ("Far", 30))]
    run = Run([Call(0, case(), {"needs": "surgery"})] * 2, places, LIMITS, seed=1)
    run.world.teams = run.stated_teams = {each.id: 1 for each in places}
    run.world.team_minutes, run.aircraft = [40, 40], [9999]
    run.world.trip = lambda number, start, there, by_air: (
        (999, 999) if by_air else ({"Near": 10, "Far": 30}[there.name], 60)
    )
    return run


def test_a_run_worked_out_by_hand():
    for name, strategy in STRATEGIES.items():
        assert sorted(trip.minutes_to_care for trip in two_reds().play(strategy)) == [
            10,
            50 if name == "nearest" else 30,
        ]
    assert hindsight_bound(two_reds()) == pytest.approx(20)
    assert peak_load(two_reds().play(STRATEGIES["nearest"])) == 0.2


def test_with_one_ambulance_the_second_red_waits_for_it():
    run = two_reds()
    run.ambulances = [0]
    assert sorted(trip.minutes_to_care for trip in run.play(STRATEGIES["nearest"])) == [10, 70]


def test_the_world_takes_nothing_from_the_advice_but_plain_data_and_distance():
    imported = re.findall(r"from apps\.placement\.(\w+) import (.*)", inspect.getsource(world))
    assert imported == [("data", "Position, Site"), ("travel", "miles")]


def test_in_every_scenario_everyone_is_placed(db):
    results = simulate()
    assert results.keys() == titles().keys()
    assert {figures["unplaced"]["mean"] for result in results.values() for figures in result.values()} == {0}


def test_on_the_real_roster_nothing_beats_the_bound_and_the_ranking_beats_both_baselines(db):
    import_region_5()
    results = simulate(
        "--scenario=shooting",
        "--scene=downtown",
        "--scene=rural",
        "--reported=none",
        "--reported=all",
        "--bound",
        "--seeds=3",
    )
    ratios = {name: [result[name]["red_ratio"]["mean"] for result in results.values()] for name in STRATEGIES}
    assert min(min(each) for each in ratios.values()) >= 100
    assert sum(ratios["ranking"]) < min(sum(ratios["nearest_with_bed"]), sum(ratios["round_robin"]))


def test_a_seed_repeats_exactly(db):
    first, again, other = (simulate("--scenario=school_bus", f"--seed={seed}") for seed in (4, 4, 5))
    assert first == again != other


def test_a_roster_without_coordinates_is_refused_plainly(places):
    with pytest.raises(CommandError, match="needs hospitals with coordinates"):
        simulate()
