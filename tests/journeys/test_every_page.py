"""Follow every link as the demo's roles, and hold each kind of page to the same standard."""

from urllib.parse import urlsplit

import pytest
from django.urls import resolve

from tests.support.pages import defects
from tests.support.routes import page_routes

# Between them, these roles can reach every page.
ROLES = ["director", "call_taker", "medical_officer", "transfer_coordinator", "transport_coordinator"]
ROLES += ["facility", "administrator"]
# Reached only by submitting a form or from mail. The other journeys check them.
NOT_LINKED = {
    "setup",
    "name-region",
    "set-password",
    "roster-preview",
    "capacity-preview",
    "request-preview",
    "users-preview",
    "roll-call",
    "print-log",
    "check-in",
    "check-in-within",
    "compare",
    "plan",
    "field-report",
    "request-saved",
    "home",
    "sign-in-code",
    "still-here",
    "enter",
    "answer-by-link",
    "answer-call-up",
    "answer-test",
    "turn-off-connection",
}
DIFFER_BY_ROLE = ("desk", "request", "own-patients", "directory", "organization", "board", "map", "units", "events")
DIFFER_BY_ROLE += ("contacts", "own-patients-within")
# The demo's pages link within its exercise. Its one event is the facility's, on the real board.
OUTSIDE_THE_EXERCISE = {"facility": ["/board/events/", "/our-patients/"], "call_taker": ["/crash-alerts/"]}
LINKS = "links => links.map(link => link.href).filter(href => href.startsWith(location.origin))"
# A long table repeats its markup, and axe takes seconds over it. Every fourth row after the first few stays.
SHORTEN = """document.querySelectorAll("tbody tr:nth-child(n+5):not(:nth-child(4n)), tbody tr:nth-child(n+18)")
    .forEach(row => row.remove())"""


def kind_of(url):
    match = resolve(urlsplit(url).path)
    words = [value for name, value in match.kwargs.items() if name in ("key", "name", "group")]
    return (
        match.view_name,
        *words[
            : 0 if match.view_name == "update-organization-status" and words[0] not in ("intake", "crowding") else 1
        ],
    )


@pytest.mark.any_database
def test_no_page_has_an_accessibility_fault_wide_and_light_or_narrow_and_dark(demo, window, as_role):
    seen, faults = set(), {}
    for role in [None, *ROLES]:
        page = as_role(role) if role else window(demo.url)
        page.on("console", lambda said: said.type == "error" and faults.update({said.location["url"]: said.text}))
        waiting, followed = [page.url, *(demo.url + path for path in OUTSIDE_THE_EXERCISE.get(role, []))], set()
        while waiting:
            url = waiting.pop(0)
            kind = kind_of(url)
            if kind in followed or "download" in kind[0] or kind[0].startswith("api:"):
                continue
            # An old message keeps its link after that has ended.
            if kind[0] == "answer-by-link" and page.request.get(url).status == 410:
                continue
            followed.add(kind)
            if kind in seen and kind[0] not in DIFFER_BY_ROLE:
                continue
            page.set_viewport_size({"width": 1366, "height": 768})
            page.emulate_media(color_scheme="light")
            assert page.goto(url).status == 200, f"{role} is offered a link to {url}"
            waiting += page.eval_on_selector_all("a[href]", LINKS)
            if kind not in seen:
                seen.add(kind)
                page.evaluate(SHORTEN)
                found = defects(page)
                page.set_viewport_size({"width": 360, "height": 740})
                page.emulate_media(color_scheme="dark")
                if found := found + defects(page, whole=False):
                    faults[url] = found
    assert faults == {}
    linkable = {name for name, posts_only in page_routes().items() if not posts_only and "download" not in name}
    assert linkable - {kind[0] for kind in seen} - NOT_LINKED == set()


@pytest.mark.any_database
def test_the_audit_finds_a_fault_that_is_planted(demo, window):
    page = window(demo.url)
    assert defects(page) == []
    page.evaluate("() => { document.querySelector('h1').style.color = '#ddd'; document.body.style.width = '200vw' }")
    assert [fault.split(":")[0] for fault in defects(page)] == ["color-contrast", "scrolls sideways"]
