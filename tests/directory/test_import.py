import io
import json
from collections import Counter

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from apps.access.actors import COMMAND_LINE
from apps.directory.models import Organization
from apps.directory.roster.vocabulary import Doubt, trauma_levels
from apps.directory.services import save_organization
from tests.support.cell import REGION_5, ROOT, public_file

pytestmark = pytest.mark.django_db
COUNTIES = [word for county in REGION_5 for word in ("--county", county)]


def run(path, *flags):
    call_command("import_facilities", str(path), "--json", *flags, stdout=(output := io.StringIO()))
    return json.loads(output.getvalue())


@pytest.fixture
def run_text(tmp_path):
    def run_it(text, *flags):
        (tmp_path / "roster.csv").write_text(text)
        return run(tmp_path / "roster.csv", *flags)

    return run_it


def messages(result):
    return [problem["message"] for problem in result["problems"]]


def test_region_5_from_the_florida_roster_twice():
    roster = public_file("rosters/hifld_hospitals_2022_fl.csv")
    assert run(roster, *COUNTIES)["counts"]["added"] == Organization.objects.count() == 75
    assert Counter(Organization.objects.values_list("trauma_level", flat=True)) == {1: 1, 2: 5, None: 69}
    assert Organization.objects.filter(beds=None).count() == 3
    assert set(Organization.objects.values_list("county", flat=True)) == set(REGION_5)
    assert Organization.objects.get(trauma_level=1).hifld_id == "0029332806"
    assert run(roster, *COUNTIES)["counts"] == {"added": 0, "updated": 0, "unchanged": 75, "left_out": 0}
    assert Organization.history.count() == 75


def test_the_national_roster_reports_repeated_ids_and_shared_county_names():
    roster = public_file("rosters/hifld_hospitals_2022_us.csv")
    whole = run(roster, "--dry-run")
    assert (len(whole["records"]), sum("is repeated from row" in each for each in messages(whole))) == (8013, 99)
    assert Organization.objects.count() == 0
    nine = run(roster, *COUNTIES)
    assert nine["counts"]["added"] == 75
    assert "Orange (CA, FL, IN, NC, NY, TX, VT)" in messages(nine)[0]
    with pytest.raises(CommandError, match=r"several states.*--state"):
        run(roster, "--county", "Orange")


def test_the_cms_file_links_what_is_sure_and_asks_about_the_rest():
    run(public_file("rosters/hifld_hospitals_2022_fl.csv"), *COUNTIES)
    cms = public_file("rosters/cms_hospital_general_fl.csv")
    result = run(cms, *COUNTIES)
    assert result["counts"] == {"added": 1, "updated": 28, "unchanged": 0, "left_out": 13}
    assert "ORLANDO HEALTH is probably already listed as ORLANDO HEALTH ORLANDO REGIONAL" in messages(result)[0]
    run(cms, *COUNTIES, "--lookalikes", "same")
    center = Organization.objects.get(cms_id="100006")
    assert (center.name, center.trauma_level) == ("ORLANDO HEALTH ORLANDO REGIONAL MEDICAL CENTER", 1)
    assert Organization.objects.filter(cms_id="10099F").exists()
    assert run(cms, *COUNTIES)["counts"] == {"added": 0, "updated": 0, "unchanged": 42, "left_out": 0}


def test_the_sample_roster():
    first, second, *_, last = run(ROOT / "fixtures/samples/roster.csv")["records"]
    assert (first["beds"], first["trauma_level"], first["pediatric_trauma_level"]) == (1046, 1, 2)
    assert (second["name"], second["kind"], second["beds"]) == ("Clínica San José, Eastwick", "urgent_care", None)
    assert (last["kind"], last["phone"]) == ("county_esf8", "407-555-0114 or 0115")
    assert Organization.objects.get(local_id="F01").transfer_center_phone == "407-555-0101"


