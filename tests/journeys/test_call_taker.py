import re

import pytest
from playwright.sync_api import expect

from tests.support.cell import ROOT
from tests.support.pages import answer, defects, row

pytestmark = pytest.mark.any_database


def saved_as(page, name):
    page.goto("/incidents/1/calls/")
    page.get_by_label("Search").fill(name)
    expect(page.locator("tbody tr").first).to_contain_text(name)
    return row(page, name).count()


def test_a_reload_keeps_the_draft_and_saving_clears_it(as_role):
    page = as_role("call_taker")
    page.get_by_label("Patient name").fill("Draft Kept")
    answer(page, "Triage color", "Yellow")
    page.reload()
    expect(page.get_by_label("Patient name")).to_have_value("Draft Kept")
    expect(page.get_by_role("radio", name="Yellow")).to_be_checked()
    page.get_by_role("button", name="Save request").dblclick()
    page.get_by_role("link", name="New caller").click()
    expect(page.get_by_label("Patient name")).to_have_value("")
    assert saved_as(page, "Draft Kept") == 1


def test_a_save_whose_answer_is_lost_keeps_the_typing_and_makes_one_request(as_role):
    page = as_role("call_taker")
    page.get_by_label("Patient name").fill("Answer Lost")

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/intake/", lose_the_answer, times=1)
    page.get_by_role("button", name="Save request").click()
    expect(page.get_by_text("Not confirmed as saved")).to_be_visible()
    page.reload()
    page.get_by_role("button", name="Save request").click()
    expect(page.get_by_role("heading", name="Request saved")).to_be_visible()
    assert saved_as(page, "Answer Lost") == 1


def test_an_expired_sign_in_keeps_the_draft(as_role):
    page = as_role("call_taker")
    page.get_by_label("Patient name").fill("Signed Out")
    page.context.clear_cookies(name="coordcell_demo")
    page.get_by_role("button", name="Save request").click()
    page.click("button[value=call_taker]")
    expect(page.get_by_label("Patient name")).to_have_value("Signed Out")


def test_no_to_the_mass_casualty_question_stops_the_call(as_role):
    page = as_role("call_taker", phone=True)
    answer(page, "Victim of a mass casualty", "No")
    expect(page.get_by_text("Please call the hospital transfer center")).to_be_visible()
    expect(page.get_by_text("407-555-0101")).to_be_visible()
    expect(page.get_by_label("Blood pressure")).to_be_hidden()
    page.get_by_role("button", name="Log the call as screened out").click()
    expect(page.get_by_role("heading", name="Call logged as screened out")).to_be_visible()


def test_an_error_is_focused_and_everything_typed_stays(as_role):
    page = as_role("call_taker")
    page.get_by_label("Patient name").fill("Still Here")
    page.get_by_label("Date of birth").fill("2/30/1990")
    page.keyboard.press("Control+Enter")
    expect(page.locator("[data-errors]")).to_be_focused()
    assert defects(page) == []
    page.get_by_role("link", name="2/30/1990 is not a date").click()
    expect(page.get_by_label("Date of birth")).to_be_focused()
    expect(page.get_by_label("Patient name")).to_have_value("Still Here")


def test_a_whole_intake_needs_no_mouse(as_role):
    page = as_role("call_taker")
    page.get_by_label("Date and time of call").focus()
    # A space chooses the first answer; Enter moves to the next question.
    caller = ["", " ", "Riverside Community Hospital", "Jo Marsh", "407-555-0113", "jo@example.org"]
    patient = ["Keyboard Only", "6 months", " ", "", "", "French", "", " "]
    for keys in [*caller, *patient, " ", "T-19", "80/50", "150", "91", " ", " ", " ", " ", "Left arm", " "]:
        page.keyboard.type(keys)
        page.keyboard.press("Enter")
    page.keyboard.type("Crying, consolable.")
    page.keyboard.press("Control+Enter")
    expect(page.locator(".receipt")).to_contain_text("Red Keyboard Only · 6 months · Male · French")


def test_enter_passes_over_suggestions_that_appeared_during_a_pause(as_role):
    page = as_role("call_taker")
    page.get_by_label("Organization name").press_sequentially("Riversid")
    expect(page.locator("[data-means]").first).to_be_visible()
    page.keyboard.press("Enter")
    expect(page.get_by_label("Point of contact")).to_be_focused()


def test_a_look_alike_is_shown_while_typing_and_the_call_can_be_added_to_it(demo, as_role):
    known = demo.api("call_taker", "requests/", {"incident": 1, "patient_name": "Ingrid Søndergård"})
    page = as_role("call_taker")
    page.get_by_label("Patient name").press_sequentially("sondergard ingrid")
    expect(page.get_by_text("may be in the log already")).to_be_visible()
    expect(page.get_by_label("Patient name")).to_be_focused()
    assert defects(page) == []
    page.get_by_label("Heart rate").fill("118")
    page.get_by_role("button", name=f"Add this call to {known['tracking_id']}").click()
    expect(page.locator(".receipt .tracking-id")).to_have_text(known["tracking_id"])
    assert demo.api("call_taker", f"requests/{known['id']}/")["heart_rate"] == "118"


def test_a_list_imports_with_its_progress_shown(as_role):
    page = as_role("call_taker")
    page.get_by_role("link", name="Import a list").click()
    page.get_by_label("CSV or Excel file").set_input_files(ROOT / "fixtures/samples/evacuation.csv")
    page.get_by_role("button", name="Preview").click()
    assert defects(page) == []
    page.get_by_role("button", name="Import 3 patients").click()
    expect(page.get_by_role("heading", name="3 added")).to_be_visible()


@pytest.mark.parametrize(
    "path", ["/blank-311-form/", "/requests/3/packet/", "/incidents/1/situation/3/", "/job-cards/director/"]
)
def test_paper_fits_one_sheet(demo, as_role, path):
    demo.api("director", "incidents/1/situation-reports/", {"remarks": "The longest remarks allowed.\n" * 20})
    page = as_role("director")
    page.goto(path)
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 1
