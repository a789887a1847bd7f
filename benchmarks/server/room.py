"""A whole room of real browser tabs, watching while patients are worked."""

import json
import os
import random
import shutil
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import cycle, islice
from typing import Any

import psutil
from playwright.sync_api import sync_playwright

from benchmarks.server.load import CALL
from benchmarks.server.measures import settle

PAGES = ["/incidents/1/", "/incidents/1/log/", "/incidents/1/capacity/", "/board/", "/board/map/"]
DESKS = {"medical": "medical_officer", "beds": "transfer_coordinator", "transport": "transport_coordinator"}
WATCHERS = ["director", "transfer_coordinator", "medical_officer", "liaison"]
HOSPITALS, WRITES = 8, 84
# When each position reached the screen.
RECORD = """() => {
    const signal = document.querySelector(".signal");
    window.shown = [];
    const note = () => shown.push([Date.now() / 1000, JSON.parse(signal.dataset.shown)]);
    new MutationObserver(note).observe(signal, {attributeFilter: ["data-shown"]});
}"""


@dataclass
class Run:
    cpu: float
    waits: list[float]
    behind: list[float]


def screens(size: int) -> list[tuple[str, str]]:
    """Who is signed in, and to which page. 20 is four each of five pages. 50 is six each, 12 desks and 8 hospitals."""
    watching = list(zip(islice(cycle(WATCHERS), {0: 0, 20: 20, 50: 30}[size]), cycle(PAGES)))
    if size < 50:
        return watching
    desks = [(role, f"/incidents/1/desks/{key}/") for key, role in DESKS.items()] * 4
    return watching + desks + [(f"hospital{number}", "/our-patients/") for number in range(HOSPITALS)]


@contextmanager
def room(site: Any, sessions: dict[str, str], size: int) -> Iterator[list[Any]]:
    with sync_playwright() as playwright:
        path = shutil.which("chromium-headless-shell") or shutil.which("chromium")
        # One process for each person, since fifty would overload a small machine.
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--process-per-site"])
        contexts, pages = {}, []
        for who, address in screens(size):
            if who not in contexts:
                contexts[who] = browser.new_context(viewport={"width": 1366, "height": 768}, base_url=site.url)
                contexts[who].add_cookies([{"name": "coordcell", "value": sessions[who], "url": site.url}])
            pages.append(page := contexts[who].new_page())
            page.goto(address)
            page.wait_for_selector(".signal[data-state=live]", timeout=120_000)
            page.evaluate(RECORD)
            # Two cores cannot lay out and paint for fifty. The scripts and the socket run all the same.
            page.evaluate("document.body.style.display = 'none'")
        # In a real room the browsers have processors of their own.
        for process in psutil.Process().children(recursive=True):
            if "chrom" in process.name() or "playwright" in process.exe():
                for thread in process.threads():
                    with suppress(ProcessLookupError):
                        os.setpriority(os.PRIO_PROCESS, thread.id, 19)
        time.sleep(3)
        yield pages
        browser.close()


def _cpu(site: Any) -> float:
    return sum(sum(psutil.Process(each.pid).cpu_times()[:2]) for each in site.processes.values())


def _course(site: Any, hospital: int) -> Iterator[None]:
    """One patient from the call to the arrival, a write at a time."""
    pk = site.api("call_taker", "requests/", CALL | {"organization_name": "Hospital 20"})["id"]
    yield
    for role, step, body in [
        ("medical_officer", "designate", {"level_of_care": "trauma_center"}),
        ("transfer_coordinator", "offer", {"facility": hospital, "override_reason": "Benchmark"}),
        ("transfer_coordinator", "accept", {}),
        ("transport_coordinator", "assign-transport", {"asset": "als_transport"}),
        ("transport_coordinator", "depart", {}),
        ("transport_coordinator", "arrive", {}),
    ]:
        site.api(role, f"requests/{pk}/{step}/", body)
        yield


def work(site: Any, pages: list[Any], per_second: float) -> Run:
    """Twelve patients take seven writes each. They come at random moments, the same ones in every run."""
    settle(site)
    chance, courses = random.Random(1), [_course(site, number + 1) for number in range(WRITES // 7)]
    moments = sorted(chance.uniform(0, WRITES / per_second) for _ in range(WRITES))

    whose = chance.sample(range(len(courses)), WRITES, counts=[7] * len(courses))

    def topics() -> dict[str, int]:
        return dict(site.sql("SELECT name, position FROM live_topic WHERE name NOT LIKE 'patient%'"))

    def write(number: int) -> tuple[float, float, dict[str, int]]:
        began = time.time()
        next(courses[whose[number]])
        return began, time.time(), topics()

    calls: list[Any] = []
    before, cpu, start = topics(), _cpu(site), time.monotonic()
    with ThreadPoolExecutor(8) as pool:
        for number, moment in enumerate(moments):
            time.sleep(max(start + moment - time.monotonic(), 0))
            for earlier, call in enumerate(calls):
                if whose[earlier] == whose[number]:
                    call.result()
            calls.append(pool.submit(write, number))
    time.sleep(2)
    cpu, writes = _cpu(site) - cpu, sorted((each.result() for each in calls), key=lambda each: each[1])
    time.sleep(8)
    behind = [delay for page in pages for delay in _delays(page.evaluate("shown.splice(0)"), before, writes)]
    return Run(cpu / WRITES, sorted(end - began for began, end, _ in writes), sorted(behind))


def _delays(shown: list[Any], before: dict[str, int], writes: list[Any]) -> Iterator[float]:
    """For each write that a page follows, how long after its answer the page showed it."""
    followed = {topic for _, positions in shown for topic in positions}
    for _, end, after in writes:
        if moved := [topic for topic in followed if after.get(topic, 0) > before.get(topic, 0)]:
            times = (at for at, positions in shown if all(positions.get(each, 0) >= after[each] for each in moved))
            yield max(next(times, sys.maxsize) - end, 0)
        before = after


def _p95(values: list[float]) -> float:
    return values[len(values) * 95 // 100]


def measure(site: Any) -> Iterator[tuple[str, str]]:
    sessions = json.loads(site.shell(f"from benchmarks.server.region import furnish; furnish({HOSPITALS})"))
    sessions |= {role: session for role, (_, session) in site.keys.items()}
    work(site, [], 10)
    alone, hurried = work(site, [], 1), work(site, [], 2)
    for size in (20, 50):
        with room(site, sessions, size) as pages:
            run = work(site, pages, 1)
            cell = f"**{run.cpu / alone.cpu:.1f}** ({run.cpu * 1000:.0f} / {alone.cpu * 1000:.0f} ms)"
            yield f"Server CPU per write, {size} screens to none", cell
            if size == 50:
                run = work(site, pages, 2)
    ours, theirs = _p95(run.waits), _p95(hurried.waits)
    yield (
        "A step's p95 wait, 50 screens to none",
        f"**{ours / theirs:.1f}** ({ours * 1000:.0f} / {theirs * 1000:.0f} ms)",
    )
    yield "A page behind a change, p95, 50 screens", f"**{_p95(run.behind):.1f} s**"
