import re

import pytest
from playwright.sync_api import expect

from tests.support.pages import answer, confirm, defects, live, open_step, row

pytestmark = pytest.mark.any_database


def test_an_ems_call_goes_from_assessment_to_a_printed_field_report(as_role):
    taker = as_role("call_taker")
    answer(taker, "Requesting transfer from", "EMS")
    taker.get_by_label("Patient name").fill("Roadside Patient")
    taker.get_by_text("Field assessment (optional)").click()
    for label, text in {"Latitude": "28.53", "Longitude": "-81.41", "Unit": "Medic 44", "GCS": "8"}.items():
        taker.locator(".field-assessment").get_by_label(label, exact=True).fill(text)
    expect(taker.locator("#direction")).to_contain_text("advises Marlow University Hospital")
    taker.get_by_label("Severe bleeding cannot be stopped").check()
    expect(taker.locator("#direction")).to_contain_text("Go now to the closest emergency physician")
    assert defects(taker) == []
    taker.get_by_label("Severe bleeding cannot be stopped").uncheck()
    taker.get_by_role("button", name="Save request").click()
    expect(taker.locator(".receipt")).to_contain_text("Roadside Patient")

    drawer = open_step(live(as_role("medical_officer")), "Roadside Patient", "Set level")
    expect(drawer).to_contain_text("Field rule A3")
    drawer.get_by_label("Trauma Center").check()
    confirm(drawer)
    beds = live(as_role("transfer_coordinator"))
    drawer = open_step(beds, "Roadside Patient", "Offer")
    expect(drawer.locator(".destination").first).to_contain_text("Field rule A3")
    assert defects(beds) == []
    confirm(drawer, "Offer: Marlow University Hospital")

    row(beds, "Roadside Patient").get_by_role("link", name="Roadside Patient").click()
    beds.locator("#more summary").click()
    beds.get_by_role("link", name="Give the field report").click()
    beds.locator("#drawer [name=hospital_call_taker]").fill("Nurse Ito")
    confirm(beds.locator("#drawer"))
    expect(beds.locator("main")).to_contain_text("taken by Nurse Ito")
    if not beds.get_by_role("link", name="Print the field report").is_visible():
        beds.locator("#more summary").click()
    beds.get_by_role("link", name="Print the field report").click()
    for text in ("Medic 44", "Marlow University Hospital", "Nurse Ito"):
        expect(beds.locator(".paper")).to_contain_text(text)
    assert defects(beds) == []
    assert len(re.findall(rb"/Type /Page\b", beds.pdf(prefer_css_page_size=True))) == 1


def test_a_plan_is_worked_out_in_the_background_and_turned_into_offers(as_role):
    page = live(as_role("transfer_coordinator"))
    page.get_by_role("button", name="Plan for everyone").click()
    expect(page.get_by_text("Free now → after").first).to_be_visible()
    assert defects(page) == []
    page.locator("select").last.select_option("")
    chosen = page.locator("select").evaluate_all("lists => lists.filter(list => list.value).length")
    page.get_by_role("button", name="Make these offers").click()
    expect(page.locator(".tag", has_text="Offered")).to_have_count(chosen)
    assert chosen > 2


def test_the_demo_starts_a_drill_in_one_click(demo, window):
    page = window(demo.url)
    page.get_by_role("button", name="Play a drill").click()
    expect(page.locator("#drills")).to_contain_text(re.compile(r"[1-9]\d* of 60 patients"))
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#drills")).to_contain_text("Ended")
