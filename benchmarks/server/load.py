"""Ways to lean on a running site, and to watch it meanwhile."""

import asyncio
import json
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, contextmanager
from datetime import datetime
from typing import Any

import psutil
from websockets.asyncio.client import connect

CALL: dict[str, Any] = {
    "incident": 1,
    "requester_type": "hospital",
    "organization_name": "Hospital 1",
    "contact_name": "Jo Marsh",
    "contact_phone": "407-555-0113",
    "patient_name": "Ana Reyes",
    "approximate_age": "about 40",
    "gender": "F",
    "language": "English",
    "mci_victim": True,
    "triage": "red",
    "blood_pressure": "90/60",
    "heart_rate": "124",
    "o2_sat": "93",
    "ventilator": False,
    "head_injury": True,
    "clinical_notes": "Struck by falling debris. Awake but confused.",
}


def per_second(action: Callable[[], object], count: int, clients: int) -> float:
    start = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        list(pool.map(lambda _: action(), range(count)))
    return count / (time.perf_counter() - start)


def megabytes(site: Any) -> float:
    return psutil.Process(site.processes["web"].pid).memory_info().rss / 2**20


@contextmanager
def repeating(action: Callable[[], Any], pause: float) -> Iterator[list[Any]]:
    """Gives the results so far of an action that repeats in the background."""
    results, done = [], threading.Event()

    def repeat() -> None:
        while not done.is_set():
            results.append(action())
            done.wait(pause)

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(repeat)
        try:
            yield results
        finally:
            done.set()
    running.result()


@contextmanager
def watching(site: Any, screens: list[list[str]], keep: bool = True) -> Iterator[list[tuple[float, str]]]:
    """Open a socket for each screen. Gives what they hear: the time, and the start of the message."""
    heard, ready, done = [], threading.Event(), threading.Event()

    async def listen(socket: Any) -> None:
        async for text in socket:
            if keep:
                heard.append((time.time(), text[:120]))

    async def watch() -> None:
        async with AsyncExitStack() as stack:
            listeners = []
            for cookie, ticket in screens:
                address = f"ws://127.0.0.1:{site.port}/live/?ticket={ticket}"
                socket = await stack.enter_async_context(
                    connect(address, origin=site.url, additional_headers={"Cookie": cookie}, proxy=None)
                )
                await socket.recv()
                listeners.append(asyncio.create_task(listen(socket)))
            ready.set()
            await asyncio.to_thread(done.wait)

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(asyncio.run, watch())
        running.add_done_callback(lambda _: ready.set())
        try:
            ready.wait()
            yield heard
        finally:
            done.set()
    running.result()


def commit_to_screen(site: Any, screens: list[list[str]], changes: int) -> tuple[list[float], int]:
    """Ten new requests a second. Gives each delivery's delay in seconds, sorted, and how many never came."""
    with watching(site, screens) as heard, ThreadPoolExecutor(20) as pool:
        start, calls = time.perf_counter(), []
        for number in range(changes):
            time.sleep(max(0, start + number / 10 - time.perf_counter()))
            calls.append(pool.submit(site.api, "call_taker", "requests/", CALL))
        # The time of the call is stamped inside the write, a little before its commit.
        stamped = {
            f"level-{c.result()['id']}": datetime.fromisoformat(c.result()["called_at"]).timestamp() for c in calls
        }
        time.sleep(3)
    rows = [(at, text.partition('"fragments": {')[2].partition(":")[0]) for at, text in heard]
    delays = sorted(at - stamped[json.loads(row)] for at, row in rows if row)
    return delays, changes * len(screens) - len(delays)
