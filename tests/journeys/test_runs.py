"""The demo's bus, which has riders for more than one place."""

import pytest
from playwright.sync_api import expect

from tests.support.pages import defects, live

pytestmark = pytest.mark.any_database


def test_a_rider_who_is_left_out_of_an_arrival_is_flagged_on_a_colleagues_desk(demo, as_role):
    moving = demo.api("director", "requests/?status=en_route&page_size=200")["results"]
    (bus,) = {each["run"] for each in moving if "stops" in [concern["code"] for concern in each["concerns"]]}
    riders = [each for each in moving if each["run"] == bus]
    first, second = next(each for each in riders if each["eta"]), next(each for each in riders if not each["eta"])
    page, colleague = (live(as_role("transport_coordinator")) for _ in range(2))
    row, seen = (each.locator(f"#moving-{second['id']}") for each in (page, colleague))
    expect(row).to_contain_text(f"Run {bus}, ")

    row.get_by_role("link", name="Divert").click()
    drawer = page.locator("#drawer")
    expect(drawer.get_by_role("checkbox", name=first["tracking_id"])).not_to_be_checked()
    assert defects(page) == []
    drawer.get_by_role("link", name="Back").click()
    body = {"facility": first["facility"], "reason": "One stop", "override_reason": "Agreed"}
    demo.api("director", f"requests/{second['id']}/divert/", body)
    expect(seen).not_to_contain_text("another patient first")

    page.locator(f"#moving-{first['id']}").get_by_role("link", name="Confirm arrival").click()
    drawer.get_by_role("checkbox", name=second["tracking_id"]).uncheck()
    drawer.get_by_role("button", name="Confirm arrival").click()
    expect(seen).to_contain_text("Others on its vehicle are recorded as arrived")
