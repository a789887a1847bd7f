"""Destinations that release 0.1.0 got wrong, on the real roster. The right answers are model-labelled."""

from collections import Counter

import pytest

from apps.access.actors import COMMAND_LINE
from apps.directory.models import Organization
from apps.directory.roster.planning import import_roster
from apps.directory.roster.reading import read_roster
from apps.directory.services import configure_region, save_organization
from tests.support.cell import REGION_5, public_file
from tests.support.region5 import CENTERS, place

pytestmark = pytest.mark.any_database
CHEST = {"penetrating_injury": True, "blood_pressure": "70/40"}
HALIFAX, ORLANDO = "Halifax Health Medical Center", "Orlando Health Orlando Regional Medical Center"
STUART, DOWNTOWN = (27.1975, -80.2528), (28.5196, -81.3768)


@pytest.mark.parametrize(
    "halifax", [{}, {"orthopedic_surgery": "unavailable"}, {"icu_beds_available": 0, "mci_red": 6}], ids=str
)
def test_nothing_soft_sends_a_chest_wound_past_the_center_next_door(real, halifax):
    real.report("Lawnwood Regional", icu_beds_available=9, mci_red=9)
    if halifax:
        real.report(HALIFAX, **halifax)
    request = real.leveled("red", at="AdventHealth Daytona", **CHEST)
    assert real.first(request) == HALIFAX
    assert real.offered(request)["concerns"] == []


def test_with_every_icu_full_the_nearest_center_leads_and_the_shortage_shows(real):
    for name in CENTERS:
        real.report(name, icu_beds_available=0)
    first = real.ranked(real.leveled("red", at=DOWNTOWN, **CHEST))[0]
    assert (first["name"].title(), first["lacking"]) == (ORLANDO, ["No ICU capacity free"])


def test_a_field_rule_keeps_to_the_time_limit_and_feels_load(real):
    assert "Lawnwood" in real.first(real.leveled("red", at=STUART, assess={"gcs": 8}, **CHEST))
    real.report(ORLANDO, icu_beds_available=5, mci_red=10)
    sent = [real.offered(real.leveled("red", at=DOWNTOWN, assess={"gcs": 8}, **CHEST)) for _ in range(10)]
    counts = Counter(each["facility_name"].title() for each in sent)
    assert sent[0]["facility_name"].title() == ORLANDO
    assert len(counts) >= 3
    assert counts[ORLANDO] <= 7


def test_children_go_to_a_pediatric_center_unless_they_cannot_wait_for_it(real):
    infant = real.ranked(real.leveled("red", "4 months", at=DOWNTOWN, head_injury=True))
    (listed,) = (each for each in infant[:3] if each["name"] == "ARNOLD PALMER MEDICAL CENTER")
    assert "no pediatric trauma level is entered" in str(listed["warnings"])
    real.edit("Arnold Palmer Medical", pediatric_trauma_level=1)
    assert real.first(real.leveled("red", "5", at=(28.53, -81.37), assess={"gcs": 8})) == "Arnold Palmer Medical Center"
    ranking = real.get(real.leveled("red", "14", at="Martin North", **CHEST), "destinations")
    assert (ranking["results"][0]["name"][:8], ranking["onward"]["name"]) == (
        "LAWNWOOD",
        "ARNOLD PALMER MEDICAL CENTER",
    )


def test_a_place_that_may_have_no_emergency_department_is_not_first(real):
    assert real.first(real.leveled("red", at=(28.455, -81.365), assess={"immediate": ["bleeding"]})) == ORLANDO
    airway = real.first(real.leveled("red", at=(28.176, -80.590), assess={"immediate": ["airway"]}))
    assert airway == "Holmes Regional Medical Center"
    assert real.first(real.leveled("yellow", at=DOWNTOWN, gender="M")) == "Adventhealth Orlando"
    child = real.first(real.leveled("red", "6", at=(28.77, -81.35), assess={"immediate": ["airway"]}))
    assert "Arnold Palmer" not in child


@pytest.mark.parametrize("burn_center", [False, True])
def test_burns_fall_back_to_a_trauma_center(real, burn_center):
    if burn_center:
        real.edit(ORLANDO, burn_center=True)
        real.report(ORLANDO, burn_beds_available=0)
    request = real.leveled("red", at="AdventHealth DeLand", severe_burns=True, ventilator=True)
    assert request["level_of_care"] == "burn_center"
    assert all(place(each["name"]).trauma_level for each in real.ranked(request))
    assert ORLANDO in [each["name"].title() for each in real.ranked(request)[:3]]


def test_when_nothing_fits_the_least_bad_are_listed_with_what_they_lack(real, web):
    for name in CENTERS:
        real.report(name, power_status="none")
    ranking = real.get(request := real.leveled("red", at=DOWNTOWN, **CHEST), "destinations")
    first = ranking["results"][0]
    assert (ranking["nothing_fits"], first["name"], first["lacking"]) == (
        True,
        "ADVENTHEALTH ORLANDO",
        ["Not a trauma center"],
    )
    assert "escalate to State ESF-8" in web("transfer_coordinator").get(f"/requests/{request['id']}/offer/").text


def test_with_no_center_in_reach_an_unstable_patient_is_stabilized_first(real):
    save_organization(actor=COMMAND_LINE, name="Sky Ambulance", kind="ems_agency")
    real.report("Sky Ambulance", air_medical_assets=0)
    configure_region(actor=COMMAND_LINE, level_one_minutes=45)
    ranking = real.get(real.leveled("red", at=(28.83, -81.93), **CHEST), "destinations")
    assert ranking["results"][0]["name"] == "UF HEALTH LEESBURG HOSPITAL"
    assert place(ranking["onward"]["name"]).trauma_level


