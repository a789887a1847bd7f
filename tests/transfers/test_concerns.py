"""Facts that change after a placement, on the real roster. The right answers are model-labelled."""

from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from apps.transfers.models import Request
from apps.transfers.services import add_call
from apps.transfers.services.flagging import judge_the_unjudged
from tests.support.region5 import place

pytestmark = pytest.mark.any_database


def ago(minutes):
    return (timezone.now() - timedelta(minutes=minutes)).isoformat()


@pytest.mark.parametrize(
    ("route", "change", "words"),
    [
        ("correction", {"head_injury": True}, "Head injury"),
        ("correction", {"severe_burns": True}, "Burn Center is advised"),
        ("call", {"ventilator": True}, "Ventilator"),
        ("call", {"burn_percent": 20}, "Burns on 20%"),
        ("vitals", {"ventilator": True}, "Ventilator"),
        ("vitals", {"blood_pressure": "60/palp"}, "Systolic 60"),
        ("vitals", {"gcs": "9"}, "GCS 9"),
    ],
)
def test_a_new_finding_sends_an_accepted_patient_back_to_the_medical_officer(real, user, route, change, words):
    request = real.accepted(real.leveled("yellow"), "Fish Memorial")
    assert real.concerns(request) == {}
    if route == "correction":
        real.send("call_taker", f"requests/{request['id']}/", change, "patch")
    elif route == "call":
        add_call(actor=user("call_taker"), request=Request.objects.get(), **change)
    else:
        real.step(request, "retriage", **change)
    assert words in real.concerns(request)["level"]
    assert real.get(request)["triage"] == "yellow"


def test_an_answer_holds_until_the_facts_get_worse(real):
    request = real.accepted(real.leveled("red", blood_pressure="85/50"))
    for pressure, is_news in [("88/50", False), ("60/palp", True)]:
        assert bool(real.concerns(real.step(request, "retriage", blood_pressure=pressure))) == is_news
    real.step(request, "change-level", level_of_care="trauma_center")
    for pressure, is_news in [("62/palp", False), ("120/80", False), ("80/40", True)]:
        assert bool(real.concerns(real.step(request, "retriage", blood_pressure=pressure))) == is_news


def test_whoever_took_the_last_ventilator_last_is_the_one_without(real):
    real.report("Fish Memorial", ventilators_available=1, non_icu_beds_available=5, icu_beds_available=5)
    earlier = real.accepted(real.leveled("yellow"), "Fish Memorial")
    ventilated = real.accepted(real.leveled("yellow", cause="ill", ventilator=True), "Fish Memorial")
    real.step(earlier, "retriage", ventilator=True)
    assert set(real.concerns(earlier)) == {"level", "no_room", "bed_type"}
    assert real.concerns(ventilated) == {}
    real.step(ventilated, "cancel", reason="Kept")
    assert set(real.concerns(real.step(earlier, "change-bed", bed_type="icu"))) == {"level"}


def test_a_service_going_down_is_flagged_only_for_those_who_need_it(real):
    head, chest = (
        real.accepted(real.leveled("red", **{each: True}), "Holmes") for each in ("head_injury", "penetrating_injury")
    )
    real.step(head, "assign-transport", asset="als_transport")
    real.report("Holmes", ct_scanner="unavailable", neurosurgery="unavailable")
    assert "No neurosurgery or CT" in real.concerns(head)["destination_unfit"]
    assert real.concerns(chest) == {}
    real.step(head, "answer-concern", "transport_coordinator", expect=[403], reason="Fine")
    moved = real.step(head, "redirect", facility=place("Osceola").pk)
    assert (moved["status"], moved["asset"], moved["concerns"]) == ("offered", None, [])
    assert list(Request.objects.get(pk=head["id"]).offers.values_list("outcome", flat=True)) == ["released", "open"]


