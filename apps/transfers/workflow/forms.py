"""What each step asks for."""

from collections.abc import Iterable

from django import forms

from apps.capacity.elements import BED_TYPES
from apps.directory.models import EMS, FACILITIES, Organization
from apps.directory.selectors import by_label, organizations
from apps.transfers.choices import Asset, Level
from apps.transfers.forms import Version
from apps.ui.fields import Choice, Estimate, Moment, Note, Radios, RadiosOrOther, Suggestions, Text
from apps.ui.forms import Form

DECLINE_REASONS = ("No bed", "No specialist", "Operating rooms full", "No answer")


def _known_carriers() -> Iterable[str]:
    return list(by_label(organizations(EMS).filter(active=True)))


class StepForm(Form):
    version = Version()
    occurred_at = Moment("Time it happened", help_text="Like 14:05. Leave blank if it is now.")

    @property
    def layout(self) -> dict[str, list[str]]:  # type: ignore[override]
        """The step's own questions. The drawer places the time, and asks for an override only when needed."""
        apart = ("version", "occurred_at", "override_reason")
        return {"": [name for name in self.fields if name not in apart]}


class LevelForm(StepForm):
    level_of_care = Choice("Level of care", Level.choices, required=True, widget=Radios(hints={}))
    note = Note("Consultation note (optional)", rows=2)


class OfferForm(StepForm):
    facility = forms.ModelChoiceField(
        Organization.objects.filter(kind__in=FACILITIES),
        label="Facility",
        required=False,
        help_text="A directory id.",
    )
    facility_name = Text("Name of an unlisted facility")
    facility_address = Text("Its address")
    bed_type = Choice("Bed type", list(BED_TYPES.items()), help_text="The offer holds one bed of this type.")
    override_reason = Text("Reason for going on", max_length=1000)


class AcceptForm(StepForm):
    accepting_physician = Text("Accepting physician")


class DeclineForm(StepForm):
    reason = Text(
        "Why they declined",
        required=True,
        max_length=1000,
        widget=RadiosOrOther({reason: reason for reason in DECLINE_REASONS}, "Another reason"),
        error_messages={"required": "Choose a reason, or type one."},
    )


class PhysicianCallForm(StepForm):
    accepting_physician = Text("Accepting physician")
    note = Note("Note (optional)", rows=2)


class TransportForm(StepForm):
    asset = Choice("Asset", Asset.choices, required=True, widget=Radios(hints={}))
    provider = Text("Confirmed by (agency)", widget=Suggestions(_known_carriers))
    contact = Text("Their contact and phone")
    eta = Estimate("ETA at pickup", help_text="Minutes from now, or a time like 14:30.")


class DepartForm(StepForm):
    eta = Estimate("ETA at destination", help_text="Minutes from now, or a time like 14:30.")


class EstimateForm(StepForm):
    eta = Estimate("New ETA", help_text="Minutes from now, or a time like 14:30. Blank for unknown.")


class ReasonForm(StepForm):
    reason = Note("Reason", required=True, rows=2, error_messages={"required": "Give the reason."})


class DeathForm(StepForm):
    reason = Note("Who reported it, and where (optional)", rows=2)


class NoteForm(StepForm):
    note = Note("Note", required=True, rows=5, error_messages={"required": "Write the note."})