def test_an_unknown_never_overwrites_and_a_known_value_does(run_text):
    run_text("ID,Name,Beds,Helipad,Email\n7,Mercy,100,Y,\n")
    save_organization(actor=COMMAND_LINE, organization=Organization.objects.get(), email="ed@example.org", beds=120)
    run_text("ID,Name,Beds,Helipad,Email\n7,Mercy General,-999,N,NOT AVAILABLE\n")
    entry = Organization.objects.get()
    assert (entry.name, entry.beds, entry.helipad, entry.email) == ("Mercy General", 120, False, "ed@example.org")


def test_a_public_roster_does_not_undo_a_correction_unless_it_has_news(run_text):
    run_text("ID,Name,Beds,NAICS_CODE\n7,Mercy,100,1\n")
    save_organization(actor=COMMAND_LINE, organization=Organization.objects.get(), beds=120)
    for in_file, kept in ((100, 120), (130, 130)):
        run_text(f"ID,Name,Beds,NAICS_CODE\n7,Mercy,{in_file},1\n")
        assert Organization.objects.get().beds == kept


def test_ids_that_excel_stripped_of_zeros_still_match(run_text):
    run_text("HIFLD id,Name,ZIP\n0000532806,Mercy,01604\n")
    assert run_text("HIFLD id,Name,ZIP\n532806,Mercy,1604\n")["counts"]["unchanged"] == 1


def test_bad_rows_are_named_by_row_and_column_and_the_rest_import(run_text):
    result = run_text("Name,Beds,Email,Latitude\nGood,1,,\nBad,lots,,\n,2,,\nWorse,3,nobody,128.5\n")
    assert sorted((each["row"], each["column"]) for each in result["problems"] if each["row"]) == [
        (3, "B (Beds)"),
        (4, "A (Name)"),
        (5, "C (Email)"),
        (5, "D (Latitude)"),
    ]
    assert [each.name for each in Organization.objects.all()] == ["Good"]


def test_one_name_at_two_addresses_stays_two_entries(run_text):
    text = "Name,Address\nMercy,1 North St\nMercy,900 Lake Rd\n"
    assert (run_text(text)["counts"]["added"], run_text(text)["counts"]["unchanged"]) == (2, 2)


@pytest.mark.parametrize(
    ("text", "adult", "child"),
    [
        ("LEVEL I ADULT, LEVEL II PEDIATRIC", 1, 2),
        ("Level 3", 3, None),
        ("iv", 4, None),
        ("LEVEL I PEDIATRIC", None, 1),
    ],
)
def test_trauma_levels(text, adult, child):
    found = trauma_levels(text)
    assert (found.get("trauma_level"), found.get("pediatric_trauma_level")) == (adult, child)


@pytest.mark.parametrize("text", ["TRH", "LEVEL II REHAB", "PEDIATRIC", "I-RPTC"])
def test_other_designations_are_not_guessed(text):
    with pytest.raises(Doubt) as doubt:
        trauma_levels(text)
    assert doubt.value.understood == {}


def test_the_page_previews_first_then_takes_decisions_and_details(places, web):
    text = b"Name,Address,County\nUniversity Medical Center,1 Harbor Avenue,Marlow\nNew One,,Alder\nFar,,Elsewhere\n"
    upload = {"file": SimpleUploadedFile("roster.csv", text), "only_region": "on"}
    preview = web("administrator").post("/directory/import/", upload, follow=True)
    assert "Probably listed already" in preview.text
    assert Organization.objects.count() == 5
    web("administrator").post(preview.request["PATH_INFO"], {"row-2": "same", "email-3": "new@example.org"})
    assert Organization.objects.get(pk=places["center"].pk).name == "University Medical Center"
    assert (Organization.objects.get(name="New One").email, Organization.objects.count()) == ("new@example.org", 6)


def test_the_downloaded_directory_imports_without_a_change(places, web, tmp_path):
    run(ROOT / "fixtures/samples/roster.csv")
    (tmp_path / "directory.xlsx").write_bytes(web("liaison").get("/directory/directory.xlsx").content)
    result = run(tmp_path / "directory.xlsx")
    assert (result["counts"]["unchanged"], result["problems"]) == (10, [])
