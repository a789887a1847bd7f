from datetime import timedelta

import pytest
import time_machine
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from apps.access.actors import COMMAND_LINE
from apps.audit.services import write
from apps.capacity.models import LatestReadings
from apps.directory.models import Organization
from apps.directory.services import save_organization
from apps.eei.links import link
from apps.eei.services import advance_cycles, open_cycle
from apps.reports.state_reports import send_due_reports
from tests.support.cell import sheet_rows, work_outbox


@pytest.fixture
def workbook(cell, api):
    return lambda query="": api("liaison").get(f"/api/v1/incidents/{cell.incident.pk}/eei-report.xlsx{query}").content


def summary(content, area="Whole region", element="ICU beds available"):
    row = next(each for each in sheet_rows(content, "Summary", 2) if (each["Area"], each["Element"]) == (area, element))
    return [
        row[name] for name in ("Reported", "Held", "Arrived since", "Free", "Organizations covered", "Of those asked")
    ]


def test_screen_api_and_workbook_agree(cell, api, web, workbook):
    advance_cycles()
    cell.report(icu_beds_available=7, icu_beds_total=20, immediate_needs="=Blood", structural_damage="major")
    cell.report("other", icu_beds_available=2, immediate_needs="None")
    cell.report("ems", als_ambulances=6)
    cell.at("completed"), cell.at("offered"), cell.at("en_route")
    expected = [9, 2, 1, 6, 2, 3]

    parts = ("reported", "held", "arrived", "free", "covers", "of")
    data = api("liaison").get(f"/api/v1/incidents/{cell.incident.pk}/eei/").data
    page = web("liaison").get(f"/incidents/{cell.incident.pk}/capacity/")
    tile = next(total for total, _ in page.context["tiles"] if total.element.key == "icu_beds_available")
    content = workbook()
    assert [data["totals"]["icu_beds_available"][part] for part in parts] == expected
    assert [getattr(tile, part) for part in parts] == summary(content) == expected
    assert summary(content, "Alder") == [data["by_county"]["Alder"]["icu_beds_available"][p] for p in parts]
    assert "2 held · 1 arrived" in page.text
    assert page.text.index("Immediate needs: =Blood") < page.text.index("<table")

    _, silent, center = sheet_rows(content, "Facilities")
    assert (center["ICU free"], center["Immediate needs"], center["Structural damage"]) == (4, "=Blood", "Major")
    assert (silent["ICU beds available"], silent["Reporting date"]) == ("Not reported", "Not reported")
    assert sheet_rows(content, "EMS")[0]["Staffed ALS ambulances"] == 6
    assert [each["Name"] for each in sheet_rows(content, "Non-reporters", 2)] == ["Riverside Hospital"]
    assert {each["Name"] for each in sheet_rows(content, "Alerts", 2)} == {"University Hospital"}


def test_a_closed_cycle_keeps_its_figures_and_feeds_the_trend(cell, user, web, workbook):
    first = open_cycle(actor=user("director"), incident=cell.incident)
    cell.report(icu_beds_available=7)
    request = cell.at("offered")
    open_cycle(actor=user("director"), incident=cell.incident)
    cell.step(request, "decline"), cell.report(icu_beds_available=3)
    assert (summary(workbook(f"?cycle={first.pk}"))[:4], summary(workbook())[:4]) == ([7, 1, 0, 6], [3, 0, 0, 3])
    assert 'class="sparkline"' in web("qa").get(f"/incidents/{cell.incident.pk}/capacity/").text


def test_an_added_element_appears_on_the_form_in_the_api_and_in_the_report(cell, user, api, workbook):
    url = link(open_cycle(actor=user("director"), incident=cell.incident), cell.places["center"])
    elements = f"/api/v1/incidents/{cell.incident.pk}/elements/"
    added = {"label": "Units of O-negative blood", "type": "count"}
    key = api("director").post(elements, added).data["key"]
    assert api("director").post(elements, added).status_code == 400
    assert added["label"] in Client().get(url).text
    assert (
        api("facility").post(f"/api/v1/facilities/{cell.places['center'].pk}/readings/", {key: 14}).status_code == 201
    )
    assert (
        summary(workbook(), element=added["label"])[0] == sheet_rows(workbook(), "Facilities")[2][added["label"]] == 14
    )


def test_the_state_gets_the_workbook_twice_daily(smtp, cell):
    for kind in ("state_esf8", "state_cell"):
        save_organization(actor=COMMAND_LINE, name=kind, kind=kind, email=f"{kind}@example.org")
    cell.report(icu_beds_available=7)
    for hours in (1, 13.1, 13.2, 25.1):
        with time_machine.travel(cell.incident.activated_at + timedelta(hours=hours)):
            send_due_reports()
            work_outbox()
    messages = smtp.about("EEI report")
    assert sorted(each["To"] for each in messages) == ["state_cell@example.org"] * 2 + ["state_esf8@example.org"] * 2
    assert summary(next(messages[0].iter_attachments()).get_content())[0] == 7


def test_list_pages_make_the_same_queries_for_75_and_750_facilities(cell, user, web):
    base, request = f"/incidents/{cell.incident.pk}", cell.at("awaiting_bed")
    pages = [f"{base}/capacity/{path}" for path in ("", "ems/", "totals/", "reporters/")]
    pages += ["/directory/", f"/requests/{request.pk}/offer/", f"{base}/notices/", f"/api/v1{base}/eei/"]
    advance_cycles()
    cell.report(icu_beds_available=7)
    client, readings = web("transfer_coordinator"), LatestReadings.objects.get().readings

    def queries(size):
        with write(COMMAND_LINE, "test", "Test"):
            for number in range(Organization.objects.count(), size):
                each = Organization.objects.create(name=f"Hospital {number}", county=f"County {number % 9}")
                LatestReadings.objects.create(organization=each, pool=0, readings=readings if number % 2 else {})
        counts = []
        for page in pages:
            with CaptureQueriesContext(connection) as captured:
                assert client.get(page).status_code == 200
            counts.append(len(captured))
        return counts

    queries(5)
    assert queries(75) == queries(750)
