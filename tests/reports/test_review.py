"""One scripted incident, whose figures are worked out here, read through every page, route and workbook."""

import io
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
from django.utils import timezone

from apps.access.actors import COMMAND_LINE
from apps.audit.services import record, scripted_at
from apps.directory.services import save_organization
from apps.incidents.services import activate
from apps.reports.figures import Figures
from apps.reports.services import export_now
from apps.transfers.services import merge_patients
from tests.support.cell import Cell, sheet_rows, work_outbox

CENTER = "University Hospital"
COURSE = ["designate", "offer", "accept", "assign-transport", "depart", "arrive"]


@pytest.fixture
def played(user, places):
    """Three reds arrive in 30, 42 and 60 minutes. A yellow is declined, a green waits and an unknown dies."""
    start = timezone.now().replace(second=0, microsecond=0) - timedelta(minutes=100)

    def at(minutes):
        return scripted_at(start + timedelta(minutes=minutes))

    with at(0):
        cell = Cell(activate(actor=user("director"), name="Bus crash", exercise=False), user, places)
        cell.report(icu_beds_available=2, intake_status="open")
    with at(50):
        cell.report("other", intake_status="open")
    for gap in (5, 7, 10):
        with at(0):
            request = cell.call(
                clinical_notes="Told us she is Ana", date_of_birth=start.date() - timedelta(days=34_000)
            )
        for number, name in enumerate(COURSE, 1):
            flight = {"asset": "air_rotor"} if name == "assign-transport" and gap > 5 else {}
            eta = {"eta": start + timedelta(minutes=50)} if name == "depart" else {}
            with at(gap * number):
                request = cell.step(request, name, override_reason="Surge bed" * (name == "offer"), **flight | eta)
    with at(70):
        yellow = cell.step(cell.call(triage="yellow"), "designate")
        cell.step(cell.step(yellow, "offer", bed_type="non_icu"), "decline", reason="Ana is too heavy")
    with at(90):
        cell.call(triage="green")
        cell.at("deceased", triage="")
    cell.at_minute = at
    with at(100):
        yield cell


STAGES = {
    "Needs level of care": [0, 0, 0, 1, 1],
    "Needs a bed": [0, 0, 1, 0, 1],
    "Arrived, or treated in place": [3, 0, 0, 0, 3],
    "Deceased": [0, 1, 0, 0, 1],
    "All requests": [3, 1, 1, 1, 6],
}
LOAD = [[CENTER, 3, 0, 0, 0, 3, 3, -1, -1]]


def filled(rows):
    return {row[0]: list(row[1:6]) for row in rows if row[5]}


def from_workbook(content):
    """Each sheet's rows, without its title, headings and note."""
    book = openpyxl.load_workbook(io.BytesIO(content))
    return {
        page.title: [list(row) for row in page.iter_rows(min_row=3, values_only=True) if row[1] is not None]
        for page in book
    }


def test_the_dashboard_and_its_route_give_the_worked_figures(played, web, api):
    page = web("director").get(f"/incidents/{played.incident.pk}/").context
    data = api("director").get(f"/api/v1/incidents/{played.incident.pk}/dashboard/").data
    for tables in (
        {key: page[key].rows for key in ("stages", "desks", "load", "flow")},
        {t["key"]: t["rows"] for t in data["tables"]},
    ):
        assert (filled(tables["stages"]), tables["load"]) == (STAGES, LOAD)
        assert tables["desks"] == [["Level of care", 1, 10, 10], ["Beds", 1, 30, 30], ["Transport", 0, None, None]]
        assert [row[1:] for row in tables["flow"][::6]] + [tables["flow"][-1][1:]] == [
            [3, 0],
            [3, 1],
            [3, 3],
            [6, 3],
            [6, 3],
        ]
    assert page["slowest"] == "Beds"
    assert {each["key"]: each["count"] for each in data["attention"]}["physician_calls"] == 3
    assert all(web("director").get(each["url"]).status_code == 200 for each in data["attention"])


def test_an_overdue_red_and_an_unanswered_offer_need_attention(cell, api):
    cell.at("offered")

    def attention(minutes):
        with scripted_at(timezone.now() + timedelta(minutes=minutes)):
            found = api("director").get(f"/api/v1/incidents/{cell.incident.pk}/dashboard/").data["attention"]
        return {each["key"] for each in found} - {"staffing"}

    usual = {"to_phone", "unacknowledged"}
    assert (attention(0), attention(60)) == (usual, usual | {"overdue_reds_beds", "unanswered_offers"})


