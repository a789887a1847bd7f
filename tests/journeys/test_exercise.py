import pytest
from playwright.sync_api import expect

from tests.support.pages import defects, live


@pytest.mark.any_database
def test_a_hospital_in_an_exercise_when_a_real_incident_begins(demo, as_role):
    practicing = live(as_role("facility", phone=True))
    plain = practicing.context.new_page()
    plain.goto("/our-patients/")
    assert "EXERCISE" in live(plain).title()

    real = demo.api("director", "incidents/", {"name": "Bus crash"})
    expect(plain.get_by_role("link", name="Enter the exercise")).to_be_visible()
    expect(plain.get_by_role("link", name="New request")).to_have_attribute("href", f"/incidents/{real['id']}/intake/")
    assert ("EXERCISE" in plain.title(), defects(plain)) == (False, [])

    practicing.bring_to_front()
    expect(practicing.get_by_text("A real incident is open")).to_be_visible()
    practicing.get_by_role("link", name="New request").click()
    practicing.get_by_label("O2 sat").first.scroll_into_view_if_needed()
    expect(practicing.locator(".strip.exercise")).to_be_in_viewport()
    assert defects(practicing) == []
    practicing.get_by_role("link", name="Back to real work").click()
    expect(practicing.locator(".strip").first).to_contain_text("Bus crash")
