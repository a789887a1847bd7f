"""The plan's "311 Page 1", defined once. The page, the API, the mail and the tracking log are built from it."""

from dataclasses import dataclass
from typing import Any

from django import forms

from apps.capacity.elements import BED_TYPES
from apps.clinical.fields import Gcs
from apps.directory.fields import OrganizationName
from apps.directory.models import EMS, FACILITIES
from apps.patients.fields import AgeOrBirthDate
from apps.patients.models import GENDERS, Patient
from apps.placement.kinds import Casualty, kind_of
from apps.transfers.choices import Cause, CodeStatus, Isolation, Mobility, Requester, Service, Triage, Urgency
from apps.transfers.models import Request
from apps.ui.fields import Amount, Choice, Moment, Note, Radios, RadiosOrOther, Text, YesNo

CALLERS = [*FACILITIES, *EMS]


@dataclass(frozen=True)
class Question:
    name: str
    field: forms.Field
    # The call taker's words to the caller.
    say: str = ""
    # The column's heading in the plan's tracking log, if it has one there, and its width.
    heading: str = ""
    column: int = 14
    # The field's width on the page, in sixths. 0 sets the answer beside the question.
    width: int = 0

    def answer(self, request: Request) -> Any:
        return getattr(request.patient if hasattr(Patient, self.name) else request, self.name)

    def shown(self, request: Request) -> Any:
        label = getattr(request, f"get_{self.name}_display", None)
        return label() if label else self.answer(request)


