from collections.abc import Iterator

from apps.access.actors import COMMAND_LINE
from apps.audit.services import write
from apps.patients.models import Patient
from apps.transfers.selectors import lookalikes
from apps.transfers.services.intake import open_request
from benchmarks.measuring import Result, invented_names, new_exercise, timed


def run() -> Iterator[Result]:
    incident, names = new_exercise(), invented_names(5000)
    with write(COMMAND_LINE, "benchmark", "Benchmark"):
        for number, name in enumerate(names):
            answers = {"patient_name": name, "approximate_age": "40", "triage_tag": f"T-{number}"}
            open_request(COMMAND_LINE, Patient(incident=incident), answers)
    typed = " ".join(reversed(names[2500].split()))

    def check() -> None:
        assert lookalikes(COMMAND_LINE, incident, name=typed, age="about 42", tag="T-9")

    yield Result(
        "Duplicate check, 5,000 patients",
        timed(check),
        "Loading those patients",
        timed(lambda: list(incident.patients.all())),
    )
