import csv
import io
import json
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from apps.access.actors import COMMAND_LINE
from apps.incidents.services import activate
from apps.lists import loading
from apps.lists.reading import read_requests
from apps.patients.models import Patient
from apps.reports import tracking_log
from apps.sheets.models import Upload
from apps.transfers.choices import Status
from apps.transfers.models import Request
from tests.support.cell import ROOT, sheet_rows, work_outbox

SAMPLE = ROOT / "fixtures/samples/evacuation.csv"
# The plan's 31 headings, as it words them.
PLAN = """Requesting transfer from Hospital or EMS|Organization Name|Organization POC|POC Phone Number|POC Email
Patient Name|DOB|Gender (M/F)|Language (English, Spanish, Other)
Is patient a MCI victim? Yes / No (If not, stop call - hospital transfer center will handle patient)
Triage Color: (Red, Green, Yellow)|Blood Pressure (text field)|Heart Rate (text field)|O2 Sat (text field)
If Yes, is the patient on a ventilator or needs a ventilator (Yes/No)
Does the patient have third degree burns on 30% or more of body? Yes/No
Does the patient have significant neurological or head injuries? Yes / No
Does the patient have penetrating injuries? Yes/No|If yes, where: (text field)
Does the patient have multiple broken long bones? Yes / No|Other significant clinical information: (text field)
Call taker name or ID|Medical Officer - Clinical Level of Care Designation (Trauma Center, Burn Center, Other)
Transfer Coordinator Name:|Transfer to ( facility name/address)|Accepting Physician Name:|Transport Coordinator Name:
Transportation Asset Needed (Air Rotor/Fixed Wing, Other)|Asset Confirmed (entity/POC)|Transfer Completed
Data Input Name""".replace("\n", "|").split("|")


@pytest.fixture
def run(incident, tmp_path):
    def run_it(content, *flags, into=incident):
        (path := tmp_path / "list").write_bytes(content.encode() if isinstance(content, str) else content)
        call_command(
            "import_requests", str(path), "--incident", into.pk, "--json", *flags, stdout=(out := io.StringIO())
        )
        return json.loads(out.getvalue())

    return run_it


def test_an_evacuation_list_imports_once_however_it_is_saved(run, places):
    assert run(SAMPLE.read_bytes(), "--dry-run")["counts"]["added"] == 3
    assert Request.objects.count() == 0
    run(SAMPLE.read_bytes(), "--origin", places["origin"].pk)
    nora = Request.objects.get(triage="red")
    assert (nora.patient.patient_name, nora.patient.date_of_birth, nora.ventilator) == (
        "Nora O'Rourke",
        date(1941, 11, 23),
        True,
    )
    assert (nora.origin, nora.clinical_notes) == (places["origin"], "Two drips\nDiagnosis: Septic shock\nRoom: ICU 3")
    assert run(SAMPLE.read_text().encode("utf-16"))["counts"]["already_in_the_log"] == 3


def test_rows_with_no_id_match_by_file_and_row_and_look_alikes_stay_separate(run, cell):
    cell.call()
    text = "Name,Triage,Tag\n,Red,\n,Red,\nPena Ana,Green,\nAl Rios,Green,T-1\nBo Lund,Red,T-1\n"
    result = run(text)
    assert (result["counts"]["added"], [each["row"] for each in result["problems"]]) == (5, [4, 6])
    assert (run(text)["counts"]["added"], Patient.objects.count()) == (0, 6)
    assert run("Name,Tag\nSomeone Quite Different,T-1\n")["counts"] == {
        "added": 1,
        "already_in_the_log": 0,
        "lookalikes": 1,
    }


def test_the_plans_own_layout(run, cell):
    answers = "Hospital|Riverside Hospital|Jo|555|jo@example.org|Al Rios|3/14/1985|M|Spanish|Yes|Red|90/palp|120|91"
    answers += "|Yes|No|No|Yes|Chest|No|Notes|CT-9|Trauma Center|Naomi|University Hospital|Dr. Hale|Marcus"
    rows = [["Requestor Information"], PLAN, f"{answers}|ALS Transport|County EMS|No|Marcus".split("|")]
    rows.append(f"{answers}|Air Rotor/Fixed Wing|||Marcus".replace("Al Rios", "Bo Lund").split("|"))
    csv.writer(text := io.StringIO()).writerows(rows)
    (problem,) = run(text.getvalue())["problems"]
    assert (problem["row"], "could be Air Rotor or Air Fixed Wing" in problem["message"]) == (4, True)
    first, second = Request.objects.order_by("pk")
    assert [first.status, second.status, second.asset, cell.figure()[1]] == [
        "awaiting_pickup",
        "awaiting_transport",
        "",
        2,
    ]
    (exported,) = sheet_rows(tracking_log.render(cell.incident, [first], "xlsx"))
    ours = list(exported.values())[:31]
    assert [ours[index] == rows[2][index] for index in range(31)].count(False) == 2  # The date, and the address.


