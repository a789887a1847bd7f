"""What every import shares: formats, matching, remembering and taking back."""

import csv
import io
import json
from datetime import date

import odfdo
import openpyxl
import pytest
import xlwt
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.access.actors import COMMAND_LINE
from apps.accounts.models import User
from apps.audit import chain
from apps.capacity.selectors import standings
from apps.directory.models import Organization
from apps.directory.roster.kinds import read_kind
from apps.directory.services import save_organization
from apps.lists.reading import read_requests
from apps.lists.vocabulary import COLUMNS
from apps.outbox.models import Job
from apps.sheets.workbooks import as_shown
from apps.ui.text import fold
from tests.support.cell import ROOT


@pytest.fixture
def run(tmp_path, db):
    def run_it(command, content, *flags):
        (path := tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        call_command(command, str(path), "--json", *flags, stdout=(output := io.StringIO()))
        return json.loads(output.getvalue())

    return run_it


def take_back(result):
    call_command("take_back_import", result["import"], stdout=(output := io.StringIO()))
    return output.getvalue().strip()


def as_xls():
    sheet = (book := xlwt.Workbook()).add_sheet("List")
    for column, heading in enumerate(["Unit", "Name", "DOB", "SpO2", "Tag"]):
        sheet.write(0, column, heading)
    sheet.write_merge(1, 2, 0, 0, "ICU")
    for row, name in ((1, "Ada Quill"), (2, "Ben Tarn")):
        sheet.write(row, 1, name)
        for column, (value, style) in enumerate([(date(1985, 3, 14), "M/D/YY"), (0.88, "0%"), (42, "00000")], 2):
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=style))
    book.save(output := io.BytesIO())
    return output.getvalue()


def as_ods():
    (document := odfdo.Document("spreadsheet")).body.clear()
    document.body.append(table := odfdo.Table("List"))
    table.set_row_values(0, ["Unit", "Name", "DOB", "SpO2", "Tag"])
    for row, unit, name in ((1, "ICU", "Ada Quill"), (2, None, "Ben Tarn")):
        table.set_row_values(row, [unit, name, date(1985, 3, 14)])
        table.set_cell((3, row), odfdo.Cell(0.88, "88%", cell_type="percentage"))
        table.set_cell((4, row), odfdo.Cell(42, "00042"))
    table.set_span("A2:A3")
    table.append_row(odfdo.Row(width=3, repeated=1_000_000))
    document.save(output := io.BytesIO())
    return output.getvalue()


@pytest.mark.parametrize("save", [as_xls, as_ods])
def test_old_excel_and_open_document_files_read_as_they_are_shown(save, db):
    fields = ("ward", "patient_name", "date_of_birth", "o2_sat", "triage_tag")
    second = [[each.answers[name] for name in fields] for each in read_requests(save())[1]][1]
    assert second == ["ICU", "Ben Tarn", date(1985, 3, 14), "88%", "00042"]


@pytest.mark.parametrize(
    ("value", "style", "shown"),
    [
        (0.075, "0.0%", "7.5%"),
        (70, '0 "kg"', "70 kg"),
        (16041234, "00000-0000", "01604-1234"),
        (28.5412, "0.00", 28.5412),
    ],
)
def test_a_format_counts_only_where_it_changes_the_meaning(value, style, shown):
    assert as_shown(value, style) == shown


@pytest.mark.parametrize(
    "text",
    [
        "Animal Hospital",
        "Hospital Based Home Health",
        "Rehabilitation Clinic",
        "Behavioral Health Center",
        "Nursing Agency",
    ],
)
def test_a_type_is_not_known_by_one_of_its_words(text):
    with pytest.raises(ValueError, match="not a known type"):
        read_kind(text)


ODD = "Establishment,Sort,Remarks\n" + "".join(f"Place {n},Kidney Shop,\n" for n in range(140)) + "Mercy,Hospital,x\n"


