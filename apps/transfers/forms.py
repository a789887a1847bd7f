"""The 311 form, for the page and for the API."""

import hashlib
from contextlib import suppress
from datetime import date
from typing import Any

from django import forms
from django.utils import timezone

from apps.capacity.elements import BED_TYPES
from apps.directory.fields import ListedOrganization
from apps.directory.models import EMS, FACILITIES, Organization
from apps.incidents.models import Incident
from apps.incidents.modes import Mode, mode_of
from apps.patients.ages import birth_date
from apps.patients.fields import BirthDate
from apps.patients.models import Patient
from apps.placement.kinds import Casualty, kind_of
from apps.transfers.choices import Asset, Status, Triage, Urgency
from apps.transfers.models import Request
from apps.transfers.questions import ASKED, CALLERS, NEEDS, SECTIONS, sections_of
from apps.ui.editing import Stored
from apps.ui.fields import Choice, Count, Radios, Spreadsheet, Text
from apps.ui.forms import Form

_Questions: Any = type("Questions", (Form,), {name: question.field for name, question in ASKED.items()})
OTHER_NEEDS = "Other needs: illness, burns, pregnancy, isolation, allergies (optional)"


class Version(Count):
    def __init__(self) -> None:
        super().__init__(
            "Version",
            max_value=10**9,
            widget=forms.HiddenInput,
            help_text="If the request has moved on, 409.",
        )


class AnswersForm(_Questions):
    layout = {title: [question.name for question in section] for title, section in SECTIONS.items()}
    layout[OTHER_NEEDS] = list(NEEDS)
    folded = (OTHER_NEEDS,)
    widths = {name: question.width for name, question in ASKED.items()}
    script = {name: question.say for name, question in ASKED.items()}

    def ask_for(self, *, everyday: bool) -> None:
        """Only for programs written against release 0.2.0."""
        self.ask_about(kind_of({"everyday": everyday}))

    def ask_about(self, kind: Casualty) -> None:
        """A page has one set of questions. The others are dropped, so that their answers stay as they are."""
        own = {title: [each.name for each in section] for title, section in sections_of(kind).items()}
        self.layout = own | {title: names for title, names in self.layout.items() if title not in SECTIONS}
        for name in set(ASKED) - {name for names in self.layout.values() for name in names}:
            del self.fields[name]

    def clean(self) -> None:
        if "age" in self.cleaned_data:
            age = self.cleaned_data.pop("age")
            born = age if isinstance(age, date) else None
            self.cleaned_data |= {"date_of_birth": born, "approximate_age": "" if born else age}

    @classmethod
    def initial_from(cls, record: Request) -> dict[str, Any]:
        holders = {name: record.patient if hasattr(Patient, name) else record for name in cls.base_fields}
        return {name: getattr(holder, name, None) for name, holder in holders.items()}


class IntakeForm(AnswersForm):
    submission = Text("Submission", max_length=32, widget=forms.HiddenInput)
    # Whether the page holds answers beyond this form, in its field assessment.
    has_more = False

    def clean(self) -> None:
        super().clean()
        typed = {name: value for name, value in self.cleaned_data.items() if name not in ("submission", "call_taker")}
        if not (self.errors or self.has_more) and all(
            value in (None, "") or name in self.initial for name, value in typed.items()
        ):
            raise forms.ValidationError("Nothing is entered yet. Enter whatever the caller can tell you.")
        if page := self.cleaned_data.get("submission"):
            self.cleaned_data["submission"] = f"{page}:{hashlib.sha256(ascii(typed).encode()).hexdigest()[:30]}"


class WalkInAnswersForm(AnswersForm):
    facility = ListedOrganization("Facility", FACILITIES, required=False)
    bed_type = Choice("Bed they take", list(BED_TYPES.items()), initial="emergency")

    layout = {
        "Where": ["facility", "called_at"],
        "Patient": ["patient_name", "age", "gender", "language", "appearance"],
        "Injuries": ["triage", "triage_tag", "ventilator", "bed_type", "clinical_notes"],
        OTHER_NEEDS: list(NEEDS),
    }
    widths = AnswersForm.widths | {"facility": 4}
    script: dict[str, str] = {}


