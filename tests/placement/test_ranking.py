from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.clinical.vitals import Vitals, read_blood_pressure
from apps.placement.data import Findings, Limits
from apps.placement.levels import suggest_level
from apps.placement.planning import plan
from apps.placement.ranking import rank
from apps.placement.transport import suggest_asset
from tests.support.advice import LIMITS, case, cases, site, sites

pytestmark = pytest.mark.any_database
NO = dict.fromkeys(["ventilator", "severe_burns", "head_injury", "penetrating_injury", "long_bone_fractures"], False)
LADDER = ["freestanding_ed", "acute_care_hospital", "trauma_center"]


def order(patient, *places, limits=LIMITS):
    return [option.site.name for option in rank(patient, places, limits).advised]


@pytest.mark.parametrize(
    ("triage", "answers", "level"),
    [
        ("green", {}, "freestanding_ed"),
        ("green", {"head_injury": None}, "acute_care_hospital"),
        ("yellow", {}, "acute_care_hospital"),
        ("red", {}, "trauma_center"),
        ("", {}, "trauma_center"),
        ("green", {"ventilator": True}, "trauma_center"),
        ("green", {"penetrating_injury": True}, "trauma_center"),
        ("red", {"severe_burns": True, "ventilator": True}, "burn_center"),
        ("red", {"severe_burns": True, "long_bone_fractures": True}, "trauma_center"),
        ("red", {"findings": Findings(stemi=True)}, "acute_care_hospital"),
        ("red", {"severe_burns": True, "findings": Findings(anatomic=frozenset(["major_burn"]))}, "burn_center"),
        ("green", {"findings": Findings(mechanism=frozenset(["ejection"]))}, "trauma_center"),
    ],
)
def test_level_of_care(triage, answers, level):
    assert suggest_level(case(triage, **NO | answers), LIMITS).choice == level


@pytest.mark.parametrize("triage", ["red", "yellow", "green"])
@pytest.mark.parametrize("question", NO)
def test_an_unknown_never_gives_a_lower_level_than_a_no(triage, question):
    no, unknown = (suggest_level(case(triage, **NO | {question: each}), LIMITS).choice for each in (False, None))
    assert LADDER.index(unknown) >= LADDER.index(no)


def test_a_no_to_severe_burns_does_not_rule_out_a_burn_center():
    notes = suggest_level(case("yellow", mentions_burns=True, **NO), LIMITS).notes
    assert notes == ("Burns under 30% can still need a burn center.",)


@given(st.lists(cases, min_size=1, max_size=4), st.lists(sites, max_size=6))
def test_no_advice_breaks_a_capability_rule_and_every_omission_has_a_reason(patients, places):
    for patient, planned in zip(patients, plan(patients, places, LIMITS).choices, strict=True):
        ranking = rank(patient, places, LIMITS)
        assert len(ranking.advised) + len([each for each in ranking.left_out if each.left_out]) == len(places)
        for option in filter(None, [*ranking.advised, planned]):
            there = option.site
            assert there.specialty not in ("psychiatric", "rehabilitation")
            assert there.intake != "closed"
            assert there.specialty != "children" or patient.age != 40
            assert all(there.free.get(need, 1) > 0 for need in patient.needs) or "capacity free" in str(option.warnings)
            if option is planned or not ranking.nothing_fits:
                assert there.kind == "hospital" or (there.kind, patient.level) == ("freestanding_ed",) * 2
                assert there.trauma_level or there.specialty == "children" or patient.level != "trauma_center"
                assert there.burn_center or there.trauma_level or patient.level != "burn_center"
                assert False not in there.services.values() or not patient.head_injury
            else:
                assert option.lacking


# Each soft warning, and the most minutes that it may move a red's first choice.
SOFT = [({"free": {}}, 10), ({"hours_old": 30}, 10), ({"intake": "advisory"}, 10), ({"readiness": "yellow"}, 10)]
SOFT += [({"free": {"icu": 0}}, 15), ({"free": {"icu": 0, "red": 3}}, 5)]


@given(st.lists(st.tuples(st.integers(1, 260), st.sampled_from([1, 2])), min_size=2, max_size=6), st.sampled_from(SOFT))
def test_a_soft_warning_moves_a_reds_first_choice_by_no_more_than_is_stated(centers, soft):
    places = [site("Center", minutes, level, free={"icu": 3}) for minutes, level in centers]
    before, (warning, most) = rank(case(), places, LIMITS).advised[0], soft
    warned = [replace(each, **warning) if each is before.site else each for each in places]
    assert before.minutes == pytest.approx(min(minutes for minutes, _ in centers), abs=0.01)
    assert rank(case(), warned, LIMITS).advised[0].minutes - before.minutes <= most + 0.01


