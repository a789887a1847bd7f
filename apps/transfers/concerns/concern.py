from dataclasses import dataclass, field
from typing import Any

from apps.access.roles import Can

MEDICAL, BEDS, TRANSPORT, INTAKE = "medical", "beds", "transport", "intake"
# Who can answer each desk's concerns with a reason.
DESK_PERMISSIONS = {MEDICAL: Can.DESIGNATE, BEDS: Can.PLACE, TRANSPORT: Can.TRANSPORT, INTAKE: Can.CORRECT_INTAKE}


@dataclass
class Concern:
    code: str
    desk: str
    text: str
    # What it rests on. It stays quiet while all of these have been answered, so only a new fact raises it again.
    facts: set[str]
    # Tells it from others with the same code.
    about: str = ""
    # Ways to settle it in one click: each has a `label`, a `step` and that step's `body`.
    options: list[dict[str, Any]] = field(default_factory=list)
    quote: str = ""
    # The sentence around the quote. It may be from the cell's own notes, so only the cell is shown it.
    context: str = ""

    @property
    def key(self) -> str:
        return f"{self.code}.{self.about}" if self.about else self.code

    def stored(self) -> dict[str, Any]:
        names = ("code", "key", "desk", "text", "options", "quote", "context")
        return {name: getattr(self, name) for name in names}


def recording(label: str, name: str, value: Any) -> dict[str, Any]:
    """An option that records one answer."""
    return {"label": label, "step": "record-finding", "body": {"finding": f"{name}={value}"}, "records": [name, value]}
