"""One step for 50 patients, against the same step taken 50 times, and what another writer waits meanwhile."""

import statistics
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from django.db import connection
from django.test import Client

from apps.access.actors import COMMAND_LINE
from apps.accounts.services import save_user
from apps.directory.services import configure_region, save_organization
from apps.transfers.models import Request
from apps.transfers.services import receive_request
from apps.transfers.surge.groups import receive_group
from benchmarks.measuring import Result, new_exercise, timed

ROLES = ["medical_officer", "transfer_coordinator", "transport_coordinator"]


def run() -> Iterator[Result]:
    configure_region(actor=COMMAND_LINE, name="Benchmark")
    places = []
    for number in range(75):
        traits: dict[str, Any] = {
            "latitude": 28 + number / 99,
            "longitude": -81,
            "trauma_level": 1 if number % 7 else None,
        }
        places.append(
            save_organization(actor=COMMAND_LINE, name=f"Center {number}", email=f"c{number}@example.org", **traits)
        )
    client, incident = Client(HTTP_HOST="localhost", headers={"HX-Request": "true"}), new_exercise()
    client.force_login(save_user(actor=COMMAND_LINE, username="desk", roles=ROLES))
    steps: dict[str, dict[str, Any]] = {
        "designate": {"level_of_care": "trauma_center"},
        "offer": {"facility": places[1].pk},
        "accept": {},
        "assign-transport": {"asset": "als_transport"},
        "depart": {},
        "arrive": {},
    }

    def one_by_one(name: str, requests: list[Request]) -> None:
        for each in requests:
            url = f"/requests/{each.pk}/{name}/"
            assert client.get(url).status_code == 200
            assert client.post(url, steps[name]).status_code == 204

    def together(name: str, requests: list[Request]) -> None:
        chosen = {"requests": [each.pk for each in requests]}
        assert client.post(f"/selection/{name}/", chosen).status_code == 200
        answers = steps[name] | {f"version-{each.pk}": each.version for each in requests} | {"confirmed": 1}
        assert client.post(f"/selection/{name}/", chosen | answers).status_code == 204

    def course(take: Callable[[str, list[Request]], None]) -> dict[str, float]:
        group = receive_group(actor=COMMAND_LINE, incident=incident, origin=places[0], red=20, yellow=30)
        return {name: timed(lambda: take(name, list(group.requests.all())), 1) for name in steps}  # noqa: B023

    samples: dict[Any, list[float]] = defaultdict(list)
    for take in (one_by_one, together) * 2:
        for name, seconds in course(take).items():
            samples[take, name].append(seconds)
    for name in steps:
        ours, theirs = (statistics.median(samples[take, name]) for take in (together, one_by_one))
        yield Result(f"`{name}` for 50 at once", ours, "50 single steps", theirs)

    def call() -> None:
        receive_request(actor=COMMAND_LINE, incident=incident, triage="green")

    waits: list[float] = []
    group, is_over = receive_group(actor=COMMAND_LINE, incident=incident, origin=places[0], red=50), threading.Event()

    def keep_calling() -> None:
        while not is_over.is_set():
            waits.append(timed(call, 1))
            time.sleep(0.05)
        connection.close()

    alone, caller = timed(call), threading.Thread(target=keep_calling, daemon=True)
    caller.start()
    for name in steps:
        together(name, list(group.requests.all()))
    is_over.set()
    caller.join()
    yield Result("The slowest call entered meanwhile", max(waits), "A call, with nothing else", alone)