def test_the_after_action_page_route_and_workbook_give_the_worked_figures(played, web, api):
    base = f"/incidents/{played.incident.pk}/after-action"
    page = {table.title: table.rows for table in web("qa").get(f"{base}/").context["tables"]}
    route = {table["title"]: table["rows"] for table in api("qa").get(f"/api/v1{base}/").data["results"]}
    assert page == route == from_workbook(web("qa").get(f"{base}.xlsx").content)
    assert (filled(page["Requests by stage"]), page["Patients by facility"]) == (STAGES, [LOAD[0][:-2]])
    assert ["Call to arrival", "Red", 3, 42, 60] in page["Time for each step"]
    assert ["Level to acceptance", "Red", 3, 14, 20] in page["Time for each step"]
    assert page["Declines"] == [["Another reason", 1]]
    assert page["Advice followed"][0] == ["Level of care", 4, 3, 75]
    assert {row[0]: row[1] for row in page["Overrides and QA items"] if row[1]} == {"Death": 1, "Override": 1}
    assert page["Air medical times"][0][1:] == [2, 1, 50]
    assert {row[0]: row[1] for row in page["Reporting by hospital"]} == {
        CENTER: 100,
        "Eastwick Hospital": 50,
        "Riverside Hospital": 0,
    }
    assert page["Reporting compliance"][0][1:] == [3, 1, 33, "Not met"]
    assert "Ana" not in str(page)


def test_a_situation_report_is_numbered_frozen_and_mailed_with_the_eei_report(played, api, web, smtp):
    path = f"/api/v1/incidents/{played.incident.pk}/situation-reports/"
    assert api("liaison").post(path, {}).status_code == 403
    assert api("director").post(path, {"send": True}).status_code == 400
    save_organization(actor=COMMAND_LINE, name="State ESF-8", kind="state_esf8", email="state@example.org")
    first = api("director").post(path, {"remarks": "=Holding", "send": True}).data
    played.call()
    with played.at_minute(101):
        second = api("director").post(path, {}).data
    assert (first["number"], second["number"], api("qa").get(path).data["results"][1]) == (1, 2, first)
    assert filled(first["tables"][0]["rows"]) == STAGES
    assert second["tables"][0]["rows"][-1][-2:] == [7, 1]
    assert ["Bed: Trauma Center", 1] in first["tables"][-1]["rows"]

    work_outbox()
    [mail] = smtp.about("Situation report 1")
    files = {part.get_filename().split("-incident")[0]: part.get_content() for part in mail.iter_attachments()}
    book = from_workbook(files["situation-report"])
    assert (filled(book["Requests by stage"]), book["Remarks"]) == (STAGES, [["Director", "=Holding"]])
    assert "eei-report" in files
    assert "Ana" not in str(book) + web("liaison").get(f"/incidents/{played.incident.pk}/situation/1/").text
    assert "state@example.org: sent" in web("liaison").get(f"/incidents/{played.incident.pk}/exports/").text


def test_the_log_rebuilt_for_a_past_moment_equals_the_export_made_then(cell, api, user):
    moving, waiting, twin = cell.at("en_route"), cell.at("offered", patient_name="Lee Park"), cell.call()
    export = export_now(actor=user("liaison"), incident=cell.incident)
    work_outbox()
    export.refresh_from_db()
    merge_patients(actor=user("director"), kept=moving.patient, duplicate=twin.patient)
    cell.step(moving, "arrive")
    cell.step(cell.step(waiting, "identify", patient_name="Leo Parker"), "decline")
    cell.call()
    api("director").patch(f"/api/v1/incidents/{cell.incident.pk}/", {"name": "Renamed"})

    def log(**options):
        return sheet_rows(api("qa").get(f"/api/v1/incidents/{cell.incident.pk}/tracking-log.xlsx", options).content)

    assert log(as_of=export.written_at.isoformat()) == sheet_rows(bytes(export.content)) != log()
    assert [row["Patient Name"] for row in log(as_of=export.written_at.isoformat(), status="offered")] == ["Lee Park"]


