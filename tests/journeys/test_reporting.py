import re

import pytest
from playwright.sync_api import expect

from tests.support.cell import ROOT
from tests.support.pages import defects, live, row
from tests.support.servers import MailServer, eventually
from tests.support.site import Site

pytestmark = pytest.mark.any_database
# As a service may be started: files are then read as ASCII unless their encoding is named.
NO_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def test_a_report_goes_from_the_emailed_link_on_a_phone_to_a_coordinators_open_screen(tmp_path, window):
    with MailServer() as smtp, Site(tmp_path, EMAIL_URL=f"smtp://127.0.0.1:{smtp.port}", **NO_LOCALE) as site:
        site.run("import_facilities", ROOT / "fixtures/samples/roster.csv")
        site.start().api("director", "incidents/", {"name": "Bus crash", "exercise": False})
        coordinator = site.sign_in(window, "transfer_coordinator")
        coordinator.get_by_role("link", name="Capacity").click()
        expect(row(live(coordinator), "Marlow University")).to_contain_text("Not reported")

        (message,) = eventually(lambda: [each for each in smtp.about("activated") if "univ" in each["To"]])
        phone = window(re.search(r"http\S+/report/\S+", message.get_content())[0], phone=True)
        phone.get_by_label("ICU beds Available", exact=True).fill("97")
        phone.get_by_label("ICU beds Total", exact=True).fill("96")
        phone.get_by_role("button", name="All normal").first.tap()
        phone.get_by_label("Power").select_option("generator")
        phone.get_by_role("button", name="Send report").tap()
        expect(phone.locator(".reading .error")).to_contain_text("97 available is more than the total of 96")
        assert defects(phone) == []
        phone.get_by_label("ICU beds Available", exact=True).fill("17")
        phone.get_by_role("button", name="Send report").tap()
        expect(phone.get_by_role("heading", name="Report received")).to_be_visible()
        assert defects(phone) == []

        expect(row(coordinator, "Marlow University")).to_contain_text("17/96")
        expect(coordinator.locator(".alerts")).to_contain_text("Power: Generator only")
        assert coordinator.evaluate("window.neverReloaded")

        phone.get_by_role("link", name="Change an answer").tap()
        expect(phone.get_by_label("Sewer")).to_have_value("normal")
        phone.get_by_role("button", name="No change").tap()
        expect(phone.get_by_role("heading", name="Report received")).to_be_visible()

        coordinator.get_by_role("link", name="Import").click()
        coordinator.get_by_label("CSV or Excel file").set_input_files(ROOT / "fixtures/samples/readings.csv")
        coordinator.get_by_role("button", name="Preview").click()
        expect(coordinator.locator(".figures")).to_contain_text("3with new figures")
        assert defects(coordinator) == []
