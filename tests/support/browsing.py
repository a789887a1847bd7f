"""Fixtures for tests that drive a browser."""

import os
import shutil

import pytest
from django.core.files import locks
from playwright.sync_api import expect, sync_playwright

from tests.support.site import Site

expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", ""), "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not installed. Install it, or name it with CHROMIUM=/path.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture
def window(browser):
    """Opens a window with its own cookies. A script error or a request to another host fails the test."""
    contexts, faults = [], []

    def open_window(url, *, phone=False, **options):
        size = {"width": 390, "height": 800} if phone else {"width": 1366, "height": 768}
        contexts.append(browser.new_context(viewport=size, base_url=url, has_touch=phone, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error.message))
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.on(
            "request",
            lambda call: (
                call.url.startswith(("http://127.0.0.1:", "https://127.0.0.1:", "data:")) or faults.append(call.url)
            ),
        )
        page.goto(url)
        return page

    yield open_window
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture(scope="session")
def seeded(tmp_path_factory):
    """The demo's data folder, built once for all of the run's workers. Each module works on a copy."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "seeded"
    with folder.with_suffix(".lock").open("w") as lock:
        locks.lock(lock, locks.LOCK_EX)
        if not folder.exists():
            site = Site(folder, DATABASE_URL="", REDIS_URL="", COORDCELL_DEMO="True")
            site.run("seed_demo")
            assert site.keys
    return folder


@pytest.fixture(scope="module")
def demo(tmp_path_factory, browser, seeded):
    folder = shutil.copytree(seeded, tmp_path_factory.mktemp("demo"), dirs_exist_ok=True)
    with Site(folder) as site:
        yield site.start("--demo")
        assert "Traceback" not in site.output


@pytest.fixture
def as_role(demo, window):
    def sign_in(role, **options):
        page = window(demo.url, **options)
        page.click(f"button[value={role}]")
        page.wait_for_selector("nav[aria-label=Main]")
        return page

    return sign_in
