from collections.abc import Iterator
from random import Random

from django.test import Client

from apps.access.actors import COMMAND_LINE
from apps.accounts.services import save_user
from apps.audit.transactions import exclusive
from apps.capacity.models import REAL, Report
from apps.capacity.services import submit_report
from apps.directory.models import Organization
from apps.directory.services import save_organization
from apps.exercises.statuses import usual_statuses
from benchmarks.measuring import Result, timed


def run() -> Iterator[Result]:
    client, chance, seconds = Client(SERVER_NAME="localhost"), Random(1), {}
    client.force_login(save_user(actor=COMMAND_LINE, username="viewer", roles=["qa"]))

    def fetch(path: str) -> float:
        assert client.get(path).status_code == 200
        return timed(lambda: client.get(path))

    for size in (75, 750):
        with exclusive():
            for number in range(Organization.objects.count(), size):
                details = {"beds": 300, "specialty": "general", "trauma_level": 2 if number % 8 == 0 else None}
                each = save_organization(actor=COMMAND_LINE, name=f"Hospital {number}", **details)  # type: ignore[arg-type]
                values = usual_statuses(each, chance, with_beds=True)
                submit_report(actor=COMMAND_LINE, organization=each, pool=REAL, source=Report.Source.API, values=values)
        seconds[size] = fetch("/board/")
        if size == 75:
            yield Result("Status board, 75 facilities", seconds[75], "The directory's page", fetch("/directory/"))
    yield Result("Status board, 750 facilities", seconds[750], "The board of 75", seconds[75])
