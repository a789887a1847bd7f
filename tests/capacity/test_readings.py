from datetime import timedelta

import pytest
from django.utils import timezone

from apps.capacity.elements import RESOURCES, shipped
from apps.capacity.models import Report
from apps.incidents.services import activate

PLAN = """structural_damage evacuation_type evacuation_status reentry_status power_status generator_fuel_status
generator_fuel_type hvac_generator_status normal_water_supply dialysis_water_supply sewer_status immediate_needs
non_icu_beds_total non_icu_beds_available icu_beds_total icu_beds_available ventilators_total ventilators_available
staffing_status ppe_status additional_resources ems_status critical_care_ambulances als_ambulances bls_ambulances
paratransit_vehicles air_medical_assets ems_additional_resources"""


@pytest.fixture
def post(api, places):
    url = f"/api/v1/facilities/{places['center'].pk}/readings/"
    return lambda query="", who=("facility",), **values: api(*who).post(url + query, values)


def test_every_eei_of_the_plan_is_asked_by_default():
    # Few hospitals have these three, so they are statuses on the board.
    held = {key for name, key in RESOURCES.items() if name not in ("nicu", "obstetric", "psychiatric")}
    assert {*PLAN.split(), *held} <= {key for key, element in shipped().items() if element.eei}


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"icu_beds_available": -1}, "icu_beds_available"),
        ({"icu_beds_available": 32323, "icu_beds_total": 121}, "icu_beds_available"),
        ({"ventilators_available": 5, "ventilators_total": 0}, "ventilators_available"),
        ({"icu_beds_total": 2.5}, "icu_beds_total"),
        ({"power_status": "fine"}, "power_status"),
        ({"als_ambulances": 3}, "als_ambulances"),
        ({}, "non_field_errors"),
    ],
)
def test_the_impossible_is_refused_at_its_field(post, values, field):
    response = post(**values)
    assert (response.status_code, list(response.data), Report.objects.count()) == (400, [field], 0)


def test_a_count_is_checked_against_the_other_half_reported_earlier(post):
    post(icu_beds_total=10, icu_beds_available=6)
    assert list(post(icu_beds_available=11).data) == ["icu_beds_available"]
    assert list(post(icu_beds_total=5).data) == ["icu_beds_total"]


def test_surge_is_allowed_and_a_tenfold_jump_is_questioned(post):
    assert post(non_icu_beds_total=1200).status_code == 201
    questioned = post(non_icu_beds_total=12000)
    assert (questioned.status_code, questioned.data["code"]) == (409, "needs_override")
    assert post(non_icu_beds_total=12000, override_reason="Convention center opened").status_code == 201


def test_every_report_stays_and_an_older_one_never_displaces_a_newer(cell, api):
    cell.report(icu_beds_available=4)
    cell.report(icu_beds_available=9, ventilators_available=2, at=timezone.now() - timedelta(hours=1))
    assert (cell.figure()[0], cell.figure("ventilator")[0]) == (4, 2)
    reports = api("qa").get(f"/api/v1/facilities/{cell.places['center'].pk}/readings/").data["results"]
    assert [(each["values"]["icu_beds_available"], each["source"]) for each in reports] == [(4, "phone"), (9, "phone")]


def test_an_organization_reports_only_for_itself(post, api, places):
    assert [post(who=who, mci_red=1).status_code for who in (("facility", "other"), ("ems",), ("liaison",))] == [
        403
    ] * 3
    assert (
        api("ems").post(f"/api/v1/organizations/{places['ems'].pk}/readings/", {"als_ambulances": 3}).status_code == 201
    )


def test_an_exercise_has_its_own_readings_and_holds_and_real_incidents_share(cell, post, api, user):
    drill, second = (activate(actor=user("director"), name="Other", exercise=each) for each in (True, False))
    post(icu_beds_available=5)
    post(f"?incident={drill.pk}", icu_beds_available=50)
    for incident in (cell.incident, second, drill):
        cell.at("offered", incident=incident)

    def icu(query=""):
        data = api("qa").get(f"/api/v1/facilities/{cell.places['center'].pk}/capacity/{query}").data["icu"]
        return data["reported"], data["held"], data["free"]

    assert (icu(), icu(f"?incident={second.pk}"), icu(f"?incident={drill.pk}")) == ((5, 2, 3), (5, 2, 3), (50, 1, 49))
    assert post("?incident=999999", icu_beds_available=1).status_code == 400
