"""Each measure takes a running site, and gives a cell of the table."""

import io
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import openpyxl

from benchmarks.measuring import timed
from benchmarks.server.load import CALL, commit_to_screen, megabytes, per_second, repeating, watching
from tests.support.servers import eventually

LOG = "/api/v1/incidents/1/tracking-log.xlsx"


def in_turns(ours: Callable[[], float], theirs: Callable[[], float], rounds: int) -> tuple[float, float]:
    """Medians of alternating rounds, so that a slow moment on the machine falls on both."""
    pairs = [(ours(), theirs()) for _ in range(rounds)]
    return statistics.median(each[0] for each in pairs), statistics.median(each[1] for each in pairs)


def _rates(ours: float, theirs: float) -> str:
    return f"**{ours / theirs:.2f}** ({ours:.0f} / {theirs:.0f} a second)"


def settle(site: Any) -> None:
    owed = "SELECT count(*) FROM outbox_job WHERE status IN ('waiting', 'running', 'retrying')"
    eventually(lambda: site.sql(owed) == [(0,)], 300)


def intake(site: Any, screens: Any) -> str:
    def rate(route: str) -> float:
        settle(site)
        return per_second(partial(site.api, "call_taker", route, CALL), 40, 4)

    with watching(site, screens[:1]):
        return _rates(*in_turns(partial(rate, "requests/"), partial(rate, "plain/"), 9))


def listing(site: Any, screens: Any) -> str:
    def rate(route: str) -> float:
        return per_second(partial(site.fetch, "director", f"/api/v1/{route}"), 20, 4)

    return _rates(*in_turns(partial(rate, "requests/?incident=1"), partial(rate, "plain/"), 9))


def desk(small: Any, large: Any) -> str:
    def page(site: Any) -> float:
        return timed(partial(site.fetch, "transfer_coordinator", "/incidents/1/desks/beds/"), 1)

    many, few = in_turns(partial(page, large), partial(page, small), 15)
    return f"**{many / few:.2f}** ({many * 1000:.0f} / {few * 1000:.0f} ms)"


def sockets(site: Any, screens: Any, count: int) -> str:
    settle(site)
    delays, missed = commit_to_screen(site, screens[:count], 100)
    return f"**{delays[len(delays) * 95 // 100] * 1000:.0f} ms**, {missed} missed"


def tracking_log(site: Any, screens: Any) -> str:
    before = megabytes(site)
    with repeating(partial(megabytes, site), 0.05) as sizes:
        content = site.fetch("liaison", LOG)
    cells = list(openpyxl.load_workbook(io.BytesIO(content), read_only=True).worksheets[0].values)

    def bare() -> None:
        workbook = openpyxl.Workbook(write_only=True)
        sheet = workbook.create_sheet()
        for row in cells:
            sheet.append(row)
        workbook.save(io.BytesIO())

    ours, theirs = in_turns(partial(timed, partial(site.fetch, "liaison", LOG), 1), partial(timed, bare, 1), 3)
    return f"**{ours / theirs:.2f}** ({ours:.1f} / {theirs:.1f} s), {max(sizes) - before:.0f} MB extra"


def writers(site: Any, screens: Any) -> str:
    def write(number: int) -> float | None:
        try:
            return timed(partial(site.api, "call_taker", "requests/", CALL), 1)
        except OSError:
            return None

    with repeating(partial(site.fetch, "liaison", LOG), 0), ThreadPoolExecutor(50) as pool:
        times = sorted(filter(None, pool.map(write, range(100))))
    return f"**{100 - len(times)} errors**, p95 {times[len(times) * 95 // 100]:.1f} s"


def soak(site: Any, screens: Any, minutes: int) -> str:
    """50 sockets; each second a correction and a page; a workbook every minute. The incident stays the same size."""
    beat = iter(range(10**9))

    def work() -> float:
        number = next(beat)
        site.api("call_taker", f"requests/{number % 500 + 1}/", {"heart_rate": str(number)}, "PATCH")
        site.fetch("director", ("/incidents/1/desks/beds/", "/incidents/1/", "/incidents/1/log/")[number % 3])
        if number % 60 == 0:
            site.fetch("liaison", LOG)
        return megabytes(site)

    with watching(site, screens[:50], keep=False), repeating(work, 0.75) as sizes:
        time.sleep(minutes * 60)
    span = len(sizes) // minutes
    return ", ".join(f"{max(sizes[n * span : (n + 1) * span]):.0f}" for n in range(minutes)) + " MB"
