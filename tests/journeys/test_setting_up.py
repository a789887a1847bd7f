"""From an empty folder to a real activation, with no terminal after the start."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.cell import REGION_5, public_file
from tests.support.pages import answer, defects, row
from tests.support.servers import MailServer, Mock, eventually, free_port
from tests.support.site import Site

pytestmark = pytest.mark.any_database
PASSWORD = "three lanterns glow"
CONTACTS = """Name,Type,County,Email
Example County EMS,EMS agency,Orange,ems@example.org
Orange ESF-8,County ESF-8,Orange,esf8@example.org
"""
ROLES = ["Director", "Call taker", "Medical officer", "Transfer coordinator", "Transport coordinator"] * 2
USERS = "Name,Email,Roles\n" + "".join(f"Staff {n},staff{n}@example.org,{role}\n" for n, role in enumerate(ROLES))


class Tiles(Mock):
    def __init__(self):
        self.referrers = set()

    def answer(self, call):
        self.referrers.add(call.headers["Referer"])
        return 200, {}


def upload(page, file):
    file = {"name": "list.csv", "mimeType": "text/csv", "buffer": file.encode()} if isinstance(file, str) else file
    page.get_by_label("CSV or Excel file").set_input_files(file)
    page.get_by_role("button", name="Preview").click()


def follow(page, check):
    """Open what the readiness list offers for this check."""
    page.goto("/administration/")
    page.locator("li", has=page.get_by_text(check, exact=True)).get_by_role("link").click()


def begin(site, window):
    page = window(site.url)
    page.goto(re.search(r"http\S+/setup/\S+", site.output)[0])
    page.get_by_label("Full name").fill("Dana Whitlock")
    page.get_by_label("User name").fill("dana")
    page.get_by_label("New password").fill(PASSWORD)
    page.get_by_label("The same password again").fill(PASSWORD)
    page.get_by_role("button", name="Continue").click()
    page.get_by_label("Region name").fill("Region 5")
    page.get_by_label("Time zone").select_option("America/New_York")
    page.get_by_label("Counties").fill(", ".join(REGION_5))
    page.get_by_role("button", name="Finish").click()
    return page


def connect(page, site, smtp):
    follow(page, "Address in links")
    page.get_by_label("Address").fill(site.url)
    page.get_by_role("button", name="Save and test").click()
    expect(page.get_by_role("alert")).to_contain_text("leads here, but opens only on this machine")

    follow(page, "Mail server")
    page.get_by_role("link", name="A relay").click()
    page.get_by_label("Address to send from").fill("cell@example.org")
    page.get_by_label("Server").fill("127.0.0.1")
    page.get_by_label("Port", exact=True).fill(str(free_port()))
    page.get_by_label("None").check()
    page.get_by_role("button", name="Save and test").click()
    expect(page.get_by_role("alert")).to_contain_text("does not work")
    assert defects(page) == []
    page.get_by_label("Port", exact=True).fill(str(smtp.port))
    page.get_by_role("button", name="Save and test").click()
    expect(page.locator("#connection-mail")).to_contain_text("The server took a message")
    assert defects(page) == []


def test_a_coordinator_sets_up_a_region_and_activates_it(tmp_path, window):
    roster = public_file("rosters/hifld_hospitals_2022_fl.csv")
    with MailServer() as smtp, Tiles() as tiles, Site(tmp_path, COORDCELL_TILE_URL=tiles.url + "/{z}/{x}/{y}") as site:
        del site.env["COORDCELL_BASE_URL"]
        page = begin(site.start(), window)
        connect(page, site, smtp)

        page.goto("/administration/")
        page.get_by_role("link", name="Import a roster").click()
        upload(page, roster)
        page.get_by_label("Email for HOLMES").fill("holmes@example.org")
        page.get_by_role("button", name="Import").click()
        expect(row(page, "HOLMES")).to_be_visible()
        follow(page, "EMS agencies")
        page.get_by_role("link", name="Import").first.click()
        upload(page, CONTACTS)
        page.get_by_role("button", name="Import").click()
        page.goto("/users/")
        page.get_by_role("link", name="Import").click()
        upload(page, USERS)
        page.get_by_role("button", name=re.compile("Import|Invite")).click()
        eventually(lambda: all(smtp.to(f"staff{number}") for number in range(10)))

        follow(page, "Everyone answers a test alert")
        page.get_by_role("button", name="Send a test alert to everyone").click()
        (test,) = eventually(lambda: smtp.to("holmes"))
        phone = window(re.search(rf"{site.url}/\S+", test.get_content())[0], phone=True)
        assert defects(phone) == []
        phone.get_by_role("button", name="I got it").tap()
        expect(page.get_by_role("heading", name="1 of 13 have answered")).to_be_visible()
        assert defects(page) == []

        page.goto("/incidents/activate/")
        page.get_by_label("Incident name").fill("Stadium collapse")
        answer(page, "Is it real?", "Real incident")
        page.get_by_label("Number to call").fill("407-555-0100")
        page.get_by_role("button", name="Activate and send").click()
        for name in ("holmes", "ems", "esf8", "staff9"):
            eventually(lambda name=name: [each for each in smtp.to(name) if "Stadium collapse" in each["Subject"]])
        assert {each["From"] for each in smtp.messages} == {"cell@example.org"}

        page.goto("/board/map/")
        assert eventually(lambda: tiles.referrers) == {f"{site.url}/"}
        assert "Traceback" not in site.output
