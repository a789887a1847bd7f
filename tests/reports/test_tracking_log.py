import csv
import io
import re
from datetime import timedelta

import openpyxl
import pytest
import time_machine
from django.utils import timezone

from apps.access.actors import COMMAND_LINE
from apps.console.services import stand_down
from apps.directory.services import configure_region
from apps.outbox.models import Job
from apps.reports import services, tracking_log
from apps.reports.models import Export
from apps.transfers.services import correct_request
from tests.support.cell import at_once, sheet_rows, work_outbox


@pytest.fixture(autouse=True)
def folder(settings, tmp_path):
    settings.EXPORT_DIR = tmp_path / "exports"
    return settings.EXPORT_DIR


def download(api, incident, extension="xlsx"):
    return (
        api("liaison").get(f"/api/v1/incidents/{incident.pk}/tracking-log.{extension}", HTTP_ACCEPT="text/csv").content
    )


def tick(incident, minutes):
    with time_machine.travel(incident.activated_at + timedelta(minutes=minutes)):
        services.schedule_exports()
        work_outbox()


def test_the_workbook_has_the_plans_layout(cell, api):
    cell.at("completed")
    sheet = openpyxl.load_workbook(io.BytesIO(download(api, cell.incident))).worksheets[0]
    assert {str(cells): cells.start_cell.value for cells in sheet.merged_cells.ranges if cells.min_col <= 31} == {
        "A2:E2": "Requestor Information",
        "F2:J2": "Patient Data",
        "K2:V2": "Clinical Data",
        "W2:Z2": "Transfer Information",
        "AA2:AE2": "Transport Information",
    }
    key_words = [
        "Hospital or EMS",
        "Organization Name",
        "POC",
        "Phone",
        "Email",
        "Patient Name",
        "DOB",
        "Gender",
        "Language",
        "MCI victim",
        "Triage Color",
        "Blood Pressure",
        "Heart Rate",
        "O2 Sat",
        "ventilator",
        "burns",
        "head injuries",
        "Penetrating",
        "where",
        "long bones",
        "Other significant",
        "Call taker",
        "Level of Care",
        "Transfer Coordinator",
        "Transfer to",
        "Accepting Physician",
        "Transport Coordinator",
        "Asset Needed",
        "Asset Confirmed",
        "Transfer Completed",
        "Data Input Name",
        "Tracking ID",
        "Status",
    ]
    assert all(words in each.value for words, each in zip(key_words, sheet[3][:33], strict=True))
    for number in (3, 4):
        assert [each.column for each in sheet[number] if each.fill.fgColor.rgb == "00FFF2A8"] == list(range(1, 23))
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A4", f"A3:{sheet[4][-1].coordinate}")


def test_workbook_and_csv_hold_the_same_rows_in_call_order(cell, api):
    first = cell.at("offered", patient_name="=SUM(A1)", triage="green", approximate_age="about 40", ventilator=False)
    cell.at("screened_out", triage="")
    offered, screened = sheet_rows(download(api, cell.incident))
    assert (offered["Patient Name"], offered["DOB"], offered["Status"]) == ("=SUM(A1)", "about 40", "Offered")
    assert offered["Transfer to (facility name/address)"] == "University Hospital, 1 Harbor Ave (offered, not accepted)"
    assert offered["Called"] == timezone.localtime(first.called_at).replace(tzinfo=None, microsecond=0)
    assert (screened["Is patient a MCI victim?"], screened["Triage Color"]) == ("No", "Unknown")
    lines = list(csv.DictReader(io.StringIO(download(api, cell.incident, "csv").decode("utf-8-sig"))))
    assert list(lines[0]) == list(offered)
    assert [(line["Patient Name"], line["Tracking ID"]) for line in lines[:1]] == [("'=SUM(A1)", str(first))]


