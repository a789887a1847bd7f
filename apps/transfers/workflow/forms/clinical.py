"""The level of care, and what is found in the field or afterwards."""

from typing import Any

from django import forms

from apps.access.actors import Actor
from apps.clinical.fields import Gcs
from apps.clinical.vitals import READERS
from apps.transfers.choices import EdDisposition, FinalDisposition, Level, Triage
from apps.transfers.field_forms import AssessmentFields
from apps.transfers.models import Request
from apps.transfers.workflow.forms.base import Overridable, StepForm
from apps.ui.fields import Choice, Moment, Note, Radios, Text, YesNo


class LevelForm(StepForm):
    level_of_care = Choice("Level of care", Level.choices, required=True, widget=Radios(hints={}))
    note = Note("Consultation note (optional)", rows=2)


class DesignationForm(LevelForm, Overridable):
    """A level below what the findings call for is questioned."""


class NewLevelForm(LevelForm, Overridable):
    prefilled = ("level_of_care",)

    keep_destination = forms.BooleanField(
        label="Keep the destination, even if it is not listed as giving this level",
        required=False,
        help_text="One that fits is kept anyway. Any other is released, with the vehicle if it has not left.",
    )

    field_order = ["level_of_care", "keep_destination"]

    def fit(self, request: Request, actor: Actor) -> None:
        if not request.offered_at:
            del self.fields["keep_destination"]

    def clean(self) -> None:
        # Only the API can say no. A box that is not ticked says nothing.
        if self.data.get("keep_destination") is None:
            self.cleaned_data.pop("keep_destination", None)


class RetriageForm(StepForm):
    triage = Choice("Triage color now", Triage.choices)
    blood_pressure = Text("Blood pressure", reads="blood_pressure")
    heart_rate = Text("Heart rate", reads="heart_rate")
    o2_sat = Text("O2 sat", reads="o2_sat")
    respiratory_rate = Text("Breaths a minute", reads="respiratory_rate")
    gcs = Gcs()
    ventilator = YesNo("Ventilator", labels={"yes": "Yes", "no": "No"})
    head_injury = YesNo("Head injury", labels={"yes": "Yes", "no": "No"})
    note = Note("Note (optional)", rows=2, help_text="Anything left blank stays as it was.")

    widths = dict.fromkeys(READERS, 2) | {"gcs": 4, "ventilator": 3, "head_injury": 3}


class AssessmentForm(StepForm, AssessmentFields):
    widths = AssessmentFields.widths

    @classmethod
    def initial_from(cls, record: Request) -> dict[str, Any]:
        return dict(AssessmentFields.initial_from(getattr(record, "assessment", None)))

    def clean(self) -> None:
        # A vital sign that the page opened with is not a new observation.
        for name in ("gcs", "respiratory_rate"):
            if name in self.initial and name not in self.changed_data:
                self.cleaned_data.pop(name, None)


class FieldReportForm(StepForm):
    hospital_call_taker = Text("Who took the report at the hospital")
    email = forms.BooleanField(
        label="Email it to the destination", required=False, help_text="It holds age, sex and injuries, but no name."
    )


class HospitalRecordForm(StepForm):
    trauma_score = Text("Hospital trauma score")
    attending_at = Moment("ED attending arrived")
    surgeon_at = Moment("Surgeon arrived")
    neurosurgeon_at = Moment("Neurosurgeon arrived")
    orthopedist_at = Moment("Orthopedist arrived")
    other_physician = Text("Other physician, and when")
    procedures = Note("Procedures in the first 24 hours", rows=2)
    ed_disposition = Choice("From the ED", [("", "Not yet"), *EdDisposition.choices], widget=forms.Select)
    left_ed_at = Moment("Left the ED")
    transfer_reason = Text("If transferred, why")
    final_disposition = Choice("Final disposition", [("", "Not yet"), *FinalDisposition.choices], widget=forms.Select)
    final_at = Moment("Time of final disposition")

    @property
    def widths(self) -> dict[str, int]:  # type: ignore[override]
        return {name: 3 for name in self.fields if name not in ("procedures", "transfer_reason")}

    @classmethod
    def initial_from(cls, record: Request) -> dict[str, Any]:
        return dict(super(StepForm, cls).initial_from(getattr(record, "hospital_record", None)))
