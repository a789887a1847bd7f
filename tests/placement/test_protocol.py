"""Rule names follow the Alabama plan's numbering."""

import pytest

from apps.placement.data import Findings, Limits
from apps.placement.protocol import direct
from tests.support.advice import LIMITS, case, site

pytestmark = pytest.mark.any_database


def found(anatomic="", mechanism="", immediate="", **findings):
    return Findings(
        frozenset(immediate.split()),
        anatomic=frozenset(anatomic.split()),
        mechanism=frozenset(mechanism.split()),
        **findings,
    )


def region(one=40, **level_one):
    return [site("Community", 4), site("Three", 12, 3), site("Two", 18, 2), site("One", one, 1, **level_one)]


def goes(findings, places, limits=LIMITS, **answers):
    direction = direct(case(findings=findings, **answers), places, limits)
    return direction.rule.partition(":")[0], direction.site and direction.site.name


UNSTABLE = found(physiologic=True)
WITHIN_AN_HOUR = {
    "A2": UNSTABLE,
    "B1": found("flail_chest"),
    "B2": found("long_bone"),
    "B6": found("amputation_lost"),
    "B7": found("paralysis"),
    "B8": found("pelvis"),
    "C1": found(mechanism="death_in_vehicle"),
    "C2": found(mechanism="ejection"),
    "C5": found(mechanism="fall"),
    "C6": found(mechanism="crash_alert"),
    "E2": found(mechanism="motorcycle", pregnant=True),
}


@pytest.mark.parametrize("rule", WITHIN_AN_HOUR)
@pytest.mark.parametrize(("minutes", "expected"), [(59, "One"), (60, "One"), (61, "Three")])
def test_level_one_within_the_limit_and_otherwise_the_closest_center(rule, minutes, expected):
    assert goes(WITHIN_AN_HOUR[rule], region(minutes)) == (rule, expected)


def test_the_crews_estimate_and_the_regions_limit_replace_ours():
    assert goes(found("pelvis", minutes_to_level_one=61), region(30)) == ("B8", "Three")
    assert goes(found("pelvis", minutes_to_level_one=60), region(90)) == ("B8", "One")
    assert goes(found("pelvis"), region(40), Limits(level_one_minutes=30)) == ("B8", "Three")


def test_a1_physiologic_comes_before_anatomic_before_mechanism():
    assert goes(found("pelvis", "motorcycle", physiologic=True), region())[0] == "A2"
    assert goes(found("pelvis", "motorcycle"), region())[0] == "B8"


@pytest.mark.parametrize(("minutes", "expected"), [(20, "Two"), (21, "One")])
def test_a2_without_its_surgeon_a_level_one_yields_to_a_level_two_within_twenty_minutes(minutes, expected):
    places = [site("Two", minutes, 2), site("One", 30, 1, readiness="yellow", services={"trauma_surgeon": False})]
    assert goes(UNSTABLE, places) == ("A2", expected)


@pytest.mark.parametrize("down", ["neurosurgery", "ct_scanner"])
def test_a2_without_neurosurgery_or_ct_it_yields_to_a_center_that_has_them(down):
    places = region(10, readiness="yellow", services={down: False})
    assert goes(UNSTABLE, places) == ("A2", "Two")
    places[1].services = {"neurosurgery": True}
    assert goes(UNSTABLE, places) == ("A2", "Three")


@pytest.mark.parametrize(("gcs", "expected"), [(8, ("A3", "One")), (9, ("A3", "One")), (10, ("A3b", "Three"))])
def test_a3_gcs(gcs, expected):
    assert goes(found(physiologic=True, mental_status_only=True, gcs=gcs), region(60)) == expected


@pytest.mark.parametrize("cause", ["airway", "bleeding", "access", "arrest"])
def test_a4_goes_at_once_to_the_closest_emergency_physician_even_on_bypass(cause):
    findings, closer = (
        found("pelvis", immediate=cause),
        [site("Clinic", 1, kind="urgent_care"), site("Ward", 1, specialty="psychiatric")],
    )
    assert goes(findings, closer + region()) == ("A4", "Community")
    assert goes(findings, region(6)) == ("A4", "One")
    assert goes(findings, [site("Bypassed", 3, 1, bypass="total"), site("Far", 30, 1)]) == ("A4", "Bypassed")
    assert direct(case(findings=findings), region(), LIMITS).immediate


def test_b3_b4_b5_go_to_the_right_level_one_within_the_limit():
    places = [*region(40), site("Burns", 50, 1, burn_center=True), site("Hands", 60, 1, services={"replant": True})]
    injuries = ["penetrating_head", "major_burn", "amputation_recovered"]
    assert [goes(found(each), places) for each in injuries] == [("B3", "One"), ("B4", "Burns"), ("B5", "Hands")]
    assert {goes(found(each), places, Limits(level_one_minutes=39))[1] for each in injuries} == {"Three"}


def test_c3_c4_and_discretion_go_to_the_closest_center_of_any_level():
    findings = [found(mechanism="motorcycle"), found(mechanism="pedestrian"), found(discretion=True)]
    assert [goes(each, region()) for each in findings] == [("C3", "Three"), ("C4", "Three"), ("D", "Three")]
    assert direct(case(findings=found(gcs=15)), region(), LIMITS) is None


@pytest.mark.parametrize(
    ("age", "children", "adults", "expected"),
    [
        (15.9, 60, 30, ("E1", "Kids")),
        (15, 61, 60, ("E1", "Two")),
        (15, 61, 61, ("E1", "Three")),
        (16, 20, 30, ("C4", "Three")),
    ],
)
def test_e1_children(age, children, adults, expected):
    places = [
        site("Three", 12, 3),
        site("Two", adults, 2),
        site("Kids", children, specialty="children", pediatric_trauma_level=1),
    ]
    assert goes(found(mechanism="pedestrian"), places, age=age) == expected