def test_a_download_from_the_page_follows_its_filters(cell, web):
    cell.call(triage="green")
    red = cell.call()
    content = web("qa").post(f"/incidents/{cell.incident.pk}/tracking-log.xlsx", {"triage": "red"}).content
    assert [row["Tracking ID"] for row in sheet_rows(content)] == [str(red)]


def test_exports_keep_their_rhythm_through_repeats_and_downtime(cell):
    for minutes in (1, 14.9, 15, 15.1, 29, 31, 100, 104, 105):
        tick(cell.incident, minutes)
    slots = [export.due_at - cell.incident.activated_at for export in Export.objects.order_by("pk")]
    assert slots == [timedelta(minutes=minutes) for minutes in (15, 30, 90, 105)]


@pytest.mark.django_db(transaction=True)
def test_two_schedulers_make_one_export(incident):
    with time_machine.travel(incident.activated_at + timedelta(minutes=16)):
        at_once(4, lambda number: services.schedule_exports())
    assert (Export.objects.count(), Job.objects.filter(kind="export").count()) == (1, 1)


def test_past_versions_stay_and_one_final_export_follows_the_close(cell, user, web, folder):
    request = cell.at("en_route")
    stand_down(actor=user("director"), incident=cell.incident)
    tick(cell.incident, 15)
    cell.step(request, "arrive")
    for minutes in (16, 17, 60):
        tick(cell.incident, minutes)
    versions = {
        export.trigger: web("liaison").get(f"/incidents/{cell.incident.pk}/exports/{export.pk}.xlsx").content
        for export in Export.objects.all()
    }
    assert Export.objects.count() == 2
    assert {key: sheet_rows(each)[0]["Status"] for key, each in versions.items()} == {
        "scheduled": "En route",
        "final": "Arrived",
    }
    assert [path.read_bytes() for path in folder.iterdir()] == [versions["final"]]


def test_a_correction_after_the_close_is_exported_too(cell, user, folder):
    request = cell.at("completed")
    stand_down(actor=user("director"), incident=cell.incident)
    tick(cell.incident, 1)
    correct_request(actor=user("paramedic"), request=request, patient_name="Anna Peña")
    tick(cell.incident, 2)
    assert [sheet_rows(path.read_bytes())[0]["Patient Name"] for path in folder.iterdir()] == ["Anna Peña"]


def test_box_gets_new_versions_of_one_file(cell, box):
    for minutes in (15, 30, 45):
        cell.call()
        tick(cell.incident, minutes)
    ((name, versions),) = box.files.items()
    assert re.fullmatch(rf"tracking-log-incident-{cell.incident.pk}-\w{{8}}\.xlsx", name)
    assert [len(sheet_rows(each)) for each in versions] == [1, 2, 3]


def test_another_installations_file_is_left_alone_and_one_delivered_before_keeps_its_name(cell, box):
    plain = f"tracking-log-incident-{cell.incident.pk}.xlsx"
    box.files[plain] = [b"Theirs"]
    tick(cell.incident, 15)
    assert (len(box.files), box.files[plain]) == (2, [b"Theirs"])

    # As release 0.1.0 left its delivery.
    delivered = Job.objects.filter(kind="box")
    delivered.update(payload={"export": delivered.get().payload["export"]})
    tick(cell.incident, 30)
    assert [len(each) for each in box.files.values()] == [2, 1]


@pytest.mark.parametrize(
    ("status", "saying", "words"),
    [
        (403, {"code": "access_denied_item_locked", "message": "Access Denied, item locked"}, "is locked in Box"),
        (409, {"code": "name_temporarily_reserved"}, "still taking an earlier upload"),
        (409, {"code": "new_cause", "message": "Not today", "context_info": {}}, "Box answered 409: Not today"),
    ],
)
def test_box_s_own_cause_is_shown_and_one_job_waits(cell, box, web, status, saying, words):
    box.failing_with, box.saying = status, saying
    for minutes in (15, 30, 45):
        tick(cell.incident, minutes)
    page = web("liaison").get(f"/incidents/{cell.incident.pk}/exports/").text
    assert (words in page, "Check the Box settings" in page) == (True, False)
    assert Job.objects.filter(kind="box", status__in=Job.OWED).count() == 1