_URGENCIES = {"emergent": "Now", "urgent": "Within hours", "routine": "Within a day or two"}
# fmt: off
SECTIONS: dict[str, list[Question]] = {
    "Call": [
        Question("called_at", Moment("Date and time of call", help_text="Leave blank if the call is now."), width=2),
    ],
    "Caller": [
        Question("requester_type", Choice("Requesting transfer from", Requester.choices),
                 "Is this a hospital, or EMS?", "Requesting transfer from Hospital or EMS", width=2),
        Question("organization_name", OrganizationName("Organization name", CALLERS),
                 "Which hospital or agency?", "Organization Name", 30, width=4),
        Question("contact_name", Text("Point of contact"), "Who should we ask for?", "Organization POC", 20, width=2),
        Question("contact_phone", Text("Phone number"), "What number reaches them?", "POC Phone Number", 18, width=2),
        Question("contact_email", Text("Email"), "And an email address?", "POC Email", 26, width=2),
    ],
    "Patient": [
        Question("patient_name", Text("Patient name", help_text="Leave blank if nobody knows."),
                 "What is the patient's name?", "Patient Name", 24, width=3),
        Question("age", AgeOrBirthDate("Date of birth or approximate age", help_text="3/14/85, about 40, or 6 months"),
                 "Date of birth, or about how old?", "DOB", width=3),
        Question("gender", Text("Gender", widget=RadiosOrOther(GENDERS)),
                 "Male or female?", "Gender (M/F)", 11, width=3),
        Question("language", Text("Language", widget=RadiosOrOther({"English": "English", "Spanish": "Spanish"})),
                 "What language do they speak?", "Language", 12, width=3),
        Question("appearance", Text("If there is no name: a description"), "Any marks, or what are they wearing?"),
        Question("mci_victim", YesNo("Victim of a mass casualty"),
                 "Is this patient a victim of the mass casualty incident?", "Is patient a MCI victim?", 12),
    ],
    "Injuries": [
        Question("triage", Choice("Triage color", [*Triage.choices, ("unknown", "Unknown")]),
                 "What is the triage color?", "Triage Color", 11, width=6),
        Question("triage_tag", Text("Triage tag number"), "Is there a tag number?"),
        Question("blood_pressure", Text("Blood pressure", reads="blood_pressure"),
                 "Latest blood pressure?", "Blood Pressure", 12, width=2),
        Question("heart_rate", Text("Heart rate", reads="heart_rate"), "Heart rate?", "Heart Rate", 10, width=2),
        Question("o2_sat", Text("O2 sat", reads="o2_sat"), "Oxygen saturation?", "O2 Sat", 10, width=2),
        Question("ventilator", YesNo("Ventilator"), "Are they on a ventilator, or do they need one?",
                 "On a ventilator or needs a ventilator?"),
        Question("severe_burns", YesNo("Severe burns"), "Third degree burns on 30% or more of the body?",
                 "Third degree burns on 30% or more of body?", 16),
        Question("head_injury", YesNo("Head injury"), "Significant neurological or head injuries?",
                 "Significant neurological or head injuries?", 16),
        Question("penetrating_injury", YesNo("Penetrating injuries"), "Any penetrating injuries?",
                 "Penetrating injuries?"),
        Question("penetrating_location", Text("If yes, where"), "Where on the body?", "If yes, where", 18),
        Question("long_bone_fractures", YesNo("Broken long bones"), "More than one broken arm or leg bone?",
                 "Multiple broken long bones?"),
        Question("clinical_notes", Note("Other significant clinical information"),
                 "Is there anything else the doctor should know?", "Other significant clinical information", 44, 6),
    ],
    "Call taker": [
        Question("call_taker", Text("Call taker name or ID"), heading="Call taker name or ID", column=18, width=2),
    ],
}
# What the plan's form cannot say. It is folded away below the form, and every answer is optional.
NEEDS = {question.name: question for question in [
    Question("cause", Choice("Injured or ill", Cause.choices), width=6),
    Question("gcs", Gcs("Latest GCS"), width=3),
    Question("respiratory_rate", Text("Breaths a minute", reads="respiratory_rate"), width=3),
    Question("burn_percent", Amount("Percent of body burned", max_value=100), width=3),
    Question("weeks_pregnant", Amount("Weeks pregnant", max_value=45), width=3),
    Question("inhalation", YesNo("Inhalation injury")),
    Question("chest_pain", YesNo("Chest pain")),
    Question("stroke", YesNo("Signs of stroke")),
    Question("medical_emergency", YesNo("Overdose or other medical emergency")),
    Question("newborn", YesNo("Newborn")),
    Question("dialysis", YesNo("Dialysis")),
    Question("psychiatric", YesNo("Psychiatric patient")),
    Question("long_term_care", YesNo("Long-term care resident")),
    Question("isolation", Choice("Isolation", Isolation.choices), width=6),
    Question("mobility", Choice("Mobility", Mobility.choices), width=6),
    Question("code_status", Choice("Code status", CodeStatus.choices), width=6),
    Question("weight", Text("Weight, with kg or lb"), width=2),
    Question("allergies", Text("Allergies", max_length=1000), width=2),
    Question("record_number", Text("Medical record number"), width=2),
]}
# An everyday transfer is asked these, with the vital signs and the notes, in place of "Injuries".
EVERYDAY = {question.name: question for question in [
    Question("diagnosis", Text("Diagnosis", max_length=500), "What is the diagnosis?", width=6),
    Question("service", Choice("Service needed", Service.choices), "Which service do they need?", width=6),
    Question("transfer_urgency", Choice("Urgency", Urgency.choices, widget=Radios(hints=_URGENCIES)),
             "How soon must they move?", width=6),
    Question("bed_needed", Choice("Bed", [("", "The usual for the service"), *BED_TYPES.items()], widget=forms.Select),
             width=3),
]}
# fmt: on
QUESTIONS = {question.name: question for section in SECTIONS.values() for question in section}
ASKED = QUESTIONS | NEEDS | EVERYDAY


def sections_of(kind: Casualty) -> dict[str, list[Question]]:
    sections = {}
    for title, section in SECTIONS.items():
        if title == "Injuries" and kind.own_questions:
            signs = ("blood_pressure", "heart_rate", "o2_sat", "ventilator", "clinical_notes")
            sections["What is needed"] = [ASKED[name] for name in (*kind.own_questions, *signs)]
        else:
            sections[title] = [each for each in section if each.name not in kind.skipped_questions]
    return sections


def sections_for(*, everyday: bool) -> dict[str, list[Question]]:
    """Only for programs written against release 0.2.0."""
    return sections_of(kind_of({"everyday": everyday}))


def answers(request: Request) -> dict[str, list[tuple[str, Any]]]:
    """A request's 311 form as labels and values, by section."""
    return {
        title: [(str(question.field.label), question.shown(request)) for question in section]
        for title, section in sections_of(request.kind).items()
    }


def needs_given(request: Request) -> list[tuple[str, Any]]:
    shown = ((str(question.field.label), question.shown(request)) for question in NEEDS.values())
    return [(label, value) for label, value in shown if value not in (None, "")]
