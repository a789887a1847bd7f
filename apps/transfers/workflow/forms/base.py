"""What every step asks, and the plainest forms."""

from typing import Any

from apps.access.actors import Actor
from apps.patients.models import Patient
from apps.transfers.forms import Version
from apps.transfers.models import Request
from apps.ui.fields import Moment, Note, Text
from apps.ui.forms import Form

ETA_HINT = "Minutes from now, or a time like 14:30."


class StepForm(Form):
    version = Version()
    occurred_at = Moment("Time it happened", help_text="Like 14:05. Leave blank if it is now.")

    # The fields that open with the request's present value.
    prefilled: tuple[str, ...] = ()
    # The fields that would replace a patient's own answer. A step for many only adds to these.
    replacing: tuple[str, ...] = ()

    @classmethod
    def initial_from(cls, record: Request) -> dict[str, Any]:
        return {name: getattr(record.patient if hasattr(Patient, name) else record, name) for name in cls.prefilled}

    def fit(self, request: Request, actor: Actor) -> None:
        """Narrow the choices to this request, for a page."""
        self.fit_to(actor)

    def fit_to(self, actor: Actor) -> None:
        """Word the questions for whoever answers them."""

    @property
    def layout(self) -> dict[str, list[str]]:  # type: ignore[override]
        """The step's own questions. The drawer places the time, and asks for an override only when needed."""
        place = ("facility", "facility_name", "facility_address", "bed_type", "facilities")
        apart = ("occurred_at", "override_reason", *place)
        return {"": [each.name for each in self.visible_fields() if each.name not in apart]}


class Overridable(StepForm):
    override_reason = Text("Reason for going on", max_length=1000)


class ReasonForm(StepForm):
    reason = Note("Reason", required=True, rows=2, error_messages={"required": "Give the reason."})


class NoteForm(StepForm):
    note = Note("Note", required=True, rows=5, error_messages={"required": "Write the note."})