def test_an_unknown_value_is_told_once_and_matches_are_remembered(run):
    with pytest.raises(CommandError, match=r"--map .* Not used so far: Establishment, Sort, Remarks"):
        run("import_facilities", ODD)
    first = run("import_facilities", ODD, "--map", "Establishment=name", "--map", "Sort=Type")
    assert (len(first["problems"]), first["counts"]["left_out"], first["unused_columns"]) == (1, 140, ["Remarks"])
    assert run("import_facilities", ODD, "--value", "Kidney Shop=partner")["counts"]["added"] == 140
    assert (
        run("import_facilities", "Establishment,Sort,Remarks\nAnother,Kidney Shop,\n")["records"][0]["kind"]
        == "partner"
    )


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--map=Nome=name", "no column is headed"),
        ("--map=Sort=sort", "no field"),
        ("--value=x=shop", "not one of"),
        ("--sheet=B", "no “B”"),
        ("--kind=shop", "not one of"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused(run, flag, words):
    with pytest.raises(CommandError, match=words):
        run("import_facilities", ODD, flag)


def test_the_page_imports_only_what_it_has_shown(web):
    client = web("administrator")
    page = client.post("/directory/import/", {"file": SimpleUploadedFile("r.csv", ODD.encode())}, follow=True)
    assert ("needs your help" in page.text, "Place 0 · Place 1" in page.text) == (True, True)
    url, before = page.request["PATH_INFO"], Organization.objects.count()
    assert "“Kidney Shop”" in client.post(url, {"column:establishment": "=name", "column:sort": "=kind"}).text
    client.post(url, {"value:kind:kidney shop": "="})
    assert Organization.objects.count() == before
    client.post(url)
    assert Organization.objects.count() == before + 1


def test_a_sheet_that_is_no_list_of_patients_is_offered_and_not_read(db):
    book = openpyxl.Workbook()
    for row in (["Name", "DOB", "Room", "Vent"], ["Ada Quill", "3/14/1985", "1", "N"]):
        book.active.append(row)
    for row in (["Name", "Pager"], ["Nurse Hale", "12"]):
        (book["Staff"] if "Staff" in book else book.create_sheet("Staff")).append(row)
    book.save(output := io.BytesIO())
    table, records = read_requests(output.getvalue())
    assert (len(records), table.sheets) == (1, {"Sheet": True, "Staff": False})


def test_a_facility_is_placed_by_its_zip_code_until_its_position_is_known(run):
    run("import_facilities", "Name,Type,ZIP\nMercy,Hospital,32801\n")
    entry = Organization.objects.get()
    assert (round(entry.latitude, 1), round(entry.longitude, 1), entry.position_is_approximate) == (28.5, -81.4, True)
    far = run("import_facilities", "Name,ZIP,Lat,Long\nMercy,32801,30.3,(81.66)\n")
    assert "miles from ZIP code 32801" in far["problems"][0]["message"]
    assert (Organization.objects.get().position, Organization.objects.get().position_is_approximate) == (
        (30.3, -81.66),
        False,
    )


def test_a_roster_is_taken_back_except_where_someone_has_been_at_work(run, user, places):
    text = "Name,Type,Beds\nRiverside Hospital,Hospital,9\nWrong,Hospital,1\nEdited,Hospital,2\nUsed,Hospital,3\n"
    result = run("import_facilities", text)
    save_organization(actor=COMMAND_LINE, organization=Organization.objects.get(name="Edited"), phone="555")
    places["used"] = Organization.objects.get(name="Used")
    user("facility", "used")
    assert take_back(result).startswith("2 taken back. 2 kept")
    beds = dict(Organization.objects.values_list("name", "beds"))
    assert (beds["Riverside Hospital"], beds["Edited"], beds["Used"], "Wrong" in beds) == (180, 2, 3, False)
    assert (run("import_facilities", text)["counts"]["added"], chain.first_fault()) == (1, "")
    with pytest.raises(CommandError, match="already"):
        take_back(result)


def test_readings_that_are_taken_back_give_way_to_the_earlier_ones(run, places):
    run("import_capacity", "Name,ICU beds available\nUniversity Hospital,4\n", "--as-of=2026-06-15 07:00")
    wrong = "Name,ICU beds available,Burn beds available\nUniversity Hospital,40,2\n"
    take_back(run("import_capacity", wrong, "--as-of=2026-06-15 08:00"))
    standing = standings(0)[places["center"].pk]
    assert (standing.value("icu_beds_available"), standing.value("burn_beds_available")) == (4, None)


def test_users_get_their_roles_organizations_and_invitations(run, region, user):
    user("administrator")
    run("import_facilities", (ROOT / "fixtures/samples/roster.csv").read_bytes())
    sample = (ROOT / "fixtures/samples/users.csv").read_bytes()
    assert run("import_users", sample, "--dry-run")["counts"]["added"] == 4
    result = run("import_users", sample)
    assert User.objects.get(username="naomi.ferrand").roles == ["transfer_coordinator", "transport_coordinator"]
    assert User.objects.get(username="rita.odowd").organization.name == "Marlow University Hospital"
    assert (
        Job.objects.filter(about__startswith="user").count(),
        run("import_users", sample)["counts"]["unchanged"],
    ) == (4, 4)
    assert (take_back(result), User.objects.filter(is_active=True).count()) == ("4 taken back.", 1)
    run("import_users", sample)
    assert User.objects.filter(is_active=True).count() == 5


def test_a_file_cannot_take_over_an_account_or_guess_a_role(run, user):
    user("director")
    text = "User name,Email,Role,Organization\ndirector,thief@example.org,Liaison,\na,a@example.org,Admin,\n"
    text += "b,b@example.org,Facility,\nc,c@example.org,Facility,Nowhere General\nd,d@example.org,QA,\n"
    result = run("import_users", text)
    assert (result["counts"]["added"], [each["row"] for each in result["problems"]]) == (1, [2, 3, 4, 5])
    assert User.objects.get(username="director").email == "director@example.org"


HEADINGS = sorted({each.label for each in COLUMNS} | {"Attending", "Diet", "Next of kin", "Status", "DOB", "Name"})
# Each is kept word for word, or not at all: none is a yes, a no, or a choice that has a value of its own.
WORDS = st.from_regex(r"zq[a-z]{6}", fullmatch=True)
CELLS = WORDS | st.sampled_from(["", "", "Yes", "Red", "ICU", "Expired", "Discharged", "Home", "3/14/1985", "0710"])


@settings(max_examples=150)
@given(data=st.data(), evacuation=st.booleans(), by_facility=st.booleans())
def test_every_cell_ends_in_a_field_the_notes_or_a_problem(db, data, evacuation, by_facility):
    headings = ["Triage tag number", *data.draw(st.lists(st.sampled_from(HEADINGS), min_size=2, max_size=14))]
    rows = data.draw(st.lists(st.lists(CELLS, min_size=len(headings), max_size=len(headings)), min_size=1, max_size=3))
    rows = [[f"T-{number}", *row[1:]] for number, row in enumerate(rows)]
    csv.writer(text := io.StringIO()).writerows([headings, *rows])
    table, records = read_requests(text.getvalue().encode(), evacuation=evacuation, by_facility=by_facility)
    assert len(records) == len(rows)
    for row, record in zip(rows, records, strict=True):
        fields = record.answers | record.state
        told = " ".join(each.message for each in table.problems if record.row in (each.row, *each.also))
        kept = fold(f"{list(fields.values())} {told}".replace("\\n", " "))
        for source, cell in zip(table.sources, row, strict=True):
            # A cell that was understood is found by what it set.
            is_understood = not cell.startswith("zq") and _sets(source.key, fields)
            assert not cell or fold(cell) in kept or is_understood, (source.heading, cell, fields)


def _sets(key, fields):
    others = {"age": "date_of_birth", "completed": "facility_name", "dnr": "code_status", "status": "status"}
    others |= dict.fromkeys(["oxygen", "drips", "monitor"], "transport_needs") | {"disposition": "disposition"}
    return key in fields or others.get(key) in fields or key in ("needs", "mci_victim")