WORSE = [{name: True} for name in (*NO, "inhalation", "stroke")] + [{"triage": "red"}, {"burn_percent": 40}]
WORSE += [{"vitals": Vitals(blood_pressure=read_blood_pressure("60/palp"))}, {"weeks_pregnant": 30}]
WORSE += [{"findings": Findings(anatomic=frozenset(["pelvis"]))}]


@settings(max_examples=1000)
@given(
    st.sampled_from(["green", "yellow", ""]),
    st.fixed_dictionaries({name: st.sampled_from([None, False]) for name in NO}),
    st.sampled_from(
        [{}, {"cause": "ill"}, {"psychiatric": True}, {"long_term_care": True}, {"age": 0.01}, {"age": 80}]
    ),
    st.lists(st.sampled_from(WORSE), min_size=1, max_size=5),
)
def test_a_worse_patient_never_gets_a_lower_level(triage, answers, who, changes):
    # Burns turn a trauma center into a burn center, which is no lower.
    rung = {"other": 0, "freestanding_ed": 0, "acute_care_hospital": 1, "burn_center": 2, "trauma_center": 2}
    patients = [case(triage, **answers | who)]
    for change in changes:
        patients.append(replace(patients[-1], **change))
    rungs = [rung[suggest_level(each, LIMITS).choice] for each in patients]
    assert rungs == sorted(rungs)


@pytest.mark.parametrize(
    ("patient", "near", "far"),
    [
        (case(), {"level": 3}, {}),
        (case(age=9), {}, {"pediatric_trauma_level": 2}),
        (case(level="burn_center"), {"burn_center": None}, {"burn_center": True}),
        (case(), {"intake": "advisory"}, {}),
        (case(), {"readiness": "yellow"}, {}),
        (case(), {"free": {}}, {}),
        (case(), {"red_arrivals": (5, 5, 5)}, {}),
        (case(), {"reds_inbound": 1, "recent_reds": 1}, {}),
        (case(), {"hours_old": 9}, {}),
        (case(), {"position": None}, {}),
        (case("yellow", "acute_care_hospital"), {}, {"level": None}),
    ],
)
def test_what_makes_a_further_hospital_the_better_one(patient, near, far):
    usual = {"level": 1, "free": {"icu": 3}}
    assert order(patient, site("Near", 10, **usual), site("Far", 15, **usual)) == ["Near", "Far"]
    assert order(patient, site("Near", 10, **usual | near), site("Far", 15, **usual | far)) == ["Far", "Near"]


def test_the_requesters_system_wins_only_among_equals():
    patient, other = case(health_system=7), site("Other", 10, 1)
    assert order(patient, other, site("Own", 11, 1, health_system=7))[0] == "Own"
    assert order(patient, other, site("Own", 15, 1, health_system=7))[0] == "Other"


def test_the_origin_and_decliners_are_left_out_and_a_driving_time_overrides_the_estimate():
    origin, declined, near, far = (site(name, 10 * n, 1) for n, name in enumerate(["Origin", "No", "Near", "Far"]))
    patient = case(origin=origin.id, at_a_facility=True, declined=((declined.id, "No bed"),))
    left_out = rank(patient, [origin, declined], LIMITS).left_out
    assert {each.left_out for each in left_out} == {"The patient is here now", "Declined: No bed"}
    bridge_out = Limits(known_minutes={frozenset((origin.id, near.id)): 55})
    assert order(patient, near, far, limits=bridge_out) == ["Far", "Near"]


@pytest.mark.parametrize(
    ("patient", "minutes", "helipad", "asset"),
    [
        (case("green"), 90, True, "bls_transport"),
        (case("green", on_the_way=frozenset(["drips"])), 10, True, "als_transport"),
        (case("yellow"), 90, True, "als_transport"),
        (case(), 30, True, "als_transport"),
        (case(), 45, True, "air_rotor"),
        (case(), 45, False, "als_transport"),
        (case(), 400, True, "air_fixed_wing"),
        (replace(case(), position=None), 400, True, "als_transport"),
    ],
)
def test_ground_or_air(patient, minutes, helipad, asset):
    assert suggest_asset(patient, site("There", minutes, helipad=helipad), LIMITS).choice == asset
