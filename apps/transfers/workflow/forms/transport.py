"""Moving the patient."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.db.models import Q, QuerySet

from apps.access.actors import Actor
from apps.access.roles import Can
from apps.directory.fields import OrganizationName
from apps.directory.models import EMS
from apps.incidents.models import Incident
from apps.transfers import fleet
from apps.transfers.choices import Asset, Need
from apps.transfers.models import Request, Unit
from apps.transfers.selectors import visible_to
from apps.transfers.workflow.forms.base import ETA_HINT, Overridable, ReasonForm, StepForm
from apps.ui.fields import Checkboxes, Choice, Estimate, Radios, Text
from apps.ui.grouping import grouped
from apps.ui.times import ROUNDING


class NeedsForm(StepForm):
    prefilled = replacing = ("transport_needs",)

    transport_needs = forms.MultipleChoiceField(
        label="Needs on the way", choices=Need.choices, widget=Checkboxes(), required=False
    )


class TogetherForm(StepForm):
    """A step of a whole run. It asks about the other riders, and those whom it is most likely true of are ticked."""

    also = forms.ModelMultipleChoiceField(
        Request.objects.all(),
        label="Also for these, on the same vehicle",
        widget=Checkboxes(),
        required=False,
        error_messages={"invalid_choice": "One of the others has moved on since. Check the list, and send it again."},
    )

    def fit(self, request: Request, actor: Actor) -> None:
        field: Any = self.fields["also"]
        field.queryset = self.others(request, visible_to(actor))
        field.label_from_instance = lambda each: _in_a_list(each, request)
        if field.queryset.exists():
            self.initial["also"] = list(self.ticked(request, field.queryset))
        else:
            del self.fields["also"]

    def others(self, request: Request, among: QuerySet[Request]) -> QuerySet[Request]:
        return fleet.fellow_riders(request, among)

    def ticked(self, request: Request, others: QuerySet[Request]) -> Iterable[Request]:
        return fleet.companions(request, others)


def _in_a_list(other: Request, first: Request) -> str:
    name = f"{other} {other.patient.display_name}"
    if other.organization_name != first.organization_name:
        name += f", from {other.origin_label or 'an unknown place'}"
    if other.facility_name != first.facility_name:
        name += f", to {other.destination_label or 'no destination'}"
    return name


class ArrivalForm(TogetherForm):
    def others(self, request: Request, among: QuerySet[Request]) -> QuerySet[Request]:
        return fleet.companions(request, among)


class VehicleLostForm(TogetherForm, ReasonForm):
    def ticked(self, request: Request, others: QuerySet[Request]) -> Iterable[Request]:
        return others


class UndoForm(TogetherForm, Overridable):
    def others(self, request: Request, among: QuerySet[Request]) -> QuerySet[Request]:
        """Its riders who have just taken the same step. That step may have taken them off the run."""
        if request.last_step not in fleet.STEPS_OF_A_RUN:
            return among.none()
        runs = {request.run_id, *request.history.filter(version=request.undo_version).values_list("run", flat=True)}
        riders = Q(run__in=runs) | Q(pk__in=Request.history.filter(run__in=runs).values("id"))
        return among.filter(riders, last_step=request.last_step, status=request.status).exclude(pk=request.pk)

    def ticked(self, request: Request, others: QuerySet[Request]) -> Iterable[Request]:
        return [each for each in others if abs(each.status_since - request.status_since) < ROUNDING]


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

    def others(self, request: Request, among: QuerySet[Request]) -> QuerySet[Request]:
        return fleet.companions(request, among)

    def ticked(self, request: Request, others: QuerySet[Request]) -> Iterable[Request]:
        return []

    def list_units(self, incident: Incident) -> None:
        groups = grouped(fleet.runs(incident), lambda duty: duty.status)
        statuses = [each for each in ("Available", "Assigned", "En route", "Out of service") if each in groups]
        if listed := [(each, [(duty.unit.pk, str(duty)) for duty in groups[each]]) for each in statuses]:
            self.fields["unit"].widget.choices = [("", "Not a listed unit"), *listed]
        else:
            del self.fields["unit"]


class DepartForm(TogetherForm):
    eta = Estimate("ETA at destination", help_text=ETA_HINT)

    def fit(self, request: Request, actor: Actor) -> None:
        super().fit(request, actor)
        if len(stops := request.run.destinations if request.run else []) > 1 and "also" in self.fields:
            named = f", {stops[0].name}" if Can.VIEW_PATIENTS in actor.permissions else ""
            self.fields["eta"].label = f"ETA at the first stop{named}"


class EstimateForm(StepForm):
    eta = Estimate("New ETA", help_text="Minutes from now, or a time like 14:30. Blank for unknown.")

    replacing = ("eta",)
