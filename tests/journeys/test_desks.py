import signal
import time
from itertools import combinations
from math import dist

import pytest
from playwright.sync_api import expect

from tests.support.pages import confirm, defects, live, open_step, row
from tests.support.servers import eventually

pytestmark = pytest.mark.any_database


def call(demo, name, triage="red"):
    return demo.api("call_taker", "requests/", {"incident": 1, "patient_name": name, "triage": triage})


def test_a_new_red_takes_its_place_chimes_and_leaves_typing_alone(demo, as_role):
    page = live(as_role("medical_officer"))
    page.get_by_role("button", name="Sound and alerts").click()
    page.evaluate("() => { window.tones = 0; OscillatorNode.prototype.start = () => tones++; }")
    page.evaluate("() => { OscillatorNode.prototype.stop = () => {}; }")
    assert page.evaluate("tones") == 0
    call(demo, "Quiet Green", "green")
    note = open_step(page, "Quiet Green", "Set level").get_by_label("Consultation note")
    note.fill("Half a sent")
    page.evaluate("tones = 0")

    call(demo, "Newest Red")
    expect(row(page, "Newest Red")).to_be_attached()
    expect(note).to_be_focused()
    expect(note).to_have_value("Half a sent")
    assert page.evaluate("tones") > 0
    colors = page.locator("#queue-level tbody .triage").all_text_contents()
    assert colors == sorted(colors, key={"Red": 0, "Unknown": 0, "Yellow": 1, "Green": 2}.get)
    assert page.locator("#queue-level tr[data-urgent] th a").all_text_contents()[-1] == "Newest Red"
    expect(page.locator("#queue-level .count")).to_have_text(str(len(colors)))
    expect(page.locator(".pipeline [aria-current] .figure")).to_have_text(str(len(colors)))


def test_of_two_people_acting_at_once_the_second_is_told_and_keeps_their_typing(demo, as_role):
    request = call(demo, "Contested Patient")
    page = live(as_role("medical_officer"))
    drawer = open_step(page, "Contested Patient", "Set level")
    drawer.get_by_label("Burn Center").check()
    drawer.get_by_label("Consultation note").fill("My long note")
    demo.api("medical_officer", f"requests/{request['id']}/designate/", {"level_of_care": "trauma_center"})
    drawer.locator("footer button").click()
    expect(drawer).to_contain_text("api-medical_officer set the level of care: Trauma Center")
    expect(drawer.get_by_label("Consultation note")).to_have_value("My long note")
    assert defects(page) == []
    confirm(drawer)
    assert "My long note" in str(demo.api("medical_officer", f"requests/{request['id']}/timeline/"))


def test_colleagues_see_a_claim_and_get_only_their_own_buttons(demo, as_role):
    doctor, paramedic, liaison = (as_role(role) for role in ("medical_officer", "paramedic", "liaison"))
    liaison.get_by_role("link", name="Desks").click()
    for page in (doctor, paramedic, liaison):
        live(page)
    call(demo, "Claimed Patient")
    row(doctor, "Claimed Patient").get_by_role("button", name="Claim").click()
    for page, actions in (
        (doctor, ["Release", "Set level"]),
        (paramedic, ["Take over", "Propose level"]),
        (liaison, []),
    ):
        expect(row(page, "Claimed Patient")).to_contain_text("Claimed by Dr. Priya Raman")
        assert row(page, "Claimed Patient").locator(".button").all_text_contents() == actions


def test_a_click_never_lands_on_a_row_that_just_moved_under_the_pointer(demo, as_role):
    page = live(as_role("medical_officer"))
    target = page.locator("tbody tr:not([data-urgent])").first.get_by_role("link", name="Set level")
    target.hover()
    # Click at the very moment the row above appears.
    page.evaluate(
        """([x, y]) => new MutationObserver((_, watch) => {
            watch.disconnect();
            const click = new MouseEvent("click", {bubbles: true, cancelable: true, detail: 1});
            const link = document.elementFromPoint(x, y).closest("tr").querySelector("a[hx-get]");
            link.addEventListener("click", () => (window.landed = true));
            link.dispatchEvent(click);
            window.clicked = true;
        }).observe(document.querySelector("[data-list=level]"), {childList: true})""",
        [(box := target.bounding_box())["x"] + 5, box["y"] + 5],
    )
    call(demo, "Pushes Rows Down")
    expect(row(page, "Pushes Rows Down")).to_be_attached()
    assert page.evaluate("[window.clicked, window.landed]") == [True, None]


