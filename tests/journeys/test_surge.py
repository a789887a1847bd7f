"""Twelve reds and twenty yellows, from one call to five hospitals, on the real roster."""

import csv
import io
import re

import pytest
from playwright.sync_api import expect

from tests.support.cell import public_file
from tests.support.pages import defects, live
from tests.support.site import Site

pytestmark = pytest.mark.any_database
SET_UP = """
from apps.access.actors import COMMAND_LINE
from apps.directory.services import configure_region
from tests.support.region5 import import_region_5
configure_region(actor=COMMAND_LINE, name="Region 5", time_zone="America/New_York")
import_region_5()
"""
# How many, from the top of the desk, go to each.
SHARES = {
    "Orlando Regional": 6,
    "Central Florida Regional": 3,
    "Osceola Regional": 3,
    "Winter Park": 10,
    "Health Central": 10,
}
IN_VIEW = "rows => rows.filter(row => row.getBoundingClientRect().bottom <= innerHeight).length"


@pytest.fixture(scope="module")
def site(tmp_path_factory, browser):
    public_file("rosters/hifld_hospitals_2022_fl.csv")
    with Site(tmp_path_factory.mktemp("surge")) as site:
        assert site.keys
        site.shell(SET_UP)
        yield site.start()
        assert "Traceback" not in site.output


class Hand:
    """Counts every click."""

    def __init__(self):
        self.clicks = 0

    def click(self, target, **options):
        self.clicks += 1
        target.click(**options)

    def open(self, page, label):
        self.click(page.locator("#selection").get_by_role("button", name=label, exact=True))
        expect(page.locator("#drawer h2")).to_contain_text(label)
        return page.locator("#drawer")

    def for_all(self, page, queue, label, choice=None):
        expect(page.locator(f"#queue-{queue} tbody tr")).to_have_count(32)
        expect(page.locator(f"#queue-{queue} tbody").get_by_role("link", name=label, exact=True)).to_have_count(32)
        self.click(page.locator(f"#queue-{queue}").get_by_role("button", name="Select all"))
        drawer = self.open(page, label)
        if choice:
            self.click(drawer.get_by_label(choice))
        self.click(drawer.locator("footer .primary"))
        expect(drawer).to_be_hidden()


def test_thirty_two_patients_reach_five_hospitals_in_sixty_clicks(site, window):
    incident, hand = site.api("director", "incidents/", {"name": "Night club shooting"})["id"], Hand()
    taker = live(site.sign_in(window, "call_taker", f"/incidents/{incident}/intake/"))
    hand.click(taker.get_by_role("link", name="Many patients"))
    taker.wait_for_url(re.compile("groups/new"))
    for label, typed in {"Red": "12", "Yellow": "20", "Organization name": "AdventHealth Orlando"}.items():
        hand.click(taker.get_by_label(label, exact=True))
        taker.keyboard.type(typed)
    hand.click(taker.get_by_role("button", name="Save the group"))
    expect(taker.locator("h1")).to_contain_text("12 red, 20 yellow")
    assert defects(taker) == []

    doctor = live(site.sign_in(window, "medical_officer", f"/incidents/{incident}/desks/medical/"))
    hand.for_all(doctor, "level", "Set level")

    beds, sent = live(site.sign_in(window, "transfer_coordinator", f"/incidents/{incident}/desks/beds/")), 0
    for name, count in SHARES.items():
        waiting = beds.locator("#queue-bed tr[data-status=awaiting_bed] [data-pick]")
        expect(waiting).to_have_count(32 - sent)
        beds.wait_for_timeout(600)
        hand.click(waiting.first)
        hand.click(waiting.nth(count - 1), modifiers=["Shift"])
        drawer = hand.open(beds, "Offer")
        assert sent or defects(beds) == []
        hand.click(drawer.get_by_role("button", name=re.compile(f"^Offer: .*{name}")).first)
        expect(drawer).to_be_hidden()
        sent += count
    hand.for_all(beds, "bed", "Accept")
    hand.for_all(beds, "call", "Record call")

    transport = live(site.sign_in(window, "transport_coordinator", f"/incidents/{incident}/desks/transport/"))
    assert transport.locator("tr[data-status]").evaluate_all(IN_VIEW) >= 12
    hand.for_all(transport, "vehicle", "Assign transport", "ALS Transport")
    hand.for_all(transport, "moving", "Record departure")
    hand.for_all(transport, "moving", "Confirm arrival")
    assert hand.clicks <= 60

    requests = site.api("director", f"requests/?incident={incident}")["results"]
    assert ({each["status"] for each in requests}, len({each["facility"] for each in requests})) == ({"completed"}, 5)
    steps = ["receive", "designate", "offer", "accept", "physician-call", "assign-transport", "depart", "arrive"]
    for each in requests:
        entries = site.api("director", f"requests/{each['id']}/timeline/")["results"]
        assert [one["action"] for one in reversed(entries) if one["action"] != "view"] == [
            f"request.{step}" for step in steps
        ]
    log = site.fetch("director", f"/api/v1/incidents/{incident}/tracking-log.csv").decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(log)))
    filled = {column for column in rows[0] if all(row[column] for row in rows)}
    assert len(rows) == 32
    assert filled >= {"Tracking ID", "Triage Color", "Organization Name", "Transfer to (facility name/address)"}
    assert all(row["Current Location"] in row["Transfer to (facility name/address)"] for row in rows)
    times = ("designated_at", "accepted_at", "physician_call_at", "assigned_at", "departed_at", "arrived_at")
    assert all(each[name] for each in requests for name in times)


