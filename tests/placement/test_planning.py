from collections import Counter
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.placement.fit import shortage_minutes
from apps.placement.planning import candidates, crowding, plan, stage_of
from tests.support.advice import LIMITS, case, cases, site, sites

pytestmark = pytest.mark.any_database


def score(patients, picks, stage):
    """Lower is better. None if it breaks a limit. `picks` has a (site, cost) or None for each patient."""
    placed = [(patient, *pick) for patient, pick in zip(patients, picks, strict=True) if pick]
    used = Counter((there.id, need) for patient, there, _ in placed for need in patient.needs)
    places = {there.id: there for _, there, _ in placed}
    cost = sum(cost for _, _, cost in placed)
    for (pk, need), count in used.items():
        if (over := count - (free := places[pk].free.get(need, count))) > 0:
            if stage:
                return None
            # With none free, each patient's own cost has the price already.
            taker = next(patient for patient, there, _ in placed if there.id == pk and need in patient.needs)
            cost += over * shortage_minutes(taker, places[pk], need) if free > 0 else 0
    for pk, count in Counter(there.id for _, there, _ in placed).items():
        cost += sum(crowding(places[pk], stage, number) for number in range(1, count + 1))
    return -len(placed), cost


@settings(max_examples=150)
@given(st.lists(cases, min_size=2, max_size=6), st.lists(sites, min_size=2, max_size=4))
def test_the_plan_for_one_urgency_equals_brute_force(patients, places):
    stage = stage_of(patients[0])
    patients = [each for each in patients if stage_of(each) == stage]
    options = [{each.site.id: (each.site, cost) for each, cost in candidates(p, places, LIMITS)} for p in patients]
    every_way = product(*([None, *own.values()] for own in options))
    best = min(filter(None, (score(patients, picks, stage) for picks in every_way)))
    result = plan(patients, places, LIMITS)
    picks = [choice and own[choice.site.id] for own, choice in zip(options, result.choices, strict=True)]
    assert result.proven
    assert score(patients, picks, stage) == pytest.approx(best)


def test_a_yellow_never_takes_the_only_bed_that_a_red_could_use():
    places = [site("Center", 5, 1, free={"icu": 1}), site("Community", 80, free={"icu": 1})]
    patients = [case("yellow", "acute_care_hospital"), case("yellow"), case()]
    choices = plan(patients, places, LIMITS).choices
    assert [choice and choice.site.name for choice in choices] == ["Community", None, "Center"]


def test_out_of_time_it_says_so_and_keeps_to_the_limits():
    places = [site(f"Center {n}", 5 + n, 1, free={"icu": 2, "ventilator": 1}) for n in range(30)]
    result = plan([case(age=20 + n, ventilator=n % 2 == 0, cause="ill") for n in range(70)], places, LIMITS, seconds=0)
    assert not result.proven
    assert all(count <= 2 for count in Counter(each.site.id for each in result.choices if each).values())