def test_each_desks_common_step_takes_two_clicks_besides_its_data(demo, as_role):
    request = call(demo, "Two Clicks", "yellow")
    for role, steps in {
        "medical_officer": [("Set level", "Acute Care Hospital")],
        "transfer_coordinator": [("Offer", None), ("Accept", None)],
        "transport_coordinator": [
            ("Assign transport", "ALS Transport"),
            ("Record departure", None),
            ("Confirm arrival", None),
        ],
    }.items():
        page = live(as_role(role))
        for label, choice in steps:
            page.evaluate(
                "() => { window.clicks = 0; onclick = ({target}) => { clicks += !target.closest('label, input') } }"
            )
            drawer = open_step(page, "Two Clicks", label)
            if choice:
                drawer.get_by_label(choice).check()
            drawer.locator(".button.primary").click()
            expect(drawer).to_be_hidden()
            assert page.evaluate("clicks") == 2
    assert demo.api("director", f"requests/{request['id']}/")["status"] == "completed"


def test_search_keeps_names_out_of_the_address(demo, as_role):
    call(demo, "Zoë Ñúñez")
    page = live(as_role("medical_officer"))
    addresses = []
    page.on("request", lambda each: addresses.append(each.url))
    page.get_by_label("Search").fill("nunez")
    expect(page.locator("tbody tr")).to_have_count(1)
    call(demo, "Someone Else")
    call(demo, "Second Nunez")
    expect(page.locator("tbody tr")).to_have_count(2)
    assert addresses
    assert not [address for address in addresses if "nunez" in address]


def test_an_unlisted_facility_can_be_offered_and_can_decline(demo, as_role):
    request = call(demo, "Going Far")
    demo.api("medical_officer", f"requests/{request['id']}/designate/", {"level_of_care": "burn_center"})
    page = live(as_role("transfer_coordinator", phone=True))
    drawer = open_step(page, "Going Far", "Offer")
    drawer.get_by_text("A facility that is not listed").click()
    drawer.get_by_label("Name of an unlisted facility").fill("Faraway Burn Center")
    assert defects(page) == []
    confirm(drawer, "Offer: the unlisted facility")
    expect(row(page, "Going Far")).to_contain_text("Faraway Burn Center")
    drawer = open_step(page, "Going Far", "Decline")
    drawer.get_by_label("No bed").check()
    confirm(drawer)
    expect(row(page, "Going Far")).to_contain_text("Needs: Burn Center")


def test_a_screen_says_when_it_is_cut_off_and_catches_up_by_itself(demo, as_role):
    page = live(as_role("medical_officer"))
    demo.stop(signal.SIGKILL)
    expect(page.get_by_text("Connection lost")).to_be_visible()
    page.context.set_offline(True)
    demo.start("--demo")
    call(demo, "Missed While Away")
    page.context.set_offline(False)
    expect(row(page, "Missed While Away")).to_be_visible()
    expect(page.get_by_text("Connection lost")).to_be_hidden()
    assert page.evaluate("window.neverReloaded")


def test_a_shortened_queue_never_shows_a_green_ahead_of_a_hidden_red(demo, as_role):
    for number in range(51):
        call(demo, f"Surge {number}")
    page = live(as_role("medical_officer"))
    before = int(page.locator("#queue-level .count").inner_text())
    call(demo, "Late Green", "green")
    expect(page.locator("#queue-level .count")).to_have_text(str(before + 1))
    assert (page.locator("#queue-level tbody tr").count(), row(page, "Late Green").count()) == (50, 0)


def test_a_user_who_is_turned_off_loses_their_open_screen(demo, as_role):
    reviewer, administrator = live(as_role("qa")), as_role("administrator")
    administrator.goto("/users/")
    administrator.get_by_role("link", name="Owen Pruitt").click()
    administrator.get_by_label("Can sign in").uncheck()
    administrator.get_by_role("button", name="Save").click()
    expect(reviewer.get_by_text("Choose a role")).to_be_visible()