@pytest.mark.parametrize(
    ("reading", "cause"),
    [
        ({"evacuation_status": "in_progress"}, "evacuating"),
        ({"evacuation_type": "full"}, "evacuating"),
        ({"structural_damage": "destroyed"}, "destroyed"),
        ({"power_status": "none"}, "without power"),
        (None, "marked closed in the directory"),
    ],
)
def test_a_facility_that_cannot_work_takes_nobody_without_a_reason(real, web, reading, cause):
    bound, waiting = real.accepted(real.leveled("yellow"), "Rockledge"), real.leveled("yellow", at="Cape Canaveral")
    real.report("Rockledge", **reading) if reading else real.edit("Rockledge", active=False)
    assert cause in real.concerns(bound)["destination_closed"]
    assert not any("ROCKLEDGE" in each["name"] for each in real.ranked(waiting))
    assert real.step(waiting, "offer", expect=[409], facility=place("Rockledge").pk)["code"] == "needs_override"
    assert real.step(waiting, "offer", facility=place("Rockledge").pk, override_reason="Field tent")["concerns"] == []
    assert not reading or cause.capitalize() in web("director").get("/board/").text


def test_a_facility_that_has_moved_back_in_takes_patients_again(real):
    bound = real.accepted(real.leveled("yellow"), "Rockledge")
    real.report("Rockledge", evacuation_type="full", evacuation_status="complete")
    real.report("Rockledge", reentry_status="complete")
    assert real.concerns(bound) == {}


def test_an_unfit_offer_is_a_question_on_the_page_and_a_concern_from_the_api(real, web):
    ward = place("Aspire").pk
    asked, flagged = (real.leveled("red", ventilator=True) for _ in range(2))
    url = f"/requests/{asked['id']}/offer/"
    assert (
        "A psychiatric hospital"
        in web("transfer_coordinator").post(url, {"facility": ward}).context["form"].refused.message
    )
    web("transfer_coordinator").post(url, {"facility": ward, "override_reason": "It has a surge ward"})
    assert (real.get(asked)["status"], real.concerns(asked)) == ("offered", {})
    assert "A psychiatric hospital" in real.concerns(real.offered(flagged, "Aspire"))["destination_unfit"]


def test_a_level_below_the_findings_is_a_question_on_the_page_and_a_concern_from_the_api(real, web):
    asked, flagged = (real.call("yellow", head_injury=True) for _ in range(2))
    page = web("medical_officer").post(f"/requests/{asked['id']}/designate/", {"level_of_care": "freestanding_ed"})
    assert "Head injury. Trauma Center is advised" in page.context["form"].refused.message
    assert list(real.concerns(real.step(flagged, "designate", level_of_care="freestanding_ed"))) == ["level"]


def test_a_merge_loses_no_answer_and_can_be_undone(real):
    green = real.call("green", called_at=ago(30), clinical_notes="Walking", allergies="Latex", long_bone_fractures=None)
    green = real.accepted(real.step(green, "designate", level_of_care="acute_care_hospital"))
    red = real.call(
        "red", ventilator=True, clinical_notes="Collapsed", allergies="Sulfa", assess={"anatomic": ["pelvis"]}
    )
    merged = real.step(green, "merge", duplicate=red["id"])
    assert [
        merged[name] for name in ("triage", "ventilator", "clinical_notes", "allergies", "long_bone_fractures")
    ] == [*("red", True, "Walking\nCollapsed", "Latex; Sulfa", False)]
    assert "Unstable pelvis" in real.concerns(green)["level"]
    undone = real.step(green, "unmerge")
    assert (undone["triage"], undone["clinical_notes"], undone["concerns"]) == ("green", "Walking", [])


@pytest.mark.parametrize(("minutes", "triage", "pressure"), [(30, "green", "124/80"), (0, "red", "70/40")])
def test_a_merge_keeps_the_later_and_where_neither_is_later_the_worse(real, minutes, triage, pressure):
    red = real.call("red", called_at=ago(minutes), blood_pressure="70/40", head_injury=True)
    merged = real.step(real.call("green", blood_pressure="124/80"), "merge", duplicate=red["id"])
    assert (merged["triage"], merged["blood_pressure"], merged["head_injury"]) == (triage, pressure, True)
    assert "Not kept as the present answer" in Request.objects.get(pk=merged["id"]).notes.get().text


