"""What each step asks for."""

from typing import Any

from django import forms

from apps.access.actors import Actor
from apps.access.roles import Can
from apps.capacity.elements import BED_TYPES
from apps.clinical.fields import Gcs
from apps.clinical.vitals import READERS
from apps.directory.fields import ListedOrganization, OrganizationName
from apps.directory.models import EMS, FACILITIES, Organization
from apps.incidents.models import Incident
from apps.patients.fields import BirthDate
from apps.patients.models import Identity, Patient
from apps.transfers import fleet
from apps.transfers.choices import Asset, Disposition, EdDisposition, FinalDisposition, Level, Need, ReturnTo, Triage
from apps.transfers.concerns import DESK_PERMISSIONS
from apps.transfers.field_forms import AssessmentFields
from apps.transfers.forms import Version
from apps.transfers.models import Request, Unit
from apps.transfers.plain import bed_type_of
from apps.transfers.questions import CALLERS
from apps.transfers.selectors import visible_to
from apps.ui.fields import Checkboxes, Choice, Estimate, Moment, Note, Radios, RadiosOrOther, Text, YesNo
from apps.ui.forms import Form

ETA_HINT = "Minutes from now, or a time like 14:30."
DECLINE_REASONS = ("No bed", "No specialist", "Operating rooms full", "No answer")


class StepForm(Form):
    version = Version()
    occurred_at = Moment("Time it happened", help_text="Like 14:05. Leave blank if it is now.")

    # The fields that open with the request's present value.
    prefilled: tuple[str, ...] = ()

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
        apart = ("version", "occurred_at", "override_reason", *PlaceForm.base_fields, "bed_type", "facilities")
        return {"": [name for name in self.fields if name not in apart]}


class Overridable(StepForm):
    override_reason = Text("Reason for going on", max_length=1000)


class LevelForm(StepForm):
    level_of_care = Choice("Level of care", Level.choices, required=True, widget=Radios(hints={}))
    note = Note("Consultation note (optional)", rows=2)


class DesignationForm(LevelForm, Overridable):
    """A level below what the findings call for is questioned."""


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


class DiversionForm(OfferForm):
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
        required=True,
        max_length=1000,
        widget=RadiosOrOther({reason: reason for reason in DECLINE_REASONS}, "Another reason"),
        error_messages={"required": "Choose a reason, or type one."},
    )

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


class NeedsForm(StepForm):
    prefilled = ("transport_needs",)

    transport_needs = forms.MultipleChoiceField(
        label="Needs on the way", choices=Need.choices, widget=Checkboxes(), required=False
    )


class TogetherForm(StepForm):
    also = forms.ModelMultipleChoiceField(
        Request.objects.all(), label="On the same vehicle", widget=Checkboxes(), required=False
    )

    def fit(self, request: Request, actor: Actor) -> None:
        field: Any = self.fields["also"]
        field.queryset = fleet.companions(request, visible_to(actor))
        field.label_from_instance = lambda each: f"{each} {each.patient.display_name}"
        if not field.queryset.exists():
            del self.fields["also"]
        elif request.unit_id or request.shared_vehicle:
            self.initial["also"] = list(field.queryset.all())


class TransportForm(TogetherForm, NeedsForm, Overridable):
    unit = forms.ModelChoiceField(Unit.objects.all(), label="Unit", required=False, empty_label="Not a listed unit")
    asset = Choice("Asset", Asset.choices, widget=Radios(hints={}))
    provider = OrganizationName("Confirmed by (agency)", EMS)
    contact = Text("Their contact and phone")
    eta = Estimate("ETA at pickup", help_text=ETA_HINT)

    field_order = ["transport_needs", "unit", "asset", "provider", "contact", "eta", "also"]
    widths = {"contact": 3, "eta": 3}

    def fit(self, request: Request, actor: Actor) -> None:
        super().fit(request, actor)
        self.initial["transport_needs"] = request.needs_on_the_way
        self.list_units(request.incident)

    def list_units(self, incident: Incident) -> None:
        groups: dict[str, list[tuple[int, str]]] = {
            "Available": [],
            "Assigned": [],
            "En route": [],
            "Out of service": [],
        }
        for run in fleet.runs(incident):
            load = f", {len(run.riders)} of {run.unit.capacity} seats" if run.unit.capacity > 1 else ""
            groups[run.status].append((run.unit.pk, f"{run.unit} ({run.unit.get_asset_display()}{load})"))
        if listed := [group for group in groups.items() if group[1]]:
            self.fields["unit"].widget.choices = [("", "Not a listed unit"), *listed]
        else:
            del self.fields["unit"]


class DepartForm(TogetherForm):
    eta = Estimate("ETA at destination", help_text=ETA_HINT)


class EstimateForm(StepForm):
    eta = Estimate("New ETA", help_text="Minutes from now, or a time like 14:30. Blank for unknown.")


