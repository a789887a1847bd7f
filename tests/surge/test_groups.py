import re

import pytest

from apps.outbox.models import Job
from apps.patients.models import Patient
from apps.transfers.models import Group, Request
from apps.transfers.services.calls import save_call
from apps.transfers.surge import groups
from tests.support.cell import at_once


@pytest.fixture
def group(cell, user):
    caller = {"organization_name": "riverside hospital", "contact_phone": "407-555-0110"}
    return groups.receive_group(actor=user("call_taker"), incident=cell.incident, red=2, yellow=3, **caller)


def boxes(page):
    """A grid as a browser would send it back untouched."""
    values = dict(re.findall(r'<input [^>]*name="([^"]+)" value="([^"]*)"', page))
    return values | {
        name.removeprefix("initial-"): value for name, value in values.items() if name.startswith("initial-")
    }


def test_counts_become_patients_with_one_reference_one_mail_and_a_label_each(cell, web):
    form = {"red": "12", "yellow": "20", "organization_name": "Riverside Hospital", "submission": "one"}
    for _ in range(2):
        page = web("call_taker").post(f"/incidents/{cell.incident.pk}/groups/new/", form, follow=True).text
    group, requests = Group.objects.get(), list(Request.objects.all())
    assert f"{group}: 12 red, 20 yellow" in page
    assert [each.triage for each in requests] == ["red"] * 12 + ["yellow"] * 20
    assert len({str(each) for each in requests}) == len({each.patient.alias for each in requests}) == 32
    assert {(each.origin, each.status, len(each.concerns)) for each in requests} == {
        (cell.places["origin"], "awaiting_level", 0)
    }
    assert Job.objects.filter(recipient="coalition@example.org").count() == 1
    labels = web("call_taker").get(f"/groups/{group.pk}/labels/").text
    assert all(f"QR code for {each}" in labels for each in requests)


@pytest.mark.parametrize("counts", [{}, {"red": 0}, {"red": 80, "yellow": 80}, {"red": -1}, {"red": "lots"}])
def test_a_bad_count_saves_nobody(counts, cell, api):
    assert api("call_taker").post(f"/api/v1/incidents/{cell.incident.pk}/groups/", counts).status_code == 400
    assert not Patient.objects.exists()


def test_a_hospital_counts_for_itself_and_sees_only_its_own(group, cell, api):
    body = {"red": 1, "origin": cell.places["other"].pk}
    (made,) = api("facility").post(f"/api/v1/incidents/{cell.incident.pk}/groups/", body).data["results"]
    assert (made["triage"], made["origin"]) == ("red", cell.places["center"].pk)
    assert api("facility").get("/api/v1/groups/").data["count"] == 1
    assert api("facility").patch(f"/api/v1/groups/{group.pk}/", {"red": 0}).status_code == 404


def test_a_count_is_corrected_without_cancelling_anyone_known_or_placed(group, cell, api):
    named, placed, blank = groups.members(group).filter(triage="yellow")
    api("call_taker").patch(f"/api/v1/requests/{blank.pk}/", {"triage_tag": "T-1"})
    cell.step(cell.step(placed, "designate"), "offer")
    url = f"/api/v1/groups/{group.pk}/"
    refused = api("call_taker").patch(url, {"red": 5, "yellow": 1})
    assert (refused.status_code, groups.counts(group)["red"]) == (400, 2)
    assert api("call_taker").patch(url, {"red": 5, "yellow": 2}).data["counts"] == {
        "red": 5,
        "unknown": 0,
        "yellow": 2,
        "green": 0,
    }
    assert list(Request.objects.filter(status="cancelled")) == [named]


