"""Moving the patient."""

from typing import Any

from django import forms

from apps.access.actors import Actor
from apps.directory.fields import OrganizationName
from apps.directory.models import EMS
from apps.incidents.models import Incident
from apps.transfers import fleet
from apps.transfers.choices import Asset, Need
from apps.transfers.models import Request, Unit
from apps.transfers.selectors import visible_to
from apps.transfers.workflow.forms.base import ETA_HINT, Overridable, StepForm
from apps.ui.fields import Checkboxes, Choice, Estimate, Radios, Text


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
