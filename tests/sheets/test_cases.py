"""Files that release 0.1.0 misread, each by command and through the page."""

import io
import json
import re
import zipfile
from datetime import date

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from apps.access.actors import COMMAND_LINE
from apps.capacity.models import REAL
from apps.capacity.selectors import standings
from apps.directory.models import Organization
from apps.directory.services import configure_region, save_organization
from apps.reports import tracking_log
from apps.sheets.columns import Column
from apps.transfers.models import Request
from tests.support.cell import ROOT, work_outbox

FILES = ROOT / "tests/cases/files"


class ByCommand:
    def __init__(self, incident, web):
        self.incident = incident

    def run(self, command, name, *flags, columns=()):
        flags += tuple(f"--map={heading}={key}" for heading, key in dict(columns).items())
        try:
            call_command(command, str(FILES / name), *flags, stdout=(output := io.StringIO()))
        except CommandError as error:
            return f"{output.getvalue()} {error}"
        return output.getvalue()

    def roster(self, name, kind="", state="", county="", columns=()):
        flags = (f"--kind={kind}", f"--state={state}", *(["--county", county] if county else []))
        return self.run("import_facilities", name, *flags, columns=columns)

    def readings(self, name):
        return self.run("import_capacity", name)

    def patients(self, name):
        return self.run("import_requests", name, f"--incident={self.incident.pk}")


class ByPage(ByCommand):
    def __init__(self, incident, web):
        self.incident, self.web = incident, web

    def run(self, role, url, name, first=(), changes=()):
        client, file = self.web(role), SimpleUploadedFile(name, (FILES / name).read_bytes())
        page = client.post(url, {"file": file, **dict(first)}, follow=True)
        if page.redirect_chain:
            preview = page.request["PATH_INFO"]
            page = client.post(preview, {"apply": 1, **dict(changes)})
            client.post(preview)
            work_outbox()
        return page.text

    def roster(self, name, kind="", state="", county="", columns=()):
        if county:
            configure_region(actor=COMMAND_LINE, counties=[county])
        changes = {f"column:{Column.plain(heading)}": f"={key}" for heading, key in dict(columns).items()}
        first = {"state": state} | ({"only_region": "on"} if county else {})
        return self.run("administrator", "/directory/import/", name, first, changes | {"option:kind": f"={kind}"})

    def readings(self, name):
        return self.run("director", f"/incidents/{self.incident.pk}/capacity/import/", name)

    def patients(self, name):
        return self.run("call_taker", f"/incidents/{self.incident.pk}/import/", name)


@pytest.fixture(params=[ByCommand, ByPage], ids=["command", "page"])
def load(request, incident, web):
    return request.param(incident, web)


@pytest.fixture
def added(places):
    def entries(*fields):
        found = Organization.objects.exclude(pk__in=[each.pk for each in places.values()]).order_by("pk")
        return list(found.values_list(*fields, flat=len(fields) == 1))

    return entries


def requests(*fields):
    return list(Request.objects.order_by("pk").values_list(*fields, flat=len(fields) == 1))


def test_an_id_alone_does_not_make_a_hospital_a_nursing_home(load, added):
    load.roster("id-clash-1-hospitals.csv")
    before = added("name", "kind", "address", "trauma_level")
    assert re.search("has the id of another entry|Only the id", load.roster("id-clash-2-nursing-homes.csv"))
    assert added("name", "kind", "address", "trauma_level") == before


def test_rows_that_only_shared_an_id_can_be_added_and_then_match_themselves(places, added):
    def run(name, *flags):
        call_command("import_facilities", str(FILES / name), "--json", *flags, stdout=(output := io.StringIO()))
        return json.loads(output.getvalue())["counts"]

    run("id-clash-1-hospitals.csv")
    assert run("id-clash-2-nursing-homes.csv", "--lookalikes=same")["left_out"] == 3
    assert run("id-clash-2-nursing-homes.csv", "--lookalikes=new")["added"] == 3
    assert [run(name)["unchanged"] for name in ("id-clash-1-hospitals.csv", "id-clash-2-nursing-homes.csv")] == [3, 3]


