import random
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

from apps.access.actors import COMMAND_LINE
from apps.incidents.models import Incident
from apps.incidents.services import activate


@dataclass(frozen=True)
class Result:
    measure: str
    seconds: float
    baseline: str
    baseline_seconds: float

    def __str__(self) -> str:
        def shown(seconds: float) -> str:
            return f"{seconds:.1f} s" if seconds >= 1 else f"{seconds * 1000:.0f} ms"

        cells = [self.measure, shown(self.seconds), self.baseline, shown(self.baseline_seconds)]
        return f"| {' | '.join(cells)} | {self.seconds / self.baseline_seconds:.2f} |"


def timed(action: Callable[[], object], times: int = 9) -> float:
    """The median, in seconds."""
    samples = []
    for _ in range(times):
        start = time.perf_counter()
        action()
        samples.append(time.perf_counter() - start)
    return statistics.median(samples)


def new_exercise() -> Incident:
    return activate(actor=COMMAND_LINE, name="Benchmark", exercise=True)


def invented_names(count: int) -> list[str]:
    chance = random.Random(1)

    def word() -> str:
        return "".join(chance.choice("bcdfghjklmnprstvz") + chance.choice("aeiou") for _ in range(3)).title()

    return [f"{word()} {word()}" for _ in range(count)]
