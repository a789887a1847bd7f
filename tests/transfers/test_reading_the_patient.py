"""Patients that release 0.1.0 misread, on the real roster. The right answers are model-labelled."""

from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from apps.access.actors import COMMAND_LINE
from apps.directory.services import configure_region, save_organization
from apps.transfers.models import Request
from tests.support.cell import sheet_rows
from tests.support.region5 import place

pytestmark = pytest.mark.any_database
TRAUMA, BURN, ACUTE = "trauma_center", "burn_center", "acute_care_hospital"


def test_vitals_and_findings_raise_the_level_wherever_they_were_entered(real):
    patients = [
        (TRAUMA, real.call("green", blood_pressure="70/40", heart_rate="138", o2_sat="84%")),
        (TRAUMA, real.call("yellow", "75", blood_pressure="105/60")),
        (ACUTE, real.call("yellow", "55", blood_pressure="105/60")),
        (TRAUMA, real.call("yellow", "28", blood_pressure="98/60", heart_rate="128")),
        (TRAUMA, real.call("green", assess={"gcs": 10, "respiratory_rate": "36"})),
        (TRAUMA, real.call("yellow", penetrating_injury=None, penetrating_location="GSW left chest")),
        (ACUTE, real.call("yellow", penetrating_injury=None, penetrating_location="n/a")),
        (BURN, real.call("yellow", burn_percent=15, inhalation=True)),
        (BURN, real.call("yellow", clinical_notes="60% scald")),
        (TRAUMA, real.call("green", clinical_notes="Fell 15 feet from scaffolding")),
        ("freestanding_ed", real.call("green", clinical_notes="Fell 6 feet. No tourniquet, denies chest pain")),
    ]
    assert [real.level(each)["choice"] for _, each in patients] == [level for level, _ in patients]


def test_a_green_in_shock_stays_green_and_the_medical_officer_is_told(real, web):
    request = real.call("green", blood_pressure="70/40", heart_rate="138", o2_sat="84%")
    assert real.concerns(request)["vitals"].startswith("Vitals do not fit green: Systolic 70")
    assert (real.get(request)["triage"], real.asset(request)) == ("green", "als_transport")
    desk = web("medical_officer").get(f"/incidents/{real.incident.pk}/desks/medical/").text
    assert desk.count("(high risk)") == 3
    assert real.concerns(real.step(request, "designate", level_of_care=TRAUMA)) == {}


@pytest.mark.parametrize(
    ("triage", "notes", "quote", "level"),
    [
        ("green", "Sleepy, GCS 8", "GCS 8", TRAUMA),
        ("yellow", "T6 fracture, paraplegic", "paraplegic", TRAUMA),
        ("yellow", "tourniquet on", "tourniquet", TRAUMA),
        ("yellow", "partial amputation of the hand", "amputation", TRAUMA),
        ("yellow", "Smoke inhalation", "inhalation", BURN),
        ("green", "32 weeks, bleeding", "32 weeks", ACUTE),
    ],
)
def test_danger_words_are_quoted_and_recorded_in_one_step(real, triage, notes, quote, level):
    request = real.call(triage, clinical_notes=notes)
    (concern,) = request["concerns"]
    assert f"“{quote}”" in concern["text"]
    assert real.level(request)["choice"] == level
    real.step(request, concern["options"][0]["step"], "call_taker", **concern["options"][0]["body"])
    assert "words" not in real.concerns(request)
    assert real.level(request)["choice"] == level
    assert "notes say" not in str(real.level(request)["reasons"])


def test_words_that_were_answered_stay_quiet_and_stop_raising_the_advice(real):
    dismissed, recorded = (real.call("green", clinical_notes="GCS 8") for _ in range(2))
    real.step(dismissed, "answer-concern", "call_taker", expect=[403], reason="Another patient's")
    real.step(dismissed, "answer-concern", "medical_officer", reason="Another patient's")
    assert (real.concerns(dismissed), real.level(dismissed)["choice"]) == ({}, "freestanding_ed")
    real.step(recorded, "record-finding", finding="gcs=8")
    assert real.concerns(real.step(recorded, "retriage", gcs="15")) == {}
    real.step(recorded, "record-finding", expect=[409], finding="gcs=8")