def test_a_hospital_changes_its_status_in_three_clicks_and_another_board_shows_it(as_role):
    watcher, hospital = as_role("ems"), as_role("facility")
    watcher.get_by_role("link", name="Board").click()
    live(watcher)
    hospital.get_by_role("link", name="Board").click()
    hospital.get_by_role("link", name="Closed").click()
    hospital.get_by_label("Intake status: comment").fill("Flooded entrance")
    hospital.get_by_role("button", name="Save").click()
    expect(row(watcher, "St. Brendan Medical Center")).to_contain_text("Flooded entrance")
    hospital.get_by_role("button", name="Open").click()
    expect(row(watcher, "St. Brendan Medical Center")).not_to_contain_text("Closed")
    assert watcher.evaluate("window.neverReloaded")
    watcher.get_by_role("link", name="Map").click()
    pins = watcher.locator("#map .pin")
    expect(watcher.locator("#map .place-name").first).to_be_visible()
    centers = [
        (box["x"], box["y"]) for each in watcher.locator("#map .pin:not(.site)").all() if (box := each.bounding_box())
    ]
    assert min(dist(*pair) for pair in combinations(centers, 2)) > 20
    before = pins.count()
    watcher.locator("#map .pin.pile").first.dispatch_event("click")
    eventually(lambda: pins.count() > before)


def test_an_idle_user_is_warned_and_can_stay_or_come_back_to_their_typing(demo, as_role):
    def leave_idle(seconds_left):
        key = next(each["value"] for each in page.context.cookies() if each["name"] == "coordcell_demo")
        demo.shell(
            "import time; from django.contrib.sessions.backends.db import SessionStore;"
            f"session = SessionStore('{key}'); session['idle_at'] = time.time() + {seconds_left}; session.save()"
        )
        page.clock.fast_forward("59:30")

    page = as_role("call_taker")
    page.clock.install()
    page.reload()
    page.get_by_label("Patient name").fill("Walked Away")
    leave_idle(100)
    expect(warning := page.get_by_text("You will be signed out")).to_be_visible()
    assert defects(page) == []
    page.clock.set_system_time(time.time())
    page.keyboard.press("Shift")
    expect(warning).to_be_hidden()

    leave_idle(-1)
    expect(page.get_by_text("You were signed out while away")).to_be_visible()
    page.click("button[value=call_taker]")
    expect(page.get_by_label("Patient name")).to_have_value("Walked Away")


def test_the_log_is_pushed_can_be_searched_and_rests_while_hidden(demo, as_role):
    log, fetched = as_role("director"), []
    log.goto("/incidents/1/log/")
    live(log).on("request", lambda call: fetched.append(call.url))

    def call(name):
        demo.api("call_taker", "requests/", {"incident": 1, "patient_name": name})

    def hide(is_hidden):
        log.evaluate(
            """value => { Object.defineProperty(document, "hidden", {value, configurable: true});
                          document.dispatchEvent(new Event("visibilitychange")); }""",
            is_hidden,
        )

    call("Ines Varga")
    expect(row(log, "Ines Varga")).to_be_visible()
    assert fetched == []

    log.get_by_label("Search").fill("varga")
    log.keyboard.press("Enter")
    expect(log.locator("#log tbody tr")).to_have_count(1)
    call("Otto Varga")
    expect(log.locator("#log tbody tr")).to_have_count(2)
    log.get_by_label("Search").fill("")
    expect(log.locator("#log tbody tr")).to_have_count(50)

    desk = live(as_role("medical_officer"))
    desk.get_by_label("Search").fill("sato")
    hide(True)
    call("Remy Sato")
    expect(row(desk, "Remy Sato")).to_be_visible()
    log.wait_for_timeout(2000)
    expect(row(log, "Remy Sato")).to_have_count(0)
    hide(False)
    expect(row(log, "Remy Sato")).to_be_visible()
    assert log.evaluate("window.neverReloaded")
