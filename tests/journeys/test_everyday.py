"""An ordinary Tuesday on the real roster: one ICU bed, with no activation."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.cell import public_file
from tests.support.pages import defects, live
from tests.support.servers import MailServer, eventually
from tests.support.site import Site

pytestmark = pytest.mark.any_database
SET_UP = """
from apps.access.actors import COMMAND_LINE
from apps.accounts.models import User
from apps.accounts.services import save_user
from apps.directory.services import configure_region, save_organization
from tests.support.region5 import import_region_5, place
configure_region(actor=COMMAND_LINE, name="Region 5", time_zone="America/New_York")
import_region_5()
save_organization(actor=COMMAND_LINE, organization=place("Holmes"), email="holmes@example.org")
users = User.objects.in_bulk(field_name="username")
save_user(actor=COMMAND_LINE, user=users["api-liaison"], roles=["facility"], organization=place("Sebastian River"))
save_user(actor=COMMAND_LINE, user=users["api-transfer_coordinator"], email="duty@example.org")
"""


def test_a_rural_ed_gets_one_icu_bed_and_the_month_counts_it(tmp_path, window):
    public_file("rosters/hifld_hospitals_2022_fl.csv")
    with MailServer() as smtp, Site(tmp_path, EMAIL_URL=f"smtp://127.0.0.1:{smtp.port}") as site:
        assert site.keys
        site.shell(SET_UP)
        director = site.start().sign_in(window, "director")
        director.get_by_role("button", name="Turn on").click()
        expect(director.get_by_text("Nobody is on duty")).to_be_visible()
        desk = site.sign_in(window, "transfer_coordinator")
        desk.get_by_role("button", name="Go on duty").click()
        expect(desk.get_by_role("button", name="Go off duty")).to_be_visible()
        desk.reload()
        live(desk)

        # The cast's liaison was made this hospital's nurse.
        nurse = site.sign_in(window, "liaison")
        nurse.get_by_role("link", name="Ask for a transfer").click()
        nurse.get_by_label("Patient name").fill("Ada Quill")
        nurse.get_by_label("Date of birth").fill("3/14/1951")
        nurse.get_by_label("Diagnosis").fill("Septic shock")
        nurse.get_by_label("Critical care").check()
        nurse.get_by_role("radio", name=re.compile("^Urgent")).check()
        assert defects(nurse) == []
        nurse.get_by_role("button", name="Save request").click()
        assert "new request" in eventually(lambda: smtp.to("duty"))[0]["Subject"]

        row, drawer = desk.locator("#queue-open tbody tr"), desk.locator("#drawer")
        expect(row).to_contain_text("Septic shock")
        assert defects(desk) == []
        row.get_by_role("link", name="Set level").click()
        drawer.get_by_label("Acute Care Hospital").check()
        drawer.get_by_role("button", name="Set level").click()
        row.get_by_role("link", name="Offer").click()
        drawer.locator("tr", has_text="Holmes").get_by_role("button").click()

        (mail,) = eventually(lambda: smtp.to("holmes"))
        hospital = window(site.url, phone=True)
        hospital.goto(re.search(r"http\S+/a/\S+", mail.get_content())[0])
        expect(hospital.get_by_text("ICU").first).to_be_visible()
        assert ("Quill" in hospital.content(), "Septic" in hospital.content()) == (False, False)
        hospital.get_by_label("Your name").fill("Nurse Ito")
        hospital.get_by_role("button", name="Accept").tap()
        expect(row.get_by_role("link", name="Assign transport")).to_be_visible()

        director.goto("/")
        director.get_by_role("link", name="By month").click()
        expect(director.locator(".figures .card", has_text=re.compile(r"\dPlaced"))).to_have_text("1Placed")
        expect(director.locator("tr", has_text="Holmes")).to_contain_text("1")
        assert "Traceback" not in site.output