class WalkInForm(WalkInAnswersForm, IntakeForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["called_at"].label, self.fields["called_at"].help_text = "Time of arrival", "Blank for now."


class CorrectionForm(AnswersForm):
    reason = Text("Reason for the change (optional)", max_length=1000)
    version = Version()

    layout = AnswersForm.layout | {"Why": ["reason"]}
    script: dict[str, str] = {}

    def __init__(self, data: Any, request: Request) -> None:
        stored = Stored(lambda: self._answers(Request.objects.get(pk=request.pk)), self._answers(request))
        super().__init__(data, initial=stored)
        self.ask_about(request.kind)

    def _answers(self, request: Request) -> dict[str, Any]:
        answers = self.initial_from(request)
        if request.patient.age_as_read.question:
            answers["age"] = request.patient.approximate_age
        return answers

    def clean(self) -> None:
        """Keep only what this person changed. Otherwise the time of the call would lose its seconds."""
        for name in self.untouched:
            self.cleaned_data.pop(name, None)
        super().clean()


class _ApiAnswersForm(AnswersForm):
    age = None
    date_of_birth = BirthDate("Date of birth")
    approximate_age = Text("Approximate age", help_text="As said: about 40, 6 months.")
    triage = Choice("Triage color", Triage.choices, help_text="Null when unknown.")
    origin = forms.ModelChoiceField(
        Organization.objects.filter(kind__in=CALLERS),
        label="Origin",
        required=False,
        help_text="A directory id. By default, the entry that organization_name names.",
    )


class NewRequestForm(_ApiAnswersForm):
    incident = forms.ModelChoiceField(Incident.objects.all(), label="Incident")


class NewWalkInForm(NewRequestForm):
    facility = WalkInAnswersForm.base_fields["facility"]
    bed_type = WalkInAnswersForm.base_fields["bed_type"]


class LookalikeForm(Form):
    incident = NewRequestForm.base_fields["incident"]
    patient_name = Text("Name")
    age = Text("Age or birth date")
    triage_tag = Text("Tag")

    def terms(self) -> dict[str, Any]:
        """Half-typed values are normal here, so a date that is not yet possible counts as unknown."""
        values, age = self.values(), None
        with suppress(ValueError):
            age = birth_date(values.get("age", ""), timezone.localdate()) or values.get("age")
        return {"name": values.get("patient_name", ""), "age": age, "tag": values.get("triage_tag", "")}


class CodeForm(Form):
    code = Text("Tracking id or tag", required=True, max_length=300)


class MergeForm(Form):
    duplicate = forms.ModelChoiceField(Request.objects.all(), label="The duplicate", help_text="One of its requests.")
    reason = Text("How you know (optional)", max_length=1000)
    override_reason = Text("How you know that they are one person", max_length=1000)


class UnitForm(Form):
    agency = ListedOrganization("Agency", EMS)
    call_sign = Text("Call sign", required=True, help_text="Like Medic 12.")
    asset = Choice("Type", Asset.choices, required=True, widget=Radios(hints={}))
    capacity = Count("Patients it carries", min_value=1, max_value=200, initial=1)

    widths = {"call_sign": 3, "agency": 3, "capacity": 2}


class RequestUploadForm(Form):
    file = Spreadsheet()
    origin = ListedOrganization(
        "Whose list is it?", CALLERS, required=False, help_text="Used for rows that name no organization."
    )


class ChangeRequestForm(_ApiAnswersForm):
    reason = CorrectionForm.base_fields["reason"]
    version = Version()


_COLORS = [("", "Any color"), *Triage.choices, ("none", "Unknown")]
_RANKS = {"Triage": _COLORS, "Urgency": [("", "Any urgency"), *Urgency.choices]}


class FilterForm(Form):
    search = Text("Search", widget=forms.SearchInput({"placeholder": "Name, id, tag or facility"}))
    status = Choice("Status", [("", "Any status"), ("open", "All open"), *Status.choices], widget=forms.Select)
    triage = Choice("Triage", [*_COLORS, *Urgency.choices], widget=forms.Select)

    def __init__(self, *args: Any, mode: Mode | None = None, everyday: bool = False, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["triage"].widget.choices = _RANKS[(mode or mode_of(everyday=everyday)).ranks_by]
