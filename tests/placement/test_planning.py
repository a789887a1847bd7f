from collections import Counter
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.placement.planning import candidates, crowding, plan
from tests.support.advice import LIMITS, case, cases, site, sites

pytestmark = pytest.mark.any_database


def score(patients, picks):
    """Lower is better. None if it breaks a limit. `picks` has a (site, cost) or None for each patient."""
    placed = [(patient, *pick) for patient, pick in zip(patients, picks, strict=True) if pick]
    used = Counter((there.id, need) for patient, there, _ in placed for need in patient.needs)
    places = {there.id: there for _, there, _ in placed}
    if any(count > places[pk].free.get(need, count) for (pk, need), count in used.items()):
        return None
    cost = sum(cost for _, _, cost in placed)
    for there, urgency in product(places.values(), (0, 1)):
        count = sum(each is there and patient.urgency <= urgency for patient, each, _ in placed)
        cost += sum(crowding(there, urgency, number) for number in range(1, count + 1))
    return *(-sum(patient.urgency == urgency for patient, _, _ in placed) for urgency in range(3)), cost


@settings(max_examples=150)
@given(st.lists(cases, min_size=2, max_size=5), st.lists(sites, min_size=2, max_size=4))
def test_the_plan_equals_brute_force(patients, places):
    options = [{each.site.id: (each.site, cost) for each, cost in candidates(p, places, LIMITS)} for p in patients]
    best = min(filter(None, (score(patients, picks) for picks in product(*([None, *o.values()] for o in options)))))
    result = plan(patients, places, LIMITS)
    picks = [choice and own[choice.site.id] for own, choice in zip(options, result.choices, strict=True)]
    assert result.proven
    assert score(patients, picks) == pytest.approx(best)


def test_a_yellow_never_takes_the_only_bed_that_a_red_could_use():
    places = [site("Center", 5, 1, free={"icu": 1}), site("Community", 80, free={"icu": 1})]
    patients = [case("yellow", "acute_care_hospital"), case("yellow"), case()]
    choices = plan(patients, places, LIMITS).choices
    assert [choice and choice.site.name for choice in choices] == ["Community", None, "Center"]


def test_out_of_time_it_says_so_and_keeps_to_the_limits():
    places = [site(f"Center {n}", 5 + n, 1, free={"icu": 2, "ventilator": 1}) for n in range(30)]
    result = plan([case(age=20 + n, ventilator=n % 2 == 0) for n in range(70)], places, LIMITS, seconds=0)
    assert not result.proven
    assert all(count <= 2 for count in Counter(each.site.id for each in result.choices if each).values())