def test_a_green_with_a_low_gcs_does_not_go_by_bls(real):
    request = real.accepted(real.leveled("green", at="AdventHealth Daytona", assess={"gcs": 8}), ORLANDO)
    assert real.asset(request) == "air_rotor"


def test_no_more_flights_are_advised_than_there_are_aircraft(real):
    save_organization(actor=COMMAND_LINE, name="Sky Ambulance", kind="ems_agency")
    real.report("Sky Ambulance", air_medical_assets=3)
    reds = [real.accepted(real.leveled("red", at="AdventHealth Daytona", **CHEST)) for _ in range(30)]
    flying = [each for each in reds if real.asset(each) == "air_rotor"]
    assert len(flying) == 3
    real.step(flying[0], "assign-transport", asset="air_rotor")
    assert [each for each in reds if real.asset(each) == "air_rotor"] == flying


def test_on_the_way_counts_acceptances_and_not_offers(real, web):
    real.accepted(real.leveled("red", **CHEST), ORLANDO)
    real.offered(real.leveled("red", **CHEST), ORLANDO)
    page = web("transfer_coordinator").get(f"/requests/{real.leveled('red', **CHEST)['id']}/offer/")
    (row,) = (each for each in page.context["advised"] if each.facility == place(ORLANDO))
    assert (row.on_the_way, row.offered) == (1, 1)


def test_the_cms_file_says_which_hospitals_have_an_emergency_department_and_obstetrics(real):
    content = public_file("rosters/cms_hospital_general_fl.csv").read_bytes()
    import_roster(actor=COMMAND_LINE, roster=read_roster(content, counties=REGION_5))
    said = {
        name: (place(name).emergency_department, place(name).obstetrics) for name in ("Holmes", "Aspire", "Cape Can")
    }
    assert said == {"Holmes": (True, True), "Aspire": (False, None), "Cape Can": (True, None)}


def test_the_grid_puts_the_doubtful_first_and_confirming_clears_the_readiness_list(real, web):
    client, url = web("administrator"), "/administration/hospitals/"
    rows = client.get(url).context["form"].rows
    doubts = {row.hospital.name: " ".join(row.doubts) for row in rows[:12] if row.doubts}
    assert "women's" in doubts[place("Winnie").name]
    assert "long-term" in doubts[place("South Campus").name]
    assert "miles from ZIP code 33125" in doubts[place("Bruce W").name]
    assert not any(row.doubts for row in rows[12:])
    assert "72 not confirmed" in client.get("/administration/").text

    answers = {field.name: field.value() or "" for row in rows for _, field in row.cells}
    answers |= {f"emergency_department-{row.hospital.pk}": "yes" for row in rows}
    client.post(
        url, answers | {f"emergency_department-{place('Winnie').pk}": "no", f"critical_teams-{place(ORLANDO).pk}": 9}
    )
    assert "All confirmed" in client.get("/administration/").text
    assert (place("Winnie").emergency_department, place(ORLANDO).critical_teams) == (False, 9)
    assert Organization.objects.filter(trauma_level__isnull=False, active=True).count() == 6


@pytest.mark.parametrize(
    ("patient", "reading"),
    [
        ({"stroke": True}, {"ct_scanner": "unavailable"}),
        ({"head_injury": True}, {"stroke_general": "not_provided"}),
        ({"dialysis": True}, {"dialysis_water_supply": "unreliable"}),
        ({"chest_pain": True}, {"stemi": "not_provided"}),
    ],
)
def test_what_a_hospital_reports_it_cannot_do_counts_for_the_ill(real, patient, reading):
    request = real.leveled("yellow", "70", cause="ill", **patient)
    real.report(first := real.first(request), **reading)
    assert real.first(request) != first


def test_a_grave_report_is_shown_and_sheltering_in_place_is_not_evacuating(real):
    request = real.leveled("red", at=(28.06, -80.62), **CHEST)
    real.report("Holmes", structural_damage="major", critical_teams=0, trauma_overload="yes")
    real.report("Holmes", evacuation_type="shelter_in_place", evacuation_status="in_progress")
    first = real.ranked(request)[0]
    assert "HOLMES" in first["name"]
    assert {"Structural damage: Major", "Reports no resuscitation team", "Trauma system overload"} <= set(
        first["warnings"]
    )
    real.report("Holmes", trauma_service="unavailable")
    assert "Holmes" not in real.first(request)


def test_reds_from_a_distant_scene_queue_behind_each_other(real):
    for _ in range(4):
        real.accepted(real.leveled("red", at=(28.82, -81.87), **CHEST), "Central Florida Regional")
    waits = {each["name"]: each["wait"] for each in real.ranked(real.leveled("red", at=(28.82, -81.87), **CHEST))}
    assert waits["CENTRAL FLORIDA REGIONAL HOSPITAL"] > 20


def test_a_patient_in_shock_stops_at_a_center_that_lacks_only_neurosurgery(real):
    real.report(HALIFAX, neurosurgery="unavailable")
    bleeding, steady = (real.leveled("red", at=(29.2, -81.04), assess={"gcs": 6}, **each) for each in (CHEST, {}))
    assert (real.first(bleeding), real.first(steady)) == (HALIFAX, "Central Florida Regional Hospital")


def test_a_child_at_a_trauma_center_is_not_moved_sideways_and_a_ventilated_one_needs_a_pediatric_icu(real):
    real.edit("Arnold Palmer Medical", pediatric_trauma_level=1)
    assert real.first(real.leveled("red", "8", at=HALIFAX, penetrating_injury=True)) == "Arnold Palmer Medical Center"
    assert "Palmer" in real.first(real.leveled("red", "1", at="Leesburg Hospital", cause="ill", ventilator=True))