def version(web, export):
    return web("liaison").get(f"/incidents/{export.incident_id}/exports/{export.pk}.xlsx")


def test_an_unchanged_log_is_stored_once_and_every_version_still_opens(cell, web):
    for minutes in (15, 30, 45, 60, 75):
        if minutes in (15, 60):
            cell.call()
        tick(cell.incident, minutes)
    assert Export.objects.exclude(content=None).count() == 2
    assert [len(sheet_rows(version(web, each).content)) for each in Export.objects.order_by("pk")] == [1, 1, 1, 2, 2]


def test_thinning_keeps_each_days_last_what_was_asked_for_and_every_record(cell, user, web, region):
    noon = timezone.localtime(cell.incident.activated_at + timedelta(days=1)).replace(hour=12)
    start = (noon - cell.incident.activated_at) / timedelta(minutes=1)
    for minutes in (0, 20, 40, 60):
        cell.call()
        if minutes == 20:
            with time_machine.travel(noon + timedelta(minutes=1)):
                services.export_now(actor=user("liaison"), incident=cell.incident)
                work_outbox()
        else:
            tick(cell.incident, start + minutes)
    with time_machine.travel(noon + timedelta(days=40)):
        services.thin_exports()
        assert not Export.objects.filter(thinned=True).exists()
        configure_region(actor=COMMAND_LINE, thin_after_days=30)
        services.thin_exports()
    assert [version(web, each).status_code for each in Export.objects.order_by("pk")] == [410, 200, 410, 200]
    assert len(sheet_rows(version(web, Export.objects.first()).content)) == cell.incident.requests.count() == 4


@pytest.mark.parametrize("status", [429, 500, 401])
def test_a_failing_box_is_shown_and_a_retry_never_uploads_an_old_version(cell, box, web, status):
    box.failing_with = status
    tick(cell.incident, 15)
    assert f"Box answered {status}" in web("liaison").get(f"/incidents/{cell.incident.pk}/exports/").text
    cell.call()
    tick(cell.incident, 30)
    box.failing_with = None
    tick(cell.incident, 36)
    (versions,) = box.files.values()
    assert {len(sheet_rows(each)) for each in versions} == {1}
    assert not Job.objects.filter(status__in=Job.OWED).exists()


def test_an_unwritable_folder_is_shown_and_the_export_can_still_be_downloaded(cell, web, folder):
    folder.write_text("A file where the folder should be")
    web("liaison").post(f"/incidents/{cell.incident.pk}/exports/now/")
    work_outbox()
    page = web("liaison").get(f"/incidents/{cell.incident.pk}/exports/").text
    assert "Folder delivery is failing" in page
    assert f"exports/{Export.objects.get().pk}.xlsx" in page


def test_on_paper_every_page_says_whose_row_it_is_and_a_cut_note_is_marked(cell, web):
    long = cell.call(clinical_notes="word " * 1000)
    book = openpyxl.load_workbook(io.BytesIO(tracking_log.render(cell.incident, [long], "xlsx")))
    log, compact = book.worksheets
    assert (log.print_title_cols, log["F3"].value, log.oddHeader.left.text[:20]) == (
        "$F:$F",
        "Patient Name",
        "Patient Tracking Log",
    )
    assert (log["U4"].value, "Cut on paper" in log["U4"].number_format) == (long.clinical_notes, True)
    identifier, who, _, notes, *_ = next(compact.iter_rows(3, values_only=True))
    assert (compact.page_setup.fitToWidth, identifier, who[:6], "[cut" in notes) == (1, str(long), "Ana Pe", True)
    assert "[cut" in web("liaison").get(f"/incidents/{cell.incident.pk}/log/print/").text