def test_an_unstable_child_follows_the_physiologic_rule_and_old_age_changes_nothing():
    assert goes(UNSTABLE, region(), age=6) == ("A2", "One")
    assert goes(found(mechanism="pedestrian"), region(), age=80) == ("C4", "Three")


@pytest.mark.parametrize(("other", "expected"), [(60, "Other"), (61, "One")])
def test_note_2_a_center_without_its_surgeon_is_used_only_if_no_equal_is_in_reach(other, expected):
    places = [*region(10, readiness="yellow", services={"trauma_surgeon": False}), site("Other", other, 1)]
    assert goes(found("pelvis"), places)[1] == expected


def test_note_3_only_a_neurologic_injury_passes_a_center_without_ct():
    places = region(10, readiness="yellow", services={"ct_scanner": False})
    assert [goes(found(each), places)[1] for each in ("pelvis", "paralysis")] == ["One", "Three"]


@pytest.mark.parametrize(("inbound", "other", "expected"), [(1, 12, "Other"), (1, 50, "One"), (12, 70, "Two")])
def test_note_4_the_next_unstable_patient_goes_where_care_is_sooner(inbound, other, expected):
    places = [*region(10, reds_inbound=inbound, recent_reds=inbound), site("Other", other, 1)]
    assert goes(UNSTABLE, places)[1] == expected


def test_note_5_the_patients_choice_prevails_and_the_crew_is_told_to_urge():
    places = region()
    direction = direct(case(findings=found("pelvis", chosen_site=places[0].id)), places, LIMITS)
    assert (direction.site.name, direction.notes) == (
        "Community",
        ("Urge them to go to One (rule B8: Unstable pelvis).",),
    )


@pytest.mark.parametrize("findings", [UNSTABLE, found("pelvis")])
def test_a_red_center_gives_way_to_the_nearest_green_one(findings):
    assert goes(findings, region(5, readiness="red"))[1] == "Three"


def test_overload_keeps_a_level_one_for_physiologic_patients_only():
    places = region(5, overloaded=True, readiness="yellow")
    unstable, stable = (direct(case(findings=each), places, LIMITS) for each in (UNSTABLE, found("pelvis")))
    assert [(each.site.name, each.around_overload) for each in (unstable, stable)] == [("One", False), ("Three", True)]


def test_bypass_rules():
    places = [
        *region(5, bypass="total"),
        site("Pad", 50, 2, helipad=True),
        site("Kids", 45, 2, pediatric_trauma_level=2),
    ]
    assert goes(found(mechanism="ejection"), places)[1] == "Community"
    assert goes(found("pelvis"), places)[1] == "Three"
    assert goes(UNSTABLE, places, age=6)[1] == "Kids"
    assert direct(case(findings=UNSTABLE), places, LIMITS).notes[-1] == "Fly if possible. By air, go to Pad."
    places[3].bypass = "partial"
    assert "base hospital physician" in direct(case(findings=UNSTABLE), places, LIMITS).notes[0]


@pytest.mark.parametrize(
    ("minutes", "answers", "goal", "air"),
    [
        (30, {}, 90, False),
        (31, {}, 90, True),
        (44, {}, 90, True),
        (45.01, {}, 120, True),
        (31, {"at_a_facility": True}, 120, False),
    ],
)
def test_stemi(minutes, answers, goal, air):
    places = [
        site("Down", 2, services={"stemi": False}),
        site("Silent", 3),
        site("Cath", minutes, helipad=True, services={"stemi": True}),
    ]
    direction = direct(case(findings=found(stemi=True, minutes_since_contact=10), **answers), places, LIMITS)
    assert direction.site.name == "Cath"
    assert direction.notes[0].endswith(f"leaves {goal - 10 - minutes:.0f} min of the {goal}-minute goal.")
    assert any("Consider air" in note for note in direction.notes) == air


def test_a_missing_service_or_a_bypass_never_lowers_the_level_while_an_equal_is_open():
    down = site("Down", 5, 1, burn_center=True, services={"burn_service": False})
    assert goes(found("major_burn"), [down, site("Burns", 20, 2, burn_center=True)])[1] == "Burns"
    assert goes(found("amputation_recovered"), region())[1] == "One"
    assert goes(found(gcs=5), [*region(5, bypass="total"), site("Other", 15, 1)])[1] == "Other"


def test_altered_mental_status_lowers_no_other_finding():
    dazed = found(mechanism="ejection", physiologic=True, mental_status_only=True, gcs=11)
    assert goes(dazed, region()) == ("C2", "One")


def test_an_unstable_child_goes_to_a_nearer_pediatric_level_one():
    places = [*region(), site("Kids", 5, specialty="children", pediatric_trauma_level=1)]
    assert [goes(found(gcs=6), places, age=age)[1] for age in (6, 30)] == ["Kids", "One"]


def test_undriving_times_are_not_taken_for_short_ones():
    assert goes(found(immediate="airway"), region(), position=None) == ("A4", None)
    assert goes(UNSTABLE, region(position=None))[1] == "Three"
    slow_roads = found(physiologic=True, minutes_to_level_one=90)
    assert goes(slow_roads, [*region(30), site("Further", 50, 1)])[1] == "Three"


def test_a_patient_already_with_an_emergency_physician_is_not_sent_to_another():
    places = region()
    assert goes(found("pelvis", immediate="airway"), places, origin=places[1].id, at_a_facility=True) == ("B8", "One")