def test_with_no_type_column_the_user_names_the_kind(load, added):
    assert "It has no type" in load.roster("cms-nursing-homes.csv")
    assert added("name") == []
    load.roster("cms-nursing-homes.csv", kind="long_term_care")
    first, *rest = added("kind", "address", "county", "beds", "latitude", "cms_id")
    assert (first, len(rest)) == (("long_term_care", "2 ELM STREET", "Tarn", 57, 34.51, "995001"), 2)


def test_a_licensing_list(load, added):
    assert "“Community Clinic” is not a known type" in load.roster("ca-hcai.csv")
    assert added("kind", "address", "county", "beds", "longitude") == [
        ("hospital", "1 Oak Ave", "Tarn", 101, -122.25),
        ("long_term_care", "2 Oak Ave", "Tarn", 99, -122.26),
    ]


def test_headings_with_a_prefix(load, added):
    load.roster("ny-facility-prefix.csv", county="Tarn")
    assert added("kind", "address", "county", "state", "latitude") == [
        ("hospital", "1 Mill Rd", "Tarn", "NY", 42.65),
        ("long_term_care", "2 Elm St", "Tarn", "NY", 42.66),
    ]


def test_a_filter_that_cannot_apply_is_refused(load, added):
    said = load.roster("ny-facility-prefix.csv", county="Tarn", columns={"Facility County": ""})
    assert ("No column gives the county" in said, added("name")) == (True, [])


def test_a_row_of_an_unknown_type_is_not_a_hospital(load, added):
    assert load.roster("type-words.csv").count("is not a known type") == 5
    assert added("name", "kind", "trauma_level") == [("Sierra Linda Medical Center", "hospital", 1)]


def test_states_by_name(load, added):
    load.roster("state-spelled-out.csv", state="NY")
    assert added("state") == ["NY"] * 3


def test_the_pair_of_coordinates_that_is_in_degrees(load, added):
    load.roster("hifld-urgent-care.csv")
    assert added("kind", "latitude", "longitude") == [("urgent_care", 30 + n / 10, -97 - n / 10) for n in range(3)]


def test_headings_with_no_spaces_and_a_row_for_each_type_of_bed(load, added):
    load.roster("cdph-facname.csv")
    assert added("kind", "beds", "county") == [("long_term_care", 99, "Tarn"), ("hospital", 101, "Tarn")]


def test_impossible_positions_are_questioned_and_cost_no_row(load, added):
    said = load.roster("coordinates-swapped.csv")
    assert ("swapped?" in said, "minus sign?" in said, added("latitude")) == (True, True, [28.54, None, None])


def test_a_rosters_two_header_rows(load, added):
    load.roster("two-row-header-roster.xlsx")
    assert added("trauma_level", "pediatric_trauma_level") == [(2, None), (None, 1), (1, 2)]


def test_a_merged_cell_fills_its_rows(load, added):
    load.roster("merged-down-cells.xlsx")
    assert added("county") == ["Tarn", "Tarn", "Farshore", "Farshore"]


@pytest.fixture
def figures(places):
    entry = save_organization(actor=COMMAND_LINE, name="Marlow University Hospital", county="Marlow")
    return lambda *keys, of=entry: [standings(REAL)[of.pk].value(key) for key in keys]


BEDS = ("icu_beds_available", "icu_beds_total", "non_icu_beds_available", "non_icu_beds_total")


def test_the_two_header_rows_of_readings(load, figures):
    load.readings("two-row-header-readings.xlsx")
    assert figures(*BEDS, "staffed_beds_available") == [12, 96, 140, 1020, None]


def test_another_states_bed_census(load, figures):
    load.readings("ny-bed-capacity.csv")
    assert figures(*BEDS) == [12, 96, 100, 900]