def test_a_gcs_is_kept_as_typed_and_a_tube_counts_wherever_it_was_recorded(real):
    tubed, scored = (
        real.call("yellow", ventilator=None, assess={"gcs": "3T"}),
        real.call("yellow", assess={"gcs": "E2V1M4"}),
    )
    assert [(each["gcs"], Request.objects.get(pk=each["id"]).assessment.gcs) for each in (tubed, scored)] == [
        ("3T", 3),
        ("E2V1M4", 7),
    ]
    ticked = real.leveled("yellow", ventilator=None, assess={"treatments": ["intubated"]})
    assert all("Ventilator" in real.level(each)["reasons"] for each in (tubed, ticked))
    assigned = real.step(real.accepted(ticked), "assign-transport", asset="bls_transport")
    assert real.concerns(assigned) == {"vehicle": "BLS Transport may not provide: ventilator."}
    assert real.concerns(real.step(ticked, "retriage", ventilator=False)) == {}


def test_a_pregnant_green_goes_to_obstetrics_with_a_paramedic(real):
    real.edit("Fish Memorial", obstetrics=False)
    real.edit("AdventHealth DeLand", obstetrics=True)
    request = real.leveled("green", "29", weeks_pregnant=32, clinical_notes="bleeding")
    assert (real.first(request), real.offered(request)["bed_type"]) == ("Adventhealth Deland", "obstetric")
    assert real.asset(request) == "als_transport"


def test_someone_ill_is_not_sent_to_a_trauma_center(real):
    request = real.call("yellow", "70", ventilator=True, clinical_notes="Pneumonia, no injury")
    assert real.level(request)["choice"] == TRAUMA
    real.step(request, "record-finding", **request["concerns"][0]["options"][0]["body"])
    request = real.step(request, "designate", level_of_care=real.level(request)["choice"])
    assert (request["level_of_care"], real.first(request)) == (ACUTE, "Adventhealth Fish Memorial")
    assert real.offered(request)["bed_type"] == "icu"


@pytest.mark.parametrize(
    ("patient", "bed", "first"),
    [
        ({"triage": "green", "at": "Kindred"}, "long_term_care", "Select Specialty"),
        ({"triage": "", "cause": "ill", "long_term_care": True}, "long_term_care", "Select Specialty"),
        ({"triage": "green", "at": "Circles of Care"}, "psychiatric", "Devereux"),
        ({"triage": "yellow", "cause": "ill", "psychiatric": True}, "psychiatric", "Halifax Psychiatric"),
        ({"triage": "red", "age": "2 days", "at": "Winter Park", "ventilator": True}, "nicu", "Palmer"),
    ],
)
def test_evacuees_and_newborns_get_their_own_kind_of_bed(real, patient, bed, first):
    request = real.leveled(**patient)
    assert first in real.first(request)
    assert (real.offered(request)["bed_type"], real.concerns(request)) == (bed, {})


def test_the_height_of_a_fall_is_the_regions_to_set(real, web):
    request = real.call("green", clinical_notes="Fall of 15 feet")
    assert "words" in real.concerns(request)
    assert "Fall of over 10 feet" in web("call_taker").get(f"/incidents/{real.incident.pk}/intake/").text
    configure_region(actor=COMMAND_LINE, fall_feet=20)
    assert real.concerns(request) == {}


def test_an_age_is_kept_as_typed_and_a_doubtful_one_is_asked_about(real):
    man, doubtful, dated = (real.call("green", age) for age in ("45M", "18m", "3/14/1925"))
    assert [(each["approximate_age"], each["age_years"]) for each in (man, doubtful)] == [("45M", 45), ("18m", None)]
    assert (man["gender"], doubtful["gender"]) == ("M", "")
    assert (dated["date_of_birth"], dated["concerns"]) == ("1925-03-14", [])
    toddler = doubtful["concerns"][0]["options"][1]
    settled = real.step(doubtful, toddler["step"], **toddler["body"])
    assert (settled["age_years"], settled["concerns"]) == (1.5, [])


