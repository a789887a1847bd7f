"""A draft ends when it is saved or overtaken, and not before."""

import pytest
from playwright.sync_api import expect

from tests.support.pages import defects, live

pytestmark = pytest.mark.any_database


@pytest.fixture
def patient(demo):
    return demo.api("call_taker", "requests/", {"incident": 1, "patient_name": "Dee Raft", "triage": "yellow"})["id"]


def drafts(page):
    return page.evaluate("Object.keys(sessionStorage).filter(key => key.startsWith('draft')).length")


def open_drawer(page, patient, step):
    page.evaluate("address => htmx.ajax('GET', address, '#drawer')", f"/requests/{patient}/{step}/")
    expect(page.locator("#drawer form")).to_be_visible()
    return page.locator("#drawer")


@pytest.mark.parametrize(("step", "label"), [("retriage", "Heart rate"), ("note", "Note")])
def test_a_step_saved_in_the_drawer_leaves_no_draft(as_role, patient, step, label):
    page = live(as_role("medical_officer"))
    box = open_drawer(page, patient, step).get_by_role("textbox", name=label)
    box.fill("88")
    box.press("Control+Enter")
    expect(page.locator("#drawer")).to_be_hidden()
    assert drafts(page) == 0
    open_drawer(page, patient, step)
    expect(box).to_have_value("")


def test_a_step_saved_on_its_own_page_leaves_no_draft(as_role, patient):
    page = as_role("medical_officer")
    page.goto(f"/requests/{patient}/note/")
    page.get_by_role("textbox", name="Note").fill("Said once")
    page.get_by_role("button", name="Add note").click()
    page.wait_for_url(f"**/requests/{patient}/")
    assert drafts(page) == 0


def test_a_steps_draft_outlasts_a_sign_in_but_not_a_change(demo, as_role, patient):
    page = as_role("medical_officer")
    page.goto(f"/requests/{patient}/identify/")
    name = page.get_by_label("Name", exact=True)
    name.fill("Dee Typed")
    page.context.clear_cookies(name="coordcell_demo")
    page.get_by_role("button", name="Update identity").click()
    page.click("button[value=medical_officer]")
    page.wait_for_selector("nav[aria-label=Main]")
    page.goto(f"/requests/{patient}/identify/")
    expect(name).to_have_value("Dee Typed")

    demo.api("medical_officer", f"requests/{patient}/identify/", {"patient_name": "Dee Newer"})
    page.reload()
    expect(name).to_have_value("Dee Newer")
    assert drafts(page) == 0


def test_an_abandoned_correction_is_not_shown_over_newer_values(demo, as_role, patient):
    page = as_role("medical_officer")
    page.goto(f"/requests/{patient}/correct/")
    page.get_by_label("Heart rate").fill("70")
    page.reload()
    expect(page.get_by_label("Heart rate")).to_have_value("70")

    demo.api("medical_officer", f"requests/{patient}/retriage/", {"heart_rate": "130", "triage": "red"})
    page.reload()
    expect(page.get_by_label("Heart rate")).to_have_value("130")
    expect(page.get_by_role("radio", name="Red")).to_be_checked()
    expect(page.locator("[data-restored]")).to_be_hidden()


def test_what_was_typed_outlasts_a_warning_and_can_then_be_saved(demo, as_role, patient):
    page = as_role("medical_officer")
    page.goto(f"/requests/{patient}/correct/")
    page.get_by_label("Heart rate").fill("70")
    demo.api("medical_officer", f"requests/{patient}/retriage/", {"heart_rate": "130", "triage": "red"})
    page.get_by_role("button", name="Save changes").click()
    expect(page.locator("[data-errors]")).to_contain_text("Someone else changed this to “130”")
    assert defects(page) == []
    expect(page.get_by_label("Heart rate")).to_have_value("70")
    expect(page.get_by_role("radio", name="Red")).to_be_checked()
    page.get_by_role("button", name="Save changes").click()
    page.wait_for_url(f"**/requests/{patient}/")
    assert drafts(page) == 0


def test_a_refused_correction_that_is_left_does_not_come_back_without_its_warning(demo, as_role, patient):
    page = as_role("medical_officer")
    page.goto(f"/requests/{patient}/correct/")
    page.get_by_label("Heart rate").fill("77")
    demo.api("medical_officer", f"requests/{patient}/retriage/", {"heart_rate": "150"})
    page.get_by_role("button", name="Save changes").click()
    expect(page.locator("[data-errors]")).to_be_visible()
    page.goto(f"/requests/{patient}/")
    page.goto(f"/requests/{patient}/correct/")
    expect(page.get_by_label("Heart rate")).to_have_value("150")


def test_settling_a_concern_inside_a_step_keeps_what_was_typed(demo, as_role):
    answers = {"incident": 1, "triage": "yellow", "clinical_notes": "intubated, GCS 6"}
    patient = demo.api("call_taker", "requests/", answers)["id"]
    page = live(as_role("medical_officer"))
    drawer = open_drawer(page, patient, "designate")
    drawer.get_by_label("Consultation note").fill("Half a sent")
    version = drawer.locator("[name=version]").input_value()
    drawer.locator(".flags button[hx-post]").first.click()
    expect(drawer.locator("[name=version]")).not_to_have_value(version)
    expect(drawer.get_by_label("Consultation note")).to_have_value("Half a sent")


def test_a_screen_is_not_live_until_its_shared_parts_have_come(as_role):
    page, withheld = as_role("qa"), []

    def withhold_parts(socket):
        server = socket.connect_to_server()
        server.on_message(lambda text: withheld.append(text) if '"shared"' in text else socket.send(text))

    live(page)
    page.route_web_socket("**/live/*", withhold_parts)
    page.reload()
    while not withheld:
        page.wait_for_timeout(100)
    expect(page.locator(".signal")).to_have_text("Connecting")
