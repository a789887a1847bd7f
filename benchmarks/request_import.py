from collections.abc import Iterator

from django.utils import timezone

from apps.access.actors import COMMAND_LINE
from apps.audit.services import write
from apps.lists.loading import import_requests
from apps.lists.reading import read_requests
from apps.patients.models import Patient
from apps.transfers.models import Request
from benchmarks.measuring import Result, invented_names, new_exercise, timed


def run() -> Iterator[Result]:
    names, incident, bare = invented_names(1000), new_exercise(), new_exercise()
    rows = (f"{name},3/14/1985,F,Yellow,EV-{number},118/76,Stable" for number, name in enumerate(names))
    content = "\n".join(["Name,DOB,Sex,Triage,Tag,BP,Notes", *rows]).encode()

    def ours() -> None:
        import_requests(actor=COMMAND_LINE, incident=incident, records=read_requests(content)[1])
        assert incident.requests.count() == 1000

    def plain() -> None:
        times = dict.fromkeys(["called_at", "status_since", "changed_at"], timezone.now())
        with write(COMMAND_LINE, "benchmark", "Benchmark"):
            for name in names:
                patient = Patient.objects.create(incident=bare, patient_name=name)
                Request.objects.create(incident=bare, patient=patient, status="awaiting_level", **times)

    yield Result("Import, 1,000 rows", timed(ours, 1), "Saving those rows with history", timed(plain, 1))
