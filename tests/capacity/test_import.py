import csv
import io
import json

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from apps.capacity.models import REAL, Report
from apps.capacity.selectors import standings
from apps.directory.models import Organization
from tests.support.cell import REGION_5, ROOT, public_file


def run(path, *flags):
    call_command("import_capacity", str(path), "--json", *flags, stdout=(output := io.StringIO()))
    return json.loads(output.getvalue())


def total(key):
    return sum(each.value(key) or 0 for each in standings(REAL).values())


def test_the_states_exports_on_the_region_5_roster(db):
    roster = public_file("rosters/hifld_hospitals_2022_fl.csv")
    call_command("import_facilities", str(roster), "--county", *REGION_5, stdout=io.StringIO())
    november = public_file("capacity/ahca_ICUBedsHospital_2020-11-27.csv")
    with pytest.raises(CommandError, match="--as-of"):
        run(november)
    assert run(november, "--as-of", "2020-11-27")["counts"]["matched"] == 63
    assert (total("icu_beds_available"), total("icu_beds_total")) == (387, 1258)
    center = standings(REAL)[Organization.objects.get(trauma_level=1).pk]
    assert (center.value("icu_beds_available"), center.value("icu_beds_total")) == (17, 76)
    assert run(november, "--as-of", "2020-11-27")["counts"]["repeated"] == Report.objects.count() == 63

    july = run(public_file("capacity/ahca_ICU_BedsHospital1_crosstab_2020-07-15.csv"), "--as-of", "2020-07-15T12:00")
    assert (july["counts"]["matched"], sum(each["icu_beds_available"] for each in july["records"])) == (63, 294)
    assert standings(REAL)[Organization.objects.get(trauma_level=1).pk].value("icu_beds_available") == 17

    run(public_file("capacity/ahca_HospitalBedsHospital_2020-11-27.csv"), "--as-of", "2020-11-27")
    assert total("staffed_beds_total") > 10_000
    assert total("non_icu_beds_total") == 0


def test_the_sample_file(db):
    call_command("import_facilities", str(ROOT / "fixtures/samples/roster.csv"), stdout=io.StringIO())
    first, *_, last = run(ROOT / "fixtures/samples/readings.csv")["records"]
    assert (first["non_icu_beds_total"], first["power_status"], last["als_ambulances"]) == (1020, "normal", 7)
    assert first["reported_at"] == "2026-06-15T07:00:00Z"


@pytest.mark.parametrize("saved_as", ["xlsx", "csv"])
def test_our_template_filled_in_and_saved_again(cell, web, tmp_path, saved_as):
    content = web("director").get(f"/incidents/{cell.incident.pk}/capacity/import/template.xlsx").content
    book = openpyxl.load_workbook(io.BytesIO(content))
    columns = {each.value: each.column for each in book.active[2]}
    row = next(each.row for each in book.active["A"] if each.value == "University Hospital")
    for heading, value in {"Reported at": "6/15/2026 7:00", "ICU beds available": 4, "Power": "Generator only"}.items():
        book.active.cell(row, columns[heading], value)
    book.save(path := tmp_path / "filled")
    if saved_as == "csv":
        with path.open("w", encoding="cp1252", newline="") as file:
            csv.writer(file, delimiter=";").writerows(book.active.values)
    assert run(path)["problems"] == []
    assert Report.objects.get().values == {"icu_beds_available": 4, "power_status": "generator"}


def test_bad_figures_are_named_by_place_and_leave_their_facility_out(places, tmp_path):
    (path := tmp_path / "beds.csv").write_text(
        "Name,ICU beds available,ICU beds in total\nUniversity Hospital,32323,121\nEastwick Hospital,few,3\n"
        "Riverside Hospital,1,2\n"
    )
    result = run(path, "--as-of", "2026-06-15 07:00")
    assert [(each["row"], each["column"][0]) for each in result["problems"]] == [(2, "B"), (3, "B")]
    assert Report.objects.get().organization == places["origin"]


@pytest.mark.parametrize("confirmed", [True, False])
def test_a_near_match_is_proposed_and_imported_only_if_confirmed(cell, web, confirmed):
    file = SimpleUploadedFile("beds.csv", b"Name,ICU beds available\nUniversity Hosp.,4\n")
    url = f"/incidents/{cell.incident.pk}/capacity/import/"
    preview = web("director").post(url, {"file": file, "as_of": "2026-06-15 07:00"}, follow=True)
    assert "is <strong>University Hospital" in preview.text
    web("director").post(preview.request["PATH_INFO"], {"accepted": [2] if confirmed else []})
    assert cell.figure()[0] == (4 if confirmed else None)


def test_excels_count_of_days_is_a_time_and_an_unreadable_time_is_counted_as_left_out(places, tmp_path):
    (path := tmp_path / "beds.csv").write_text(
        "Name,Reported at,ICU beds available\nUniversity Hospital,46000.5,4\nEastwick Hospital,soon,2"
    )
    result = run(path)
    assert Report.objects.get().observed_at.isoformat() == "2025-12-09T17:00:00+00:00"
    assert (result["counts"]["left_out"], result["problems"][0]["message"][:6]) == (1, "“soon”")
