"""The advice on real records: desks, API, plan and QA items."""

import pytest

from apps.access.actors import COMMAND_LINE
from apps.directory.services import save_organization
from apps.quality.models import Item
from apps.transfers.models import Request
from apps.transfers.services.proposals import ask_for_plan, edit_plan
from tests.support.cell import work_outbox

CENTER = "University Hospital"


def destinations(api, request):
    return api("transfer_coordinator").get(f"/api/v1/requests/{request.pk}/destinations/").data


def test_a_level_is_suggested_but_not_chosen_and_following_it_is_recorded(cell, web):
    request = cell.call(head_injury=True)
    page = web("medical_officer").get(f"/requests/{request.pk}/designate/")
    assert "Suggested: Trauma Center" in page.text
    assert not page.context["form"]["level_of_care"].value()
    assert cell.step(request, "designate").advice_followed == {"level": True}
    assert cell.step(cell.call(head_injury=True), "designate", level_of_care="home").advice_followed == {"level": False}


def test_a_hold_shows_as_a_shortage_and_a_decline_takes_a_facility_off_the_list(cell, api):
    cell.report(icu_beds_available=1)
    first, second = cell.at("awaiting_bed"), cell.at("awaiting_bed")
    assert [(each["name"], each["lacking"]) for each in destinations(api, second)["results"]] == [(CENTER, [])]
    first = cell.step(first, "offer")
    assert destinations(api, second)["results"][0]["lacking"] == ["No ICU capacity free"]
    assert {each["name"]: each["reason"] for each in destinations(api, second)["left_out"]} == {
        "Riverside Hospital": "The patient is here now",
        "Eastwick Hospital": "Not a trauma center",
    }
    first = cell.step(first, "decline")
    assert [destinations(api, each)["nothing_fits"] for each in (first, second)] == [True, False]
    assert "Declined: No bed" in [each["reason"] for each in destinations(api, first)["left_out"]]


def test_when_nothing_fits_the_state_can_be_asked_without_naming_the_patient(cell, web, smtp):
    save_organization(actor=COMMAND_LINE, name="State ESF-8", kind="state_esf8", email="state@example.org")
    request = cell.step(cell.at("offered"), "decline")
    assert "escalate to State ESF-8" in web("transfer_coordinator").get(f"/requests/{request.pk}/offer/").text
    cell.step(request, "escalate")
    work_outbox()
    [mail] = smtp.about("Bed needed")
    assert "No burn bed" in mail.get_body().get_content()
    assert "Peña" not in mail.get_body().get_content()


def test_a_plan_favors_the_red_and_each_offer_is_checked_again(cell, web):
    cell.report(icu_beds_available=2)
    yellow = cell.at("awaiting_bed", triage="yellow", ventilator=True, cause="ill")
    reds, client = [cell.at("awaiting_bed") for _ in range(2)], web("transfer_coordinator")
    path = client.post(f"/incidents/{cell.incident.pk}/plans/")["Location"]
    assert "<progress" in client.get(path).text
    work_outbox()
    page, center = client.get(path), cell.places["center"].pk
    assert {row["request"]: row["facility"] for row in page.context["rows"]} == {
        reds[0].pk: center,
        reds[1].pk: center,
        yellow.pk: None,
    }
    assert "2 → 0" in page.text

    cell.at("offered")
    page = client.post(path, {f"facility-{each.pk}": center for each in reds} | {"offer": 1}, follow=True)
    assert [Request.objects.get(pk=each.pk).status for each in reds] == ["offered", "awaiting_bed"]
    assert f"Not offered. {CENTER} has no ICU capacity free" in page.text


@pytest.mark.parametrize(
    ("status", "name", "cause"),
    [
        ("offered", "record-death", "death"),
        ("en_route", "divert", "changed_destination"),
        ("en_route", "arrive-off-plan", "changed_destination"),
    ],
)
def test_a_qa_item_opens_by_itself(cell, status, name, cause):
    request = cell.at(status)
    assert not Item.objects.exists()
    cell.step(request, name)
    assert list(Item.objects.values_list("cause", "about")) == [(cause, str(request))]


def test_departing_from_the_field_protocol_opens_an_item_that_moves_in_order(cell, web):
    request = cell.step(cell.at("awaiting_bed", organization_name="County EMS"), "assess", physiologic=True)
    cell.step(request, "offer", facility=cell.places["other"])
    item = Item.objects.get()
    assert item.detail.startswith(f"Rule A2: Meets physiologic criteria advised {CENTER}")
    for stage, reached in [
        ("reevaluation", "review"),
        *((each, each) for each in ("corrective_action", "reevaluation", "closed")),
    ]:
        web("qa").post(f"/quality/{item.pk}/", {"stage": stage, "finding": "Discussed"})
        assert Item.objects.get().stage == reached


def test_the_field_report_is_mailed_filled_in_and_says_who_took_it(cell, smtp):
    request = cell.step(cell.at("en_route"), "assess", gcs=7, crew_unit="Medic 4")
    cell.step(request, "field-report", email=True)
    work_outbox()
    [mail] = smtp.about("Field report")
    text = mail.get_body().get_content()
    assert all(line in text for line in ("GCS: 7", "Ambulance unit: Medic 4", "Hospital call taker: Nurse Ito"))
    assert "Peña" not in text


def test_a_planned_offer_is_refused_once_the_facility_cannot_treat_the_injury(cell, user):
    request, actor = cell.at("awaiting_bed", head_injury=True), user("transfer_coordinator")
    proposal = ask_for_plan(actor=actor, incident=cell.incident)
    work_outbox()
    proposal.refresh_from_db()
    cell.report(neurosurgery="unavailable", neurosurgery_comment="In surgery")
    edit_plan(actor=actor, proposal=proposal, choices={request.pk: cell.places["center"].pk}, offer=True)
    assert "No neurosurgery or CT" in proposal.rows[0]["outcome"]


def test_a_further_call_adds_to_the_field_assessment_and_erases_nothing(cell, web):
    request = cell.step(cell.call(), "assess", gcs=6, anatomic=["pelvis"], stemi=True, pregnant=True)
    path = f"/incidents/{cell.incident.pk}/intake/"
    submission = web("call_taker").get(path).context["form"]["submission"].value()
    more = {"field-anatomic": "flail_chest", "field-pregnant": "no"}
    web("call_taker").post(path, {"submission": submission, "add_to": request.pk} | more)
    found = Request.objects.get().assessment
    assert (found.gcs, found.anatomic, found.stemi, found.pregnant) == (6, ["pelvis", "flail_chest"], True, False)