def test_a_nursing_home_census_is_both_a_roster_and_readings(load, figures):
    load.roster("ny-nursing-census.csv", kind="long_term_care")
    load.readings("ny-nursing-census.csv")
    assert figures(*BEDS[2:], of=Organization.objects.get(name="Quill Manor", kind="long_term_care")) == [3, 92]


def test_formulas_that_were_never_worked_out(load, figures):
    assert re.search("Cell F2 .* Open the workbook .* save it", load.readings("formulas-no-cached-values.xlsx"))
    assert figures("icu_beds_total") == [None]


def test_a_lists_two_header_rows(load):
    load.patients("two-row-header-patients.xlsx")
    fields = ("patient__patient_name", "patient__date_of_birth", "triage", "ventilator", "blood_pressure")
    assert requests(*fields)[0] == ("Ada Quill", date(1985, 3, 14), "red", True, "88/50")


def test_hics_255(load):
    load.patients("hics-255.csv")
    assert [each.status_label for each in Request.objects.order_by("pk")] == [
        *("Arrived", "Needs level of care", "Discharged", "Deceased")
    ]
    first = requests("record_number", "triage", "facility_name", "provider", "asset")[0]
    assert first == ("990001", "red", "Marlow University Hospital", "Alder County EMS", "als_transport")


def test_hics_254(load):
    load.patients("hics-254.csv")
    found = list(Request.objects.order_by("pk"))
    assert [each.status_label for each in found] == [
        *("Needs level of care", "Treated in place", "Discharged", "Deceased", "Needs level of care")
    ]
    assert [each.patient.triage_tag for each in found] == [f"T-900{n}" for n in range(1, 6)]
    assert [each.patient.age for each in found] == [date(1985, 3, 14), "42", date(2009, 7, 30), "80", "66"]
    assert (found[4].triage, found[4].clinical_notes) == ("", "Triage Category: Expectant")
    assert [(each["code"], each["desk"]) for each in found[4].concerns] == [("expectant", "medical")]


def test_a_resident_census(load):
    load.patients("resident-census.csv")
    fields = ("code_status", "allergies", "isolation", "transport_needs", "mobility", "weight", "bed_needed")
    assert requests(*fields)[0] == ("dnr", "Penicillin", "contact", ["oxygen"], "stretcher", "410 lb", "long_term_care")
    assert all(words in requests("clinical_notes")[0] for words in ("C. diff contact", "Oxygen: 4 L", "CHF", "12A"))
    assert requests("status") == ["awaiting_level", "awaiting_level", "completed", "deceased"]


def test_names_headed_last_first(load):
    load.patients("name-last-first.csv")
    assert requests("patient__patient_name") == ["Quill, Ada", "Tarn, Ben", "Birch, Cy"]


def test_unit_room_and_bed(load):
    load.patients("unit-and-room.csv")
    assert requests("ward", "room", "triage") == [
        ("ICU", "12 A", "red"),
        ("4 West", "12 B", "yellow"),
        ("Peds", "12 A", "green"),
    ]
    assert requests("clinical_notes")[0] == "Unit: ICU\nRoom: 12\nBed: A"


def test_every_sheet(load):
    load.patients("one-sheet-per-unit.xlsx")
    assert requests("ward") == ["ICU", "4 West", "4 West"]


def test_cells_as_they_are_shown(load):
    load.patients("spo2-percent-cell.xlsx")
    assert requests("o2_sat", "patient__triage_tag") == [("88%", "00042"), ("93%", "00043"), ("100%", "00044")]


def test_typed_text_that_looks_like_excels_escapes_stays_text(load, incident):
    load.patients("export-x000d.csv")
    content = tracking_log.render(incident, Request.objects.order_by("pk"), "xlsx")
    assert "lit _x000D_ and _x0041_ end" in next(
        openpyxl.load_workbook(io.BytesIO(content)).active.iter_rows(4, values_only=True)
    )
    with zipfile.ZipFile(io.BytesIO(content)) as parts:
        assert b"_x000D_" not in parts.read("xl/worksheets/sheet1.xml")