def test_needs_reach_the_facility_the_crew_the_packet_and_the_log(cell, web, api):
    needs = {"code_status": "dnr", "isolation": "airborne", "allergies": "Latex", "weight": "410 lb", "dialysis": True}
    request = cell.at("awaiting_pickup", record_number="MR-77", **needs)
    for page in (
        web("facility").get("/our-patients/"),
        web("ems").get("/our-patients/"),
        web("ems").get(f"/requests/{request.pk}/packet/"),
    ):
        assert all(words in page.text for words in ("DNR", "Airborne isolation", "Latex", "410 lb", "Dialysis"))
    (row,) = sheet_rows(api("liaison").get(f"/api/v1/incidents/{cell.incident.pk}/tracking-log.xlsx").content)
    assert (row["Code status"], row["Dialysis"], row["Medical record number"]) == ("DNR", "Yes", "MR-77")
    onward = cell.step(cell.step(cell.step(request, "depart"), "arrive"), "onward")
    assert {name: getattr(onward, name) for name in needs} == needs


def test_a_callers_short_name_is_matched_only_when_it_is_sure(real):
    def origin(name, **more):
        body = {"incident": real.incident.pk, "organization_name": name, **more}
        return real.send("call_taker", "requests/", body)["origin"]

    sure = {
        "Health Central": "Health Central",
        "orlando regional": "Orlando Regional",
        "Advent Health DeLand ER": "DeLand",
    }
    assert [origin(name) for name in sure] == [place(words).pk for words in sure.values()]
    assert [origin(name) for name in ("Halifax", "AdventHealth Apopka", "Memorial", "ORMC", "Martin Health")] == [
        None
    ] * 5
    assert origin("Palm Bay", requester_type="ems") is None


def test_an_unmatched_name_is_mended_in_one_step_for_all_that_callers_requests(real):
    def call(name, phone=""):
        body = {"incident": real.incident.pk, "organization_name": name, "contact_phone": phone}
        return real.send("call_taker", "requests/", body)

    first, second, other = call("ORMC", "407-555-0101"), call("ormc"), call("ORMC", "386-555-0102")
    (option,) = (each for each in first["concerns"][0]["options"] if "ORLANDO" in each["label"])
    real.step(first, option["step"], **option["body"])
    center = place("Orlando Regional").pk
    assert [real.get(each)["origin"] for each in (first, second, other)] == [center, center, None]
    assert real.concerns(second) == {}


def test_the_picker_shows_the_match_tells_namesakes_apart_and_says_when_nothing_matched(real, web):
    def shown(text):
        return web("call_taker").post("/understand/", {"reads": "organization", "kinds": "hospital", "text": text}).text

    assert "HEALTH CENTRAL HOSPITAL</strong>" in shown("health central")
    assert shown("adventhealth apopka").count('data-means="ADVENTHEALTH APOPKA (') == 2
    assert 'data-means="LAWNWOOD REGIONAL' in shown("lawnwod")
    assert "Nothing in the directory matches" in shown("<b>Zzyzx</b>")


def test_an_unmatched_carrier_is_pointed_out_and_mended(cell):
    save_organization(actor=COMMAND_LINE, name="Bluebird Medical Transport", kind="ems_agency")
    first, second = (cell.step(cell.at("awaiting_transport"), "assign-transport", provider="Blubird") for _ in range(2))
    assert [each["code"] for each in first.concerns] == ["carrier"]
    cell.step(first, "match-carrier", carrier=place("Bluebird"))
    assert Request.objects.get(pk=second.pk).carrier == place("Bluebird")


def test_a_call_long_past_is_questioned_and_a_skipped_time_is_refused_by_name(real):
    old = real.call("red", called_at=(timezone.now() - timedelta(days=365)).isoformat())
    assert "365 days before" in real.concerns(old)["call_time"]
    with time_machine.travel("2027-03-15 12:00+00:00"):
        body = {"incident": real.incident.pk, "called_at": "2027-03-14T02:30:00"}
        assert "clocks skipped" in str(real.send("call_taker", "requests/", body, expect=[400]))


def test_a_description_gets_an_alias_and_matches_nobody_and_a_scanned_tag_matches(real):
    def alike(**terms):
        return real.send("call_taker", "requests/lookalikes/", {"incident": real.incident.pk, **terms})["count"]

    assert real.call("red", patient_name="Unknown white male", triage_tag="0012345")["alias"]
    assert [alike(patient_name="Unknown white male"), alike(triage_tag="12345"), alike(triage_tag="]C00012345")] == [
        0,
        1,
        1,
    ]
    assert real.api("qa").get("/api/v1/requests/", {"tracking_id": "]C012345"}).data["count"] == 1
