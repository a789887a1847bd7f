"""Who the patient is, and what became of them."""

from typing import Any

from apps.access.actors import Actor
from apps.patients.fields import BirthDate
from apps.patients.models import Identity
from apps.transfers import selectors
from apps.transfers.choices import Disposition, ReturnTo, Triage, Urgency
from apps.transfers.models import Request
from apps.transfers.workflow.forms.base import StepForm
from apps.ui.editing import Stored
from apps.ui.fields import Choice, Note, Radios, RadiosOrOther, Text, YesNo


class IdentityForm(StepForm):
    prefilled = ("patient_name", "date_of_birth", "appearance", "identity_source", "do_not_disclose")

    patient_name = Text("Name")
    date_of_birth = BirthDate("Date of birth")
    identity = Choice("How sure is it?", Identity.choices[1:])
    identity_source = Text("Source", help_text="Such as a photo ID, a relative, or the patient.")
    appearance = Note("Description", rows=2, help_text="Apparent age, marks, clothing. Reunification staff see it.")
    do_not_disclose = YesNo("Tell people who ask where they are?", labels={"no": "Yes", "yes": "Do not disclose"})

    widths = dict.fromkeys(["patient_name", "date_of_birth", "identity", "identity_source"], 3)

    @classmethod
    def initial_from(cls, record: Request) -> dict[str, Any]:
        # The identity can be changed from another leg, which this request's version does not show.
        read = super().initial_from
        return Stored(lambda: read(selectors.one(record.pk)), read(record))


class VerifyForm(StepForm):
    verified_with = Text("Who confirmed it", required=True)


class DispositionForm(StepForm):
    disposition = Choice("Disposition", Disposition.choices, required=True, widget=Radios(hints={}))


class DischargeForm(StepForm):
    discharged_to = Text("Discharged to", widget=RadiosOrOther({"home": "Home", "family": "Family"}, "Elsewhere"))


class DeathForm(StepForm):
    reason = Note("Who reported it, and where (optional)", rows=2)


class OnwardForm(StepForm):
    triage = Choice("Triage color now", Triage.choices, help_text="Left blank, it stays as it was.")
    transfer_urgency = Choice("Urgency now", Urgency.choices, help_text="Left blank, it stays as it was.")
    clinical_notes = Note("Why, and their condition now", rows=3)
    contact_name = Text("Point of contact")
    contact_phone = Text("Phone number")

    widths = {"contact_name": 3, "contact_phone": 3}

    def fit(self, request: Request, actor: Actor) -> None:
        for name in {"triage", "transfer_urgency"} - {request.kind.rated_by}:
            del self.fields[name]


class RepatriationForm(OnwardForm):
    return_to = Choice("Return to", ReturnTo.choices, required=True)

    field_order = ["return_to"]
