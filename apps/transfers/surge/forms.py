from typing import Any

from django import forms

from apps.directory.fields import ListedOrganization
from apps.directory.models import FACILITIES
from apps.incidents.models import Incident
from apps.patients.fields import AgeOrBirthDate, BirthDate
from apps.patients.models import Identity, Patient
from apps.transfers.choices import Triage
from apps.transfers.forms import Version
from apps.transfers.models import Request
from apps.transfers.questions import CALLERS, QUESTIONS, SECTIONS
from apps.transfers.surge.acceptances import USUAL_MINUTES
from apps.transfers.surge.batches import ADVISED
from apps.transfers.workflow.steps import Step
from apps.ui.fields import Amount, Choice, Note, Text
from apps.ui.forms import Form

_CALLER = {each.name: each for each in (*SECTIONS["Caller"], QUESTIONS["called_at"])}
_Caller: Any = type("Caller", (Form,), {name: each.field for name, each in _CALLER.items()})


class ColorsForm(Form):
    red = Amount("Red", max_value=100)
    yellow = Amount("Yellow", max_value=100)
    green = Amount("Green", max_value=100)

    widths = dict.fromkeys(["red", "yellow", "green", "unknown"], 1)


class CountsForm(ColorsForm):
    unknown = Amount("Not triaged", max_value=100)


class RecountForm(CountsForm):
    seen = Text("Counts seen", widget=forms.HiddenInput)


class _GroupAnswers(CountsForm, _Caller):
    clinical_notes = Note("What is true of them all (optional)", rows=2)


class GroupForm(_GroupAnswers):
    submission = Text("Submission", max_length=32, widget=forms.HiddenInput)

    further = forms.BooleanField(label="These are further patients, not counted before", required=False)

    layout = {"How many": [*CountsForm.base_fields, "further"], "Caller": [*_CALLER], "Notes": ["clinical_notes"]}
    widths = CountsForm.widths | {name: each.width for name, each in _CALLER.items()}


class NewGroupForm(_GroupAnswers):
    call_taker = QUESTIONS["call_taker"].field
    origin = ListedOrganization("Origin", CALLERS, required=False)


class StandingForm(ColorsForm):
    facility = ListedOrganization("Facility", FACILITIES, required=False)
    accepting_physician = Text("Accepting physician (optional)")
    minutes = Amount("For how many minutes", min_value=1, max_value=24 * 60, initial=USUAL_MINUTES)

    field_order = ["facility"]
    widths = {"red": 2, "yellow": 2, "green": 2, "accepting_physician": 4, "minutes": 2}


class NewStandingForm(StandingForm):
    incident = forms.ModelChoiceField(Incident.objects.all())


class RowForm(Form):
    """One patient's line in a grid."""

    version = Version()

    @classmethod
    def initial_from(cls, record: Request) -> dict[str, Any]:
        holders = {name: record.patient if hasattr(Patient, name) else record for name in cls.base_fields}
        return {name: getattr(holder, name) for name, holder in holders.items()}


class DetailsRow(RowForm):
    triage = Choice("Color", [("", "Unknown"), *Triage.choices], widget=forms.Select)
    triage_tag = Text("Tag")
    patient_name = Text("Name")
    age = AgeOrBirthDate("Age or birth date")
    gender = Text("Sex")
    clinical_notes = Note("Injuries and notes", rows=1)


class IdentityRow(RowForm):
    patient_name = Text("Name")
    date_of_birth = BirthDate("Date of birth")
    identity_source = Text("Confirmed by, such as a photo ID")

    @classmethod
    def initial_from(cls, record: Request) -> dict[str, Any]:
        # A caller is a source too, but confirms nothing.
        is_confirmed = record.patient.identity == Identity.CONFIRMED
        return super().initial_from(record) | ({} if is_confirmed else {"identity_source": ""})


def form_for_many(step: Step) -> Any:
    """The step's own form, less what belongs to one patient."""
    changes: dict[str, Any] = dict.fromkeys(["version", "also", "facilities", "answered_by"])
    if "level_of_care" in step.form.base_fields:
        one: Any = step.form.base_fields["level_of_care"]
        choices = [(ADVISED, "As advised for each"), *one.choices]
        changes["level_of_care"] = Choice("Level of care", choices, required=True, initial=ADVISED)
    if "asset" in step.form.base_fields:
        changes["one_vehicle"] = forms.BooleanField(label="All on one vehicle, so they stay together", required=False)
    return type(f"Many{step.form.__name__}", (step.form,), changes)
