"""EEI routes, which the incident resource mixes in."""

from functools import partial
from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.access.actors import require
from apps.access.roles import Can
from apps.capacity.forms import ApiElementForm
from apps.capacity.selectors import Figure
from apps.capacity.services import add_element
from apps.eei import services
from apps.eei.forms import PlanForm
from apps.eei.models import Cycle, Plan
from apps.eei.picture import Line, Picture, asked_elements, cycle_numbered, cycles_of, picture
from apps.incidents.api import IncidentRoutes
from apps.rest.bodies import body_of
from apps.ui.forms import Form

CYCLE = OpenApiParameter("cycle", int, description="A cycle's id. Without it, the figures now.")


class OptionSerializer(serializers.Serializer[Any]):
    value = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]


class ElementSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    type = serializers.CharField()
    reporters = serializers.ListField(child=serializers.CharField())
    choices = OptionSerializer(many=True)


class PlanSerializer(serializers.ModelSerializer[Plan]):
    class Meta:
        model = Plan
        fields = list(PlanForm.base_fields)


class CycleSerializer(serializers.ModelSerializer[Cycle]):
    class Meta:
        model = Cycle
        fields = ["id", "number", "is_poll", "opened_at", "due_at", "reminded_at", "closed_at"]


class TotalSerializer(serializers.Serializer[Any]):
    reported = serializers.IntegerField()
    held = serializers.IntegerField()
    arrived = serializers.IntegerField()
    free = serializers.IntegerField(allow_null=True)
    covers = serializers.IntegerField()
    of = serializers.IntegerField()
    oldest = serializers.DateTimeField(allow_null=True)


class ReadingSerializer(serializers.Serializer[Figure]):
    value = serializers.JSONField(source="reported", allow_null=True)
    reported_at = serializers.DateTimeField(source="at", allow_null=True)
    held = serializers.IntegerField()
    arrived = serializers.IntegerField()


class LineSerializer(serializers.Serializer[Line]):
    id = serializers.IntegerField(source="organization.pk")
    name = serializers.CharField(source="organization.name")
    county = serializers.CharField(source="organization.county")
    answered_at = serializers.DateTimeField(allow_null=True)
    late = serializers.BooleanField()
    readings = serializers.DictField(source="figures", child=ReadingSerializer())


class PictureSerializer(serializers.Serializer[Picture]):
    as_of = serializers.DateTimeField()
    cycle = CycleSerializer(allow_null=True)
    totals = serializers.DictField(child=TotalSerializer())
    by_county = serializers.DictField(child=serializers.DictField(child=TotalSerializer()))
    organizations = LineSerializer(source="lines", many=True)


class EeiRoutes(IncidentRoutes):
    @extend_schema(parameters=[CYCLE], responses=PictureSerializer)
    @action(detail=True)
    def eei(self, request: Request, pk: str) -> Response:
        """Every organization's figures, with totals for the region and each county."""
        require(self.actor, Can.VIEW_CAPACITY)
        incident = self.get_object()
        return Response(PictureSerializer(picture(incident, cycle_numbered(incident, request.GET.get("cycle")))).data)

    @extend_schema(responses=PlanSerializer)
    @action(detail=True, url_path="eei-plan")
    def eei_plan(self, request: Request, pk: str) -> Response:
        """What is asked, and how often."""
        require(self.actor, Can.VIEW_CAPACITY)
        return Response(PlanSerializer(services.plan_of(self.get_object())).data)

    @extend_schema(request=body_of(PlanForm), responses=PlanSerializer)
    @eei_plan.mapping.patch
    def set_plan(self, request: Request, pk: str) -> Response:
        """Change the list or the intervals."""
        return Response(PlanSerializer(self.direct(services.set_plan, PlanForm, over={})).data)

    @extend_schema(responses=ElementSerializer(many=True), filters=False)
    @action(detail=True)
    def elements(self, request: Request, pk: str) -> Response:
        """The elements that this incident asks for."""
        return self.listing(asked_elements(self.get_object()), ElementSerializer)

    @extend_schema(request=body_of(ApiElementForm), responses={201: ElementSerializer})
    @elements.mapping.post
    def add_element(self, request: Request, pk: str) -> Response:
        """Add an element for this incident."""
        return Response(ElementSerializer(self.direct(add_element, ApiElementForm).element).data, 201)

    @extend_schema(responses=CycleSerializer(many=True), filters=False)
    @action(detail=True)
    def cycles(self, request: Request, pk: str) -> Response:
        """Cycles and polls, newest first."""
        require(self.actor, Can.VIEW_CAPACITY)
        return self.listing(cycles_of(self.get_object()), CycleSerializer)

    @extend_schema(request=None, responses={201: CycleSerializer})
    @cycles.mapping.post
    def open_cycle(self, request: Request, pk: str) -> Response:
        """Open an extra cycle now."""
        return Response(CycleSerializer(self.direct(services.open_cycle, Form)).data, 201)

    @extend_schema(request=None, responses={201: CycleSerializer})
    @action(["post"], detail=True)
    def poll(self, request: Request, pk: str) -> Response:
        """Ask how many red, yellow and green patients each facility can take now."""
        return Response(CycleSerializer(self.direct(partial(services.open_cycle, is_poll=True), Form)).data, 201)