@pytest.mark.parametrize("extension", ["xlsx", "csv"])
def test_our_own_log_adds_nothing_to_its_incident_and_rebuilds_it_in_another(run, cell, user, extension):
    for status in Status.values:
        cell.at(status, patient_name=f"={status}", clinical_notes="One\nTwo", date_of_birth=date(1985, 3, 14))
    cell.step(cell.at("completed", patient_name=""), "onward")
    cell.step(cell.call(), "treat-in-place")
    log = tracking_log.render(cell.incident, tracking_log.in_call_order(Request.objects.all()), extension)
    assert run(log)["counts"]["added"] == 0
    other = activate(actor=user("director"), name="Copy", exercise=True)
    assert [run(log, into=other)["counts"]["added"] for _ in range(2)] == [13, 0]

    def rows(incident):
        exported = sheet_rows(tracking_log.render(incident, incident.requests.order_by("pk"), "xlsx"))
        own = ("Tracking ID", "Incident", "Alias", "Purpose")
        return [{k: v for k, v in row.items() if k not in own and "(alias" not in str(v)} for row in exported]

    for copy, original in zip(rows(other), rows(cell.incident), strict=True):
        assert copy.items() - original.items() == original.items() - copy.items() == set()
    assert other.patients.count() == 12


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (["03/04/1985", "25/12/1980"], "month first or day first"),
        (["1/20/25"], "2025 or 1925"),
        (["03/04/05"], "several orders"),
        (["31120"], "as a number"),
    ],
)
def test_an_ambiguous_date_is_named_and_kept_as_typed(run, dates, cause):
    result = run("Name,DOB\n" + "".join(f"Person {'AB'[n] * 9},{text}\n" for n, text in enumerate(dates)))
    assert [(each["row"], cause in each["message"]) for each in result["problems"]] == [(2, True)]
    first = Request.objects.order_by("pk").first()
    assert (first.patient.date_of_birth, first.clinical_notes) == (None, f"DOB in the file: {dates[0]}")


def test_an_interrupted_import_resumes_without_doubles(incident, monkeypatch):
    monkeypatch.setattr(loading, "BATCH", 2)
    records = read_requests(b"Name,Tag\nA One,1\nB Two,2\nC Three,3\nD Four,4\nE Five,5")[1]

    def crash(done, total):
        if done == 4:
            raise MemoryError

    with pytest.raises(MemoryError):
        loading.import_requests(actor=COMMAND_LINE, incident=incident, records=records, progress=crash)
    assert Request.objects.count() == 2
    loading.import_requests(actor=COMMAND_LINE, incident=incident, records=records)
    assert Request.objects.count() == 5


def test_the_page_previews_then_imports_in_the_background_and_drops_the_file(incident, web):
    file = SimpleUploadedFile("list.csv", SAMPLE.read_bytes())
    preview = web("call_taker").post(f"/incidents/{incident.pk}/import/", {"file": file}, follow=True)
    assert "Import 3 patients" in preview.text
    assert "<progress" in web("call_taker").post(preview.request["PATH_INFO"], follow=True).text
    work_outbox()
    assert "3 added" in web("call_taker").get(preview.request["PATH_INFO"]).text
    assert (Request.objects.count(), bytes(Upload.objects.get().content)) == (3, b"")


def test_nobody_is_dropped_or_fused_for_sharing_a_tag_or_a_made_up_id(run):
    run("Name,DOB,Sex,Tag\nMaria Garcia,1950-01-01,F,101\n,,M,102\n")
    assert run("Name,DOB,Sex,Tag\nJose Garcia,2015-01-01,M,101\nAlice Wong,,F,102\n")["counts"]["added"] == 2
    run("Name,Tracking ID,Transfer to,Transfer Completed\nAl Rios,pending,Home,Yes\nBo Lund,pending,,\n")
    assert Patient.objects.count() == 6