def test_the_log_without_identifiers_holds_nothing_that_anyone_typed(cell, web):
    typed = ["patient_name", "approximate_age", "gender", "language", "appearance", "triage_tag", "contact_name"]
    typed += ["contact_phone", "organization_name", "blood_pressure", "penetrating_location", "clinical_notes"]
    request = cell.at("awaiting_bed", **dict.fromkeys(typed, "Zebra"))
    cell.step(request, "offer", facility=None, facility_name="Zebra House")
    cell.at("completed", date_of_birth=timezone.localdate() - timedelta(days=34_000), head_injury=True)
    path = f"/incidents/{cell.incident.pk}/tracking-log.xlsx"
    first, second = sheet_rows(web("liaison").post(path, {"deidentified": "on"}).content)
    assert not any(word in str(first) for word in ("Zebra", str(request)))
    assert (first["To"], second["To"], second["Age"], second["Patient Number"]) == (
        "Not in the directory",
        CENTER,
        "90 or over",
        2,
    )
    assert {"Red", "Yes"} <= set(second.values())
    assert web("liaison").post(path, {"as_of": "teatime"}).context["form"].errors.keys() == {"as_of"}


def test_the_qa_data_set_joins_the_crews_part_and_the_hospitals_and_marks_gaps(cell, api):
    request = cell.step(cell.step(cell.at("en_route"), "assess", gcs=8, crew_unit="Medic 4"), "arrive")
    path = f"/api/v1/requests/{request.pk}/hospital-record/"
    for part in ({"trauma_score": "11"}, {"ed_disposition": "surgery"}):
        assert api("facility").post(path, part).status_code == 200
    assert api("facility").post(path, {"final_disposition": "expired"}).status_code == 400
    cell.call()
    full, bare, *_ = sheet_rows(api("qa").get(f"/api/v1/incidents/{cell.incident.pk}/qa-data-set.xlsx").content)
    columns = ["Unit", "Primary criterion", "Trauma score", "From the ED", "Extrication ended"]
    assert [full[each] for each in columns] == [
        "Medic 4",
        "A3: GCS of 9 or less",
        "11",
        "Admitted to the OR",
        "Not collected",
    ]
    assert [bare[each] for each in columns] == ["Not recorded"] * 4 + ["Not collected"]


def test_the_activity_log_prints_for_one_person_and_period(played, api, web, user):
    path, coordinator = f"/incidents/{played.incident.pk}/activity/", user("transfer_coordinator")
    assert (
        api("transfer_coordinator").post(f"/api/v1{path}", {"kind": "handover", "text": "<b>To Sam"}).status_code == 201
    )
    assert (
        api("director")
        .post(f"/api/v1{path}", {"kind": "note", "text": "x", "occurred_at": "2020-01-01T00:00"})
        .status_code
        == 400
    )
    assert "Shift handover: &lt;b&gt;To Sam" in web("liaison").get(path).text
    since = (played.incident.activated_at + timedelta(minutes=70)).isoformat()
    events = web("qa").get(f"{path}print/", {"user": coordinator.pk, "since": since}).context["events"]
    assert [each.action for each in events] == [
        "request.offer",
        "request.decline",
        "request.record-death",
        "activity.handover",
    ]


def test_a_family_search_stays_out_of_the_activity_log(cell, web, user):
    record(user("reunification"), "reunification.search", "Searched for Jane Roe", subject=cell.incident.subject)
    pages = (f"/incidents/{cell.incident.pk}/{path}" for path in ("", "activity/", "activity/print/"))
    assert not any("Jane Roe" in web("liaison").get(page).text for page in pages)


def test_the_flow_steps_evenly_across_a_change_of_clocks(user):
    start = datetime(2026, 11, 1, 4, tzinfo=UTC)
    with scripted_at(start):
        incident = activate(actor=user("director"), name="Night", exercise=False)
    with scripted_at(start + timedelta(hours=4)):
        assert [row[0] for row in Figures(incident).flow().rows] == [
            start + timedelta(minutes=10 * n) for n in range(25)
        ]


def test_a_diversion_does_not_count_as_a_slow_acceptance(cell):
    cell.step(cell.at("en_route"), "divert")
    steps = {row[0] for row in Figures(cell.incident).step_times().rows}
    assert steps == {"Call to level of care", "Vehicle to departure"}
