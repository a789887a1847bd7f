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


# Measuring contrast is most of axe's time, and pages reuse a few looks. It gets one sample of each look that is new.
AUDIT = """async ([seen, whole]) => {
    const looks = new Map();
    for (const each of document.body.querySelectorAll("*")) {
        const hasText = each.value || [...each.childNodes].some(node => node.nodeType === 3 && node.data.trim());
        if (!hasText || !each.checkVisibility() || each.closest(".unseen")) continue;
        const { color, fontSize, fontWeight } = getComputedStyle(each), look = [color, fontSize, fontWeight];
        for (let layer = each; layer; layer = layer.parentElement) {
            const { backgroundColor, opacity } = getComputedStyle(layer);
            if (opacity !== "1" || backgroundColor !== "rgba(0, 0, 0, 0)") look.push(backgroundColor, opacity);
        }
        if (!seen.includes(String(look)) && !looks.has(String(look))) looks.set(String(look), each);
    }
    const run = (scope, options) => axe.run(scope, {resultTypes: ["violations"], preload: false, ...options});
    const scrolls = each => each.scrollWidth > each.clientWidth && /auto|scroll/.test(getComputedStyle(each).overflowX);
    const results = [];
    if (whole) results.push(await run(document, {rules: {"color-contrast": {enabled: false}}}));
    else if ([...document.querySelectorAll("*")].some(scrolls)) {
        results.push(await run(document, {runOnly: ["scrollable-region-focusable"]}));
    }
    if (looks.size) results.push(await run([...looks.values()], {runOnly: ["color-contrast"]}));
    const faults = results.flatMap(each => each.violations).map(v => `${v.id}: ${v.nodes[0].html.slice(0, 120)}`);
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = new Range();
    while (texts.nextNode()) {
        const text = texts.currentNode, holder = text.parentElement;
        if (!/^\\d{2,4}$/.test(text.data) || holder.closest(".unseen")) continue;
        range.selectNode(text);
        if (range.getClientRects().length > 1) faults.push(`split number: ${holder.outerHTML}`);
    }
    const root = document.documentElement;
    return [root.scrollWidth > root.clientWidth ? [...faults, "scrolls sideways"] : faults, [...looks.keys()]];
}"""
_looks_passed = set()


def defects(page, whole=True):
    """Faults of accessibility and layout. Without `whole`, only those that a size or a theme can cause."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    found, looks = page.evaluate(AUDIT, [list(_looks_passed), whole])
    if not found:
        _looks_passed.update(looks)
    return found