def test_a_desk_is_worked_by_keyboard_and_a_bulk_step_is_undone(site, window):
    incident = site.api("director", "incidents/", {"name": "Bus crash"})["id"]
    site.api("call_taker", f"incidents/{incident}/groups/", {"red": 3, "yellow": 2, "organization_name": "Medic 4"})
    page = live(site.sign_in(window, "medical_officer", f"/incidents/{incident}/desks/medical/"))
    page.keyboard.press("?")
    expect(page.get_by_role("heading", name="Keys")).to_be_visible()
    for key in ("Escape", "r", "j", "x"):
        page.keyboard.press(key)
    # A row that arrives, or is redrawn, changes nobody's selection.
    site.api("call_taker", "requests/", {"incident": incident, "triage": "red"})
    expect(page.locator("tr[data-status]")).to_have_count(6)
    expect(page.locator("#selection")).to_contain_text("2 selected")
    page.keyboard.press("Enter")
    expect(page.locator("#drawer h2")).to_contain_text("Set level: 2 patients")
    expect(page.locator("#drawer.htmx-settling")).to_have_count(0)
    page.keyboard.press("Control+Enter")
    expect(page.locator("tr[data-status]")).to_have_count(4)
    page.get_by_role("button", name="Undo all").click()
    expect(page.locator("tr[data-status]")).to_have_count(6)
    page.get_by_text("By place").last.click()
    page.get_by_role("button", name="From Medic 4 (5)").click()
    expect(page.locator("#selection")).to_contain_text("5 selected")


def test_intake_has_the_cursor_and_the_color_in_view_and_sends_a_lost_save_again(site, window):
    incident = site.api("director", "incidents/", {"name": "Storm"})["id"]
    page = live(site.sign_in(window, "call_taker", f"/incidents/{incident}/intake/"))
    expect(page.get_by_label("Organization name")).to_be_focused()
    page.get_by_label("Patient name").fill("Lost Once")
    lost = []

    def lose_the_first_answer(route):
        if route.request.method != "POST" or lost:
            return route.continue_()
        lost.append(route.fetch())
        return route.abort()

    page.route(f"**/incidents/{incident}/intake/", lose_the_first_answer)
    page.keyboard.press("Control+Enter")
    expect(page.get_by_text("is being sent again")).to_be_visible()
    page.get_by_role("link", name="Next patient, same caller").click(timeout=20_000)
    expect(page.get_by_label("Patient name")).to_be_focused()
    live(page)
    expect(red := page.get_by_role("button", name="Red", exact=True)).to_be_in_viewport()
    red.click()
    expect(page.locator("[name=triage][value=red]")).to_be_checked()
    assert site.api("director", f"requests/?incident={incident}")["count"] == 1


def test_a_finding_in_a_groups_notes_is_recorded_for_all_on_the_way_to_their_level(site, window):
    incident = site.api("director", "incidents/", {"name": "Fairground shooting"})["id"]
    site.api("call_taker", f"incidents/{incident}/groups/", {"yellow": 3, "clinical_notes": "Gunshot wounds"})
    site.api("call_taker", "requests/", {"incident": incident, "triage": "green"})
    page, hand = live(site.sign_in(window, "medical_officer", f"/incidents/{incident}/desks/medical/")), Hand()
    page.get_by_role("button", name="Select all").click()
    drawer = hand.open(page, "Set level")
    expect(drawer.locator(".flags li")).to_have_count(1)
    assert defects(page) == []
    drawer.get_by_role("button", name="Record finding").click()
    expect(drawer.locator("h2")).to_contain_text("Record finding: 3 patients")
    drawer.get_by_text("penetrating injury").click()
    drawer.locator("footer .primary").click()
    expect(drawer).to_be_hidden()
    page.get_by_role("button", name="Select all").click()
    expect(hand.open(page, "Set level").locator("h2")).to_contain_text("4 patients")
