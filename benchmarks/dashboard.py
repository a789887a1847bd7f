from collections.abc import Iterator

from django.test import Client

from apps.access.actors import COMMAND_LINE
from apps.accounts.services import save_user
from apps.audit.transactions import exclusive
from apps.directory.services import save_organization
from apps.patients.models import Patient
from apps.transfers.choices import Status
from apps.transfers.services.intake import open_request
from benchmarks.measuring import Result, new_exercise, timed


def run() -> Iterator[Result]:
    client, incident, seconds = Client(SERVER_NAME="localhost"), new_exercise(), {}
    client.force_login(save_user(actor=COMMAND_LINE, username="watcher", roles=["director"]))
    places = [save_organization(actor=COMMAND_LINE, name=f"Receiver {number}") for number in range(30)]

    def fetch(path: str) -> float:
        assert client.get(path).status_code == 200
        return timed(lambda: client.get(path))

    for size in (500, 5000):
        with exclusive():
            for number in range(incident.requests.count(), size):
                status, place = Status.values[number % 7], places[number % 30]
                state = {"destination": place, "facility_name": place.name} if number % 7 > 1 else {}
                state |= {"arrived_at": incident.activated_at} if status == Status.COMPLETED else {}
                answers = {"triage": ("red", "yellow", "green")[number % 3]}
                open_request(COMMAND_LINE, Patient(incident=incident), answers, status=status, **state)  # type: ignore[arg-type]
        seconds[size] = fetch(f"/incidents/{incident.pk}/")
        if size == 500:
            yield Result(
                "Dashboard, 500 patients", seconds[500], "A page of the log", fetch(f"/incidents/{incident.pk}/log/")
            )
    yield Result("Dashboard, 5,000 patients", seconds[5000], "The dashboard at 500", seconds[500])
