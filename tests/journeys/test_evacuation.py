"""A 120-bed hospital, from its own census to everyone placed, on the real roster with nobody reported."""

from collections import defaultdict

import pytest
from playwright.sync_api import expect

from tests.support.cell import public_file
from tests.support.census import census
from tests.support.pages import defects, live
from tests.support.site import Site

pytestmark = pytest.mark.any_database
# A step for 120 patients is slow on a busy machine. Its speed is the benchmarks' matter.
PATIENCE = 90_000
SET_UP = """
from apps.access.actors import COMMAND_LINE
from apps.accounts.models import User
from apps.accounts.services import save_user
from apps.directory.services import configure_region
from tests.support.region5 import import_region_5, place
configure_region(actor=COMMAND_LINE, name="Region 5", time_zone="America/New_York")
import_region_5()
nurse = User.objects.get(username="api-liaison")
save_user(actor=COMMAND_LINE, user=nurse, roles=["facility"], organization=place("Cape Canaveral"))
"""


def test_from_upload_to_all_placed_in_twenty_five_clicks(tmp_path, window):
    public_file("rosters/hifld_hospitals_2022_fl.csv")
    (path := tmp_path / "census.csv").write_bytes(census())
    clicks = []

    def click(scope, name, role="button"):
        clicks.append(name)
        scope.get_by_role(role, name=name).first.click(timeout=PATIENCE)

    with Site(tmp_path / "site") as site:
        assert site.keys
        site.shell(SET_UP)
        site.start().api("director", "incidents/", {"name": "Hurricane"})
        # The cast's liaison was made this hospital's nurse.
        nurse = site.sign_in(window, "liaison")
        click(nurse, "Evacuate", "link")
        click(nurse, "Import a list of patients", "link")
        clicks.append("the file")
        nurse.get_by_label("CSV or Excel file").set_input_files(path)
        click(nurse, "Preview")
        expect(nurse.get_by_label("Attending")).to_contain_text("Into the notes")
        assert defects(nurse) == []
        click(nurse, "Import 120 patients")
        click(nurse, "See them", "link")

        officer = live(site.sign_in(window, "medical_officer"))
        click(officer, "Incident", "link")
        click(officer, "Evacuations", "link")
        click(officer, "Set level")
        click(officer.locator("#drawer"), "Set level")
        expect(officer.locator("#drawer")).to_be_hidden(timeout=PATIENCE)

        coordinator = live(site.sign_in(window, "transfer_coordinator"))
        click(coordinator, "Plan for everyone")
        click(coordinator, "Make these offers")
        click(coordinator, "Back to the evacuation", "link")
        click(coordinator, "Accept all")
        click(coordinator.locator("#drawer"), "Accept")
        expect(coordinator.locator("#drawer")).to_be_hidden(timeout=PATIENCE)
        expect(live(nurse).locator("tr.sum [data-label='Inside, placed']")).to_have_text("120")
        assert len(clicks) <= 25

        beds, places = defaultdict(set), defaultdict(set)
        for ward, bed, place in site.sql("SELECT ward, bed_type, facility_name FROM transfers_request"):
            beds[ward].add(bed)
            places[ward].add(place)
        assert [beds[ward] for ward in ("MICU", "NICU", "Behavioral Health")] == [{"icu"}, {"nicu"}, {"psychiatric"}]
        assert max(map(len, places.values())) <= 2
        assert not any("CANAVERAL" in place for own in places.values() for place in own)

        driver = live(site.sign_in(window, "transport_coordinator", "/incidents/1/evacuations/"))
        assert defects(driver) == []
        driver.locator("li", has_text="Ambu-bus").first.get_by_role("button").click()
        expect(driver.locator("#drawer").get_by_label("Ambu-bus")).to_be_checked()
        driver.locator("#drawer").get_by_role("button", name="Assign transport").click()
        expect(driver.get_by_role("button", name="Record departure")).to_have_count(1)
        driver.goto("/incidents/1/log/print/")
        expect(driver.locator(".printed-log tbody tr")).to_have_count(120)
        assert "Traceback" not in site.output