def test_an_earlier_observation_entered_late_changes_nothing_and_is_kept(real):
    request = real.step(real.call("yellow", called_at=ago(60)), "retriage", triage="red", blood_pressure="70/40")
    late = real.step(request, "retriage", triage="green", blood_pressure="124/80", heart_rate="70", occurred_at=ago(45))
    assert (late["triage"], late["blood_pressure"], late["heart_rate"]) == ("red", "70/40", "70")
    assert "124/80" in Request.objects.get().last_change


def test_harmless_changes_raise_nothing(real):
    request = real.step(
        real.accepted(real.leveled("yellow"), "Fish Memorial"), "assign-transport", asset="als_transport"
    )
    real.step(
        request, "retriage", triage="green", blood_pressure="118/76", heart_rate="80", note="Comfortable, no pain"
    )
    real.step(request, "identify", patient_name="Lee Park")
    real.send("call_taker", f"requests/{request['id']}/", {"contact_phone": "555-0100", "allergies": "None"}, "patch")
    real.report(
        "Fish Memorial", non_icu_beds_available=1, icu_beds_available=0, power_status="generator", stemi="unavailable"
    )
    real.edit("Fish Memorial", phone="555-0101")
    assert real.concerns(request) == {}
    assert "request.flag" not in [each["action"] for each in real.get(request, "timeline")["results"]]


def test_requests_left_open_by_the_first_release_are_judged_once(real):
    unfit = real.step(real.call("green", "45M", blood_pressure="70/40"), "designate", level_of_care="freestanding_ed")
    fit = real.accepted(real.leveled("red", head_injury=True))
    with connection.cursor() as cursor:
        cursor.execute("UPDATE transfers_request SET answered = NULL, concerns = '[]', needs_review = FALSE")
    for _ in range(2):
        judge_the_unjudged()
    assert (list(real.concerns(unfit)), real.concerns(fit)) == (["level"], {})
    assert real.get(unfit)["version"] == unfit["version"] + 1


def test_dismissing_a_false_alarm_does_not_silence_a_later_real_one(real, api):
    request = real.accepted(real.leveled("yellow", clinical_notes="Friend has a GSW"), "Fish Memorial")
    real.step(request, "answer-concern", "medical_officer", reason="Someone else")
    real.step(request, "note", note="Found a GSW to the left flank")
    assert "“GSW”" in real.concerns(request)["words"]


@pytest.mark.parametrize("later", ["not taken", "cuff broken"])
def test_a_vital_sign_that_says_nothing_erases_nothing(real, later):
    request = real.step(real.leveled("yellow"), "retriage", blood_pressure="70/40")
    assert real.step(request, "retriage", blood_pressure=later)["blood_pressure"] == "70/40"
    assert "level" in real.concerns(request)


def test_late_paperwork_from_the_scene_does_not_overwrite_a_newer_gcs(real):
    request = real.step(real.leveled("yellow", called_at=ago(60)), "retriage", gcs="7")
    assert real.step(request, "assess", gcs=15, on_scene_at=ago(45), left_scene_at=ago(30))["gcs"] == "7"


def test_a_merge_points_out_a_disagreement_that_it_cannot_settle(real):
    child = real.call("red", "4", code_status="full")
    assert (
        "age and code status"
        in real.step(real.call("red", "40", code_status="dnr"), "merge", duplicate=child["id"])["alert"]
    )


def test_an_overdose_is_not_sent_to_a_psychiatric_hospital(real):
    request = real.call("green", cause="ill", psychiatric=True, clinical_notes="Overdose, took 40 tablets")
    assert (real.level(request)["choice"], real.asset(request)) == ("acute_care_hospital", "als_transport")
