"""Finding a bed: offers, their answers, and changes of course."""

from typing import Any

from django import forms

from apps.access.actors import Actor
from apps.access.roles import Can
from apps.capacity.elements import BED_TYPES
from apps.directory.fields import OrganizationName
from apps.directory.models import FACILITIES, Organization
from apps.incidents.models import Incident
from apps.placement.declines import CAUSES
from apps.transfers.models import Request
from apps.transfers.plain import bed_type_of
from apps.transfers.workflow.forms.base import ETA_HINT, Overridable, StepForm
from apps.transfers.workflow.forms.transport import TogetherForm
from apps.ui.fields import Choice, Estimate, Note, Radios, RadiosOrOther, Text

DECLINE_REASONS = ("No bed", "No specialist", "No staff", "Operating rooms full", "No answer")


class PlaceForm(StepForm):
    facility = forms.ModelChoiceField(
        Organization.objects.filter(kind__in=FACILITIES), label="Facility", required=False, help_text="A directory id."
    )
    facility_name = OrganizationName("Name of an unlisted facility", FACILITIES)
    facility_address = Text("Its address")


class OfferForm(PlaceForm, Overridable):
    bed_type = Choice(
        "Bed type", list(BED_TYPES.items()), widget=forms.Select, help_text="One bed of this type is held."
    )


class AskForm(OfferForm):
    facilities = forms.ModelMultipleChoiceField(
        Organization.objects.filter(kind__in=FACILITIES),
        label="Ask these at once",
        required=False,
        help_text="Up to three directory ids, in place of `facility`. The first to accept gets the patient.",
    )


class OffPlanForm(TogetherForm, PlaceForm):
    pass


class DiversionForm(TogetherForm, OfferForm):
    reason = Text("Why", required=True, max_length=1000)
    accepting_physician = Text("Accepting physician")
    eta = Estimate("New ETA", help_text=ETA_HINT)


class AnswerForm(StepForm):
    answered_by = forms.ModelChoiceField(
        Organization.objects.all(), label="Who has answered", required=False, widget=Radios(hints={}), blank=False
    )

    def fit(self, request: Request, actor: Actor) -> None:
        field: Any = self.fields["answered_by"]
        field.queryset, field.empty_label = Organization.objects.filter(pk__in=request.bound_for), None
        if len(request.asked) < 2 or Can.PLACE not in actor.permissions:
            del self.fields["answered_by"]
        self.fit_to(actor)


class AcceptForm(AnswerForm):
    accepting_physician = Text("Accepting physician")


class DeclineForm(StepForm):
    reason = Text(
        "Why they declined",
        max_length=1000,
        widget=RadiosOrOther({reason: reason for reason in DECLINE_REASONS}, "Another reason"),
    )
    cause = Choice(
        "Cause",
        list(CAUSES.items()),
        widget=forms.HiddenInput,
        help_text="Give this, a reason or both. With no cause, one is taken only from a plain reason, like “No bed”.",
    )

    def clean(self) -> None:
        reason = self.cleaned_data.get("reason") or CAUSES.get(self.cleaned_data.get("cause", ""))
        if reason:
            self.cleaned_data["reason"] = reason
        elif not self.errors:
            self.add_error("reason", "Choose a reason, or type one.")

    def fit_to(self, actor: Actor) -> None:
        if Can.PLACE not in actor.permissions:
            own = {each: each for each in DECLINE_REASONS if each != "No answer"}
            self.fields["reason"].label = "Why you cannot take them"
            self.fields["reason"].widget = RadiosOrOther(own, "Another reason")


class DeclineOfferForm(DeclineForm, AnswerForm):
    pass


class PhysicianCallForm(StepForm):
    prefilled = ("accepting_physician",)

    referring_physician = Text("Referring physician")
    accepting_physician = Text("Accepting physician")
    records_sent = forms.BooleanField(label="The clinical records have been sent", required=False)
    note = Note("Note (optional)", rows=2)

    widths = {"referring_physician": 3, "accepting_physician": 3}


class BedForm(Overridable):
    prefilled = ("bed_type",)

    bed_type = Choice("Bed type", list(BED_TYPES.items()), required=True, help_text="Agree it with the facility first.")

    layout = {"": ["bed_type"]}


class WaitingListForm(StepForm):
    bed_needed = Choice(
        "Waiting for",
        [("", "The usual bed for the service"), *BED_TYPES.items()],
        widget=forms.Select,
        help_text="It comes back when a facility that fits reports a free bed of this type.",
    )

    @classmethod
    def initial_from(cls, record: Request) -> dict[str, Any]:
        return {"bed_needed": bed_type_of(record)}


class ConsultationForm(StepForm):
    reason = Note("Who advised, and what (optional)", rows=2)


class ActivationForm(StepForm):
    activation = forms.ModelChoiceField(
        Incident.objects.all(), label="Into which incident", required=False, help_text="Needed if several are open."
    )

    def fit_to(self, actor: Actor) -> None:
        field: Any = self.fields["activation"]
        field.queryset, field.empty_label = Incident.real_activations(), None
        field.help_text = "" if field.queryset else "The cell is not active, so there is none."
