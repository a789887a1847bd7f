from collections.abc import Callable
from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request as Call
from rest_framework.response import Response

from apps.access.actors import require
from apps.access.errors import Conflict
from apps.access.roles import Can
from apps.audit.models import Event
from apps.audit.services import record_view
from apps.audit.timeline import timeline
from apps.capacity.elements import BED_TYPES
from apps.incidents.api import IncidentRoutes
from apps.incidents.selectors import incident_numbered
from apps.rest.bodies import body_of, read_body
from apps.rest.views import Resource
from apps.transfers import fleet, selectors, services
from apps.transfers.advice import Advisor
from apps.transfers.choices import Status
from apps.transfers.forms import ChangeRequestForm, LookalikeForm, MergeForm, NewRequestForm, NewWalkInForm, UnitForm
from apps.transfers.models import Request
from apps.transfers.serializers import (
    AdviceSerializer,
    EntrySerializer,
    RankingSerializer,
    RequestSerializer,
    UnitSerializer,
)
from apps.transfers.workflow.steps import STEPS, Step


class IdFilter(django_filters.Filter):
    """Does not look the record up first."""

    field_class = forms.IntegerField


class RequestFilter(django_filters.FilterSet):
    incident = IdFilter(min_value=1, max_value=2**62)
    status = django_filters.MultipleChoiceFilter(choices=Status.choices, distinct=False)
    tracking_id = django_filters.CharFilter(method="by_tracking_id")

    class Meta:
        model = Request
        fields = ["incident", "status", "triage"]

    def by_tracking_id(self, requests: QuerySet[Request], name: str, value: str) -> QuerySet[Request]:
        return requests.filter(pk__in=[each.pk for each in selectors.by_code(requests, value)])


