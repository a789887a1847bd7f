"""Things that people do, and that every page must get right, in a browser."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect


def live(page):
    """Wait for the socket, and leave a mark that a reload would erase."""
    expect(page.locator(".signal")).to_have_text("Live")
    page.evaluate("window.neverReloaded = true")
    return page


def row(page, text):
    return page.locator("tbody tr", has_text=text)


def answer(page, question, choice):
    page.get_by_role("group", name=question, exact=True).get_by_role("radio", name=choice, exact=True).check()


def open_step(page, patient, label):
    row(page, patient).get_by_role("link", name=label).first.click()
    expect(page.locator("#drawer form")).to_be_visible()
    return page.locator("#drawer")


def confirm(drawer, button=None):
    (drawer.get_by_role("button", name=button) if button else drawer.locator("footer button")).click()
    expect(drawer).to_be_hidden()


def defects(page, only=None):
    """Accessibility violations, by all of axe's rules or `only` some, and sideways scrolling."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    options = {"resultTypes": ["violations"], "preload": False} | ({"runOnly": only} if only else {})
    found = page.evaluate(
        """options => axe.run(options).then(({violations}) =>
            violations.map(each => `${each.id}: ${each.nodes[0].html.slice(0, 120)}`))""",
        options,
    )
    if page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth"):
        found.append("scrolls sideways")
    return found