def test_the_grid_saves_only_what_was_changed_and_keeps_a_bad_line(group, cell, web, api):
    first, second, third, *_ = groups.members(group)
    url = group.get_absolute_url()
    form = boxes(web("call_taker").get(url).text)
    # The desks go on meanwhile.
    cell.step(first, "designate")
    api("paramedic").patch(f"/api/v1/requests/{second.pk}/", {"patient_name": "Bo Reed"})
    cell.step(third, "retriage", triage="red")
    form |= {f"{first.pk}-patient_name": "Ana Peña", f"{first.pk}-age": "45M", f"{second.pk}-patient_name": "Cy Oak"}
    form |= {f"{third.pk}-triage_tag": "T-3", f"{third.pk}-gender": "female"}
    page = web("call_taker").post(url, form).text
    first, second, third = (Request.objects.get(pk=each.pk) for each in (first, second, third))
    assert (first.patient.patient_name, first.patient.age_years, first.patient.gender) == ("Ana Peña", 45, "M")
    assert (second.patient.patient_name, third.triage, third.patient.gender) == ("Bo Reed", "red", "F")
    assert all(words in page for words in ("1 not saved", "Cy Oak", "the request has changed"))


def test_a_further_call_is_asked_if_it_is_one_of_those_counted(group, cell, web):
    url = f"/incidents/{cell.incident.pk}/intake/"
    call = {"organization_name": "Riverside Hospital", "triage": "red"}

    def save(name, **answer):
        return web("call_taker").post(url, call | {"patient_name": name, "submission": name} | answer)

    assert "Is this one of those counted?" in save("Ana").text
    for name in ("Ana", "Ana", "Bo"):
        assert save(name, counted="yes").status_code == 302
    assert [each.patient.patient_name for each in groups.members(group)] == ["Ana", "Bo", "", "", ""]
    # No red is left to be, so nothing is asked.
    assert (save("Cy").status_code, Patient.objects.count()) == (302, 6)


@pytest.mark.django_db(transaction=True)
def test_two_further_calls_at_once_never_become_one_patient(group, cell, user):
    usual = {"incident": cell.incident, "add_to": None, "same_patient": False, "findings": {}, "alert": None}
    usual |= {"actor": user("call_taker"), "counted": True, "origin": cell.places["origin"], "triage": "red"}
    saved = at_once(
        3, lambda number: save_call(**usual, patient_name=f"Caller {'ABC'[number]}x", submission=f"{number}:")
    )
    assert len({each.pk for each in saved}) == 3
    assert Patient.objects.count() == 6


def test_a_hospital_confirms_many_identities_at_once(cell, web):
    here = [cell.at("completed", patient_name="") for _ in range(3)]
    chosen = {"requests": [each.pk for each in here]}
    form = boxes(web("facility").post("/selection/identities/", chosen).text) | chosen
    form |= {
        f"{here[0].pk}-patient_name": "Ana Peña",
        f"{here[0].pk}-identity_source": "License",
        f"{here[1].pk}-patient_name": "Bo Reed",
    }
    assert web("facility").post("/selection/identities/", form).status_code == 204
    assert [each.identity for each in Patient.objects.order_by("pk")] == ["confirmed", "provisional", "unknown"]


@pytest.mark.parametrize("detail", [{"clinical_notes": "40% burns"}, {"head_injury": True}, {"allergies": "Latex"}])
def test_a_patient_with_any_detail_is_not_given_anothers_name(detail, group, cell, user, api):
    first, second, *_ = groups.members(group)
    api("call_taker").patch(f"/api/v1/requests/{first.pk}/", detail)
    call = {"origin": cell.places["origin"], "triage": "red"}
    assert groups.next_blank(user("call_taker"), cell.incident, call) == second


def test_a_second_call_with_counts_is_asked_if_they_are_further_patients(group, cell, web):
    url, form = f"/incidents/{cell.incident.pk}/groups/new/", {"red": 2, "organization_name": "Riverside Hospital"}
    assert f"This caller gave {group}" in web("call_taker").post(url, form).text
    assert Patient.objects.count() == 5
    web("call_taker").post(url, form | {"further": "on"})
    assert Patient.objects.count() == 7


def test_the_grid_gives_one_tag_to_one_patient(group, web):
    first, second, *_ = groups.members(group)
    form = boxes(web("call_taker").get(group.get_absolute_url()).text)
    form |= {f"{first.pk}-triage_tag": "T100", f"{second.pk}-triage_tag": "t 100"}
    assert "already has this tag" in web("call_taker").post(group.get_absolute_url(), form).text