class Requests(mixins.ListModelMixin, Resource):
    """Transfer requests, most urgent first."""

    queryset = Request.objects.none()
    serializer_class = RequestSerializer
    filterset_class = RequestFilter

    def get_queryset(self) -> QuerySet[Request]:
        if getattr(self, "swagger_fake_view", False):
            return self.queryset
        return selectors.visible_to(self.actor)

    def get_object(self) -> Any:
        # The cell sees every request, so there is nothing to filter.
        if Can.VIEW_INTAKE in self.actor.permissions and not self.request.query_params:
            for found in selectors.with_ids([int(self.kwargs["pk"])]):
                return found
        return super().get_object()

    def paginate_queryset(self, queryset: Any) -> Any:
        if self.action != "list":
            return super().paginate_queryset(queryset)
        page = super().paginate_queryset(queryset.values_list("pk", flat=True))
        return selectors.in_order(page or [])

    def list(self, request: Call, *args: Any, **kwargs: Any) -> Response:
        response = super().list(request, *args, **kwargs)
        if not response.data["count"]:
            # A mistyped id is refused, not taken for an incident with no patients.
            incident_numbered(request.query_params.get("incident"))
        record_view(self.actor, "Listed requests through the API", subject=self.actor.subject)
        return response

    def retrieve(self, request: Call, pk: str) -> Response:
        """One request. The view is audited."""
        transfer = self.get_object()
        record_view(self.actor, "Viewed this patient", subject=transfer.patient.subject)
        return self.answer(transfer)

    @extend_schema(request=body_of(NewRequestForm), responses={201: RequestSerializer})
    def create(self, request: Call) -> Response:
        """Enter a 311 form. Only `incident` is required. `mci_victim: false` screens the call out."""
        require(self.actor, Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION, Can.CLAIM)
        return self.answer(services.receive_request(actor=self.actor, **read_body(request.data, NewRequestForm)), 201)

    @extend_schema(request=body_of(ChangeRequestForm))
    def partial_update(self, request: Call, pk: str) -> Response:
        """Correct the 311 answers that are sent."""
        transfer = self.get_object()
        changes = read_body(request.data, ChangeRequestForm, over={})
        return self.answer(services.correct_request(actor=self.actor, request=transfer, **changes))

    @extend_schema(responses=EntrySerializer(many=True), filters=False)
    @action(detail=True)
    def timeline(self, request: Call, pk: str) -> Response:
        """Who did what, when and why, newest first."""
        require(self.actor, Can.VIEW_PATIENTS)
        patient = self.get_object().patient
        record_view(self.actor, "Viewed this patient", subject=patient.subject)
        events: Any = self.paginate_queryset(Event.objects.filter(subject__in=patient.subjects))
        return self.get_paginated_response(EntrySerializer(timeline(events), many=True).data)

    @extend_schema(parameters=[OpenApiParameter("bed_type", enum=[*BED_TYPES])], responses=RankingSerializer)
    @action(detail=True)
    def destinations(self, request: Call, pk: str) -> Response:
        """Facilities in the order advised, and those left out with the reason."""
        require(self.actor, Can.VIEW_PATIENTS)
        transfer, bed_type = self.get_object(), request.query_params.get("bed_type", "")
        ranking = Advisor(transfer.incident).ranking(transfer, bed_type if bed_type in BED_TYPES else "")
        return Response(RankingSerializer(ranking).data)

    @extend_schema(responses=AdviceSerializer)
    @action(detail=True)
    def advice(self, request: Call, pk: str) -> Response:
        """The suggested level of care and asset, with reasons."""
        require(self.actor, Can.VIEW_PATIENTS)
        advisor = Advisor((transfer := self.get_object()).incident)
        advice = {"level_of_care": advisor.level(transfer), "asset": advisor.asset(transfer)}
        return Response(AdviceSerializer(advice).data)

    @extend_schema(request=body_of(NewWalkInForm), responses={201: RequestSerializer})
    @action(["post"], detail=False, url_path="walk-in")
    def walk_in(self, request: Call) -> Response:
        """Register someone who came on their own and needs no transfer. `called_at` is their arrival."""
        require(self.actor, Can.PLACE, Can.TRANSPORT, Can.ACT_FOR_ORGANIZATION)
        return self.answer(services.register_walk_in(actor=self.actor, **read_body(request.data, NewWalkInForm)), 201)

    @extend_schema(request=body_of(LookalikeForm), responses=RequestSerializer(many=True), filters=False)
    @action(["post"], detail=False)
    def lookalikes(self, request: Call) -> Response:
        """Patients who may be this person. It is a POST to keep names out of addresses, and changes nothing."""
        require(self.actor, *selectors.SEES_REQUESTS)
        incident = read_body(request.data, LookalikeForm)["incident"]
        found = [each for each, _ in selectors.lookalikes(self.actor, incident, **LookalikeForm(self.body).terms())]
        record_view(self.actor, "Listed requests through the API", subject=self.actor.subject)
        return self.listing(found, self.get_serializer)

    @extend_schema(request=body_of(MergeForm))
    @action(["post"], detail=True)
    def merge(self, request: Call, pk: str) -> Response:
        """Merge another request's patient into this one's."""
        require(self.actor, Can.MERGE)
        body, kept = read_body(request.data, MergeForm), self.get_object().patient
        reason = "; ".join(filter(None, [body["reason"], body["override_reason"]]))
        services.merge_patients(actor=self.actor, kept=kept, duplicate=body["duplicate"].patient, reason=reason)
        return self.answer(self.get_object())

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def unmerge(self, request: Call, pk: str) -> Response:
        """Undo the latest merge into this patient."""
        require(self.actor, Can.MERGE)
        if not (latest := self.get_object().patient.merges.filter(undone_at=None).order_by("pk").last()):
            raise Conflict("Nothing has been merged into this patient.")
        services.undo_merge(actor=self.actor, merge=latest)
        return self.answer(self.get_object())


class UnitRoutes(IncidentRoutes):
    @extend_schema(responses=UnitSerializer(many=True), filters=False)
    @action(detail=True)
    def units(self, request: Call, pk: str) -> Response:
        """The vehicles that this incident can use, and what each is doing."""
        return self.listing(fleet.runs_for(self.actor, self.get_object()), UnitSerializer)

    @extend_schema(request=body_of(UnitForm), responses={201: UnitSerializer})
    @units.mapping.post
    def add_unit(self, request: Call, pk: str) -> Response:
        """Add a unit. One added during an exercise exists only there."""
        unit = services.save_unit(actor=self.actor, incident=self.get_object(), **read_body(request.data, UnitForm))
        return Response(UnitSerializer(fleet.Duty(unit, True, [])).data, 201)


def _route(step: Step) -> Callable[..., Response]:
    def take(self: Requests, request: Call, pk: str) -> Response:
        transfer = self.get_object()
        services.authorize(self.actor, transfer, step.name)
        # These forms are filled in bit by bit, so only what is sent changes.
        details = read_body(request.data, step.form, over={} if step.name in ("assess", "hospital-record") else None)
        return self.answer(services.take_step(actor=self.actor, request=transfer, name=step.name, **details))

    take.__name__ = step.name.replace("-", "_")
    take.__doc__ = f"{step.label}. Legal from: {', '.join(step.start)}."
    return extend_schema(request=body_of(step.form))(action(["post"], detail=True, url_path=step.name)(take))


for _step in STEPS.values():
    setattr(Requests, _step.name.replace("-", "_"), _route(_step))
