from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from apps.access.actors import COMMAND_LINE
from apps.directory.services import save_organization
from apps.transfers.choices import Status
from apps.transfers.desks import QUEUES
from apps.transfers.models import Request


def rows(web, cell, desk="medical", **filters):
    response = web("director").post(f"/incidents/{cell.incident.pk}/desks/{desk}/", filters)
    return response.context["queues"][-1]["rows"]


def test_queues_sort_by_color_then_wait_and_mark_the_overdue(cell, web):
    for color, minutes in [("green", 59), ("red", 2), ("yellow", 31), ("", 5), ("red", 11)]:
        cell.call(triage=color, patient_name=f"{color}{minutes}", called_at=timezone.now() - timedelta(minutes=minutes))
    shown = rows(web, cell)
    assert [(row["request"].patient.patient_name, row["overdue"]) for row in shown] == [
        *[("red11", True), ("5", False), ("red2", False), ("yellow31", True), ("green59", False)]
    ]
    keys = [row["request"].sort_key for row in shown]
    assert keys == sorted(keys)


def test_search_finds_a_name_an_id_a_tag_or_a_facility(cell, web):
    request = cell.call(patient_name="Peña, José", triage_tag="MC-204")
    cell.call(patient_name="Other Person", organization_name="Elsewhere")
    for words in ("jose pena", str(request), str(request).lower().replace("-", ""), "mc204", "riverside"):
        assert [row["request"] for row in rows(web, cell, search=words)] == [request], words
    assert rows(web, cell, search="%") == []


def test_the_database_and_the_pushes_agree_on_who_is_in_each_queue(cell):
    for status in Status.values:
        cell.at(status)
    cell.step(cell.at("en_route"), "physician-call")
    cell.step(cell.call(), "designate", level_of_care="home")
    cell.step(cell.at("en_route"), "withdraw-acceptance")
    cell.step(cell.at("offered", triage="green"), "retriage", triage="red")
    cell.step(cell.at("en_route"), "divert")
    for queue in QUEUES:
        from_database = set(Request.objects.filter(queue.only, status__in=queue.statuses))
        assert from_database == set(filter(queue.holds, Request.objects.all())) != set()


@pytest.mark.parametrize("path", ["desks/medical/", "desks/beds/", "desks/transport/", "log/", "", "tracking-log.xlsx"])
def test_a_page_makes_no_more_queries_for_more_patients(cell, web, path):
    def queries():
        for status in ("awaiting_level", "offered", "en_route"):
            cell.step(cell.at(status), "claim")
        web("director").get(f"/incidents/{cell.incident.pk}/{path}")
        with CaptureQueriesContext(connection) as captured:
            web("director").get(f"/incidents/{cell.incident.pk}/{path}")
        return len(captured)

    assert queries() == queries()


def test_a_hospitals_page_makes_no_more_queries_for_more_patients(cell, web):
    def queries():
        for status in ("offered", "en_route", "completed"):
            cell.at(status)
        hospital = web("facility")
        hospital.get("/our-patients/")
        with CaptureQueriesContext(connection) as captured:
            assert hospital.get("/our-patients/").context["queues"][2]["rows"]
        return len(captured)

    assert queries() == queries()


def test_a_desk_fetched_again_renders_only_what_changed_and_never_anothers_buttons(cell, web, time_machine):
    time_machine.move_to(timezone.now(), tick=False)
    first, _ = cell.at("offered"), cell.at("offered")

    def fetch(role="transfer_coordinator"):
        page = web(role).get(f"/incidents/{cell.incident.pk}/desks/beds/")
        return [each.name for each in page.templates].count("transfers/row.html"), page.text

    assert [fetch()[0], fetch()[0]] == [2, 0]
    cell.step(first, "claim")
    assert fetch()[0] == 1
    save_organization(actor=COMMAND_LINE, organization=cell.places["center"], transfer_center_phone="407-555-0199")
    assert fetch()[1].count("Chase: <b>407-555-0199") == 2
    assert f"{first.get_absolute_url()}accept/" in fetch()[1]
    assert f"{first.get_absolute_url()}accept/" not in fetch("transport_coordinator")[1]


def test_a_call_taker_sees_the_answers_and_the_status_only(cell, web, api):
    request = cell.step(cell.at("en_route"), "note", note="A private consultation")
    data = api("call_taker").get(f"/api/v1/requests/{request.pk}/").data
    assert (data["status"], data["patient_name"], "facility_name" in data) == ("en_route", "Ana Peña", False)
    for path in (
        request.get_absolute_url(),
        f"/requests/{request.pk}/cancel/",
        f"/incidents/{cell.incident.pk}/calls/",
    ):
        page = web("call_taker").get(path).text
        assert "Ana Peña" in page
        assert not any(words in page for words in ("University Hospital", "Dr. Hale", "private consultation"))
    assert (
        "Ana Peña" not in web("call_taker").post(f"/incidents/{cell.incident.pk}/calls/", {"search": "University"}).text
    )


def test_an_organization_sees_only_its_own_patients_and_none_that_it_declined(cell, web, api):
    request = cell.at("offered")

    def sees(*who):
        by_api = api(*who).get("/api/v1/requests/").data["count"] == 1
        assert ("Ana Peña" in web(*who).get("/our-patients/").text) == by_api
        assert web(*who).get(request.get_absolute_url()).status_code == (200 if by_api else 404)
        return by_api

    assert [sees("facility"), sees("facility", "origin"), sees("facility", "other"), sees("ems")] == [1, 1, 0, 0]
    api("facility").post(f"/api/v1/requests/{request.pk}/decline/", {"reason": "No bed"})
    assert not sees("facility")


def test_a_facility_can_request_only_for_itself(cell, api):
    body = {"incident": cell.incident.pk, "origin": cell.places["origin"].pk, "organization_name": "Riverside Hospital"}
    data = api("facility", "other").post("/api/v1/requests/", body).data
    assert (data["origin"], data["organization_name"]) == (cell.places["other"].pk, "Eastwick Hospital")


def test_a_full_desk_is_small_on_the_wire(cell, web):
    for number in range(50):
        cell.at("awaiting_bed", patient_name=f"Patient {number}")
    page = web("transfer_coordinator").get(f"/incidents/{cell.incident.pk}/desks/beds/", HTTP_ACCEPT_ENCODING="gzip")
    assert (page["Content-Encoding"], len(page.content) < 30_000) == ("gzip", True)