class ReasonForm(StepForm):
    reason = Note("Reason", required=True, rows=2, error_messages={"required": "Give the reason."})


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
        field.queryset, field.empty_label = Incident.open_ones().filter(exercise=False, everyday=False), None
        field.help_text = "" if field.queryset else "The cell is not active, so there is none."


class BedForm(Overridable):
    prefilled = ("bed_type",)

    bed_type = Choice("Bed type", list(BED_TYPES.items()), required=True, help_text="Agree it with the facility first.")

    layout = {"": ["bed_type"]}


def to_record(request: Request) -> list[dict[str, Any]]:
    """The findings that words in the notes suggest."""
    return [option for each in request.concerns for option in each["options"] if "records" in option]


class FindingForm(StepForm):
    finding = Text("Finding", required=True, help_text="From the `body` of one of a concern's `options`.")

    def fit(self, request: Request, actor: Actor) -> None:
        self.list_findings([request])

    def list_findings(self, requests: list[Request]) -> None:
        choices = {
            each["body"]["finding"]: each["label"].removeprefix("Record ")
            for one in requests
            for each in to_record(one)
        }
        self.fields["finding"] = Choice("Record", list(choices.items()), required=True)


class ConcernForm(StepForm):
    concern = Text("Concern", help_text="Its `key` or `code`. By default, all that are yours to answer.")
    reason = Note("Why it is right to go on", required=True, rows=2, error_messages={"required": "Give the reason."})

    def fit(self, request: Request, actor: Actor) -> None:
        own = [each for each in request.concerns if DESK_PERMISSIONS[each["desk"]] in actor.permissions]
        choices = [(each["key"], each["text"]) for each in own]
        self.fields["concern"] = Choice("Concern", choices, required=True, widget=Radios(hints={}))
        if len(choices) == 1:
            self.initial["concern"] = choices[0][0]


class OriginForm(StepForm):
    origin = ListedOrganization("Who called", CALLERS, help_text="This caller's other requests are matched too.")

    def fit(self, request: Request, actor: Actor) -> None:
        self.initial["origin"] = request.organization_name


class CarrierForm(StepForm):
    carrier = ListedOrganization("The carrier", EMS, help_text="Its other runs are matched too.")

    def fit(self, request: Request, actor: Actor) -> None:
        self.initial["carrier"] = request.provider


class DeathForm(StepForm):
    reason = Note("Who reported it, and where (optional)", rows=2)


class NoteForm(StepForm):
    note = Note("Note", required=True, rows=5, error_messages={"required": "Write the note."})


class NewLevelForm(LevelForm, Overridable):
    prefilled = ("level_of_care",)

    keep_destination = forms.BooleanField(
        label="The present destination can give this level",
        required=False,
        help_text="Otherwise a new level releases the bed and, before departure, the vehicle.",
    )

    field_order = ["level_of_care", "keep_destination"]

    def fit(self, request: Request, actor: Actor) -> None:
        if not request.offered_at:
            del self.fields["keep_destination"]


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


class IdentityForm(StepForm):
    prefilled = ("patient_name", "date_of_birth", "appearance", "identity_source", "do_not_disclose")

    patient_name = Text("Name")
    date_of_birth = BirthDate("Date of birth")
    identity = Choice("How sure is it?", Identity.choices[1:])
    identity_source = Text("Source", help_text="Such as a photo ID, a relative, or the patient.")
    appearance = Note("Description", rows=2, help_text="Apparent age, marks, clothing. Reunification staff see it.")
    do_not_disclose = YesNo("Tell people who ask where they are?", labels={"no": "Yes", "yes": "Do not disclose"})

    widths = dict.fromkeys(["patient_name", "date_of_birth", "identity", "identity_source"], 3)


class VerifyForm(StepForm):
    verified_with = Text("Who confirmed it", required=True)


class DispositionForm(StepForm):
    disposition = Choice("Disposition", Disposition.choices, required=True, widget=Radios(hints={}))


class DischargeForm(StepForm):
    discharged_to = Text("Discharged to", widget=RadiosOrOther({"home": "Home", "family": "Family"}, "Elsewhere"))


class OnwardForm(StepForm):
    triage = Choice("Triage color now", Triage.choices, help_text="Left blank, it stays as it was.")
    clinical_notes = Note("Why, and their condition now", rows=3)
    contact_name = Text("Point of contact")
    contact_phone = Text("Phone number")

    widths = {"contact_name": 3, "contact_phone": 3}


class RepatriationForm(OnwardForm):
    return_to = Choice("Return to", ReturnTo.choices, required=True)

    field_order = ["return_to"]


class AssessmentForm(StepForm, AssessmentFields):
    widths = AssessmentFields.widths

    @classmethod
    def initial_from(cls, record: Request) -> dict[str, Any]:
        return AssessmentFields.initial_from(getattr(record, "assessment", None))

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
        return super(StepForm, cls).initial_from(getattr(record, "hospital_record", None))
