from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.access.roles import Can
from apps.capacity import feeds, safr, selectors
from apps.capacity.elements import RESOURCES, shipped
from apps.capacity.forms import readings_form
from apps.capacity.models import Report, pool_of
from apps.capacity.services import submit_report
from apps.directory import api as directory
from apps.directory.models import FACILITIES, Region
from apps.incidents.selectors import incident_numbered
from apps.rest.bodies import body_of, read_body
from apps.rest.parsing import FhirParser, ObjectParser

POOL = [OpenApiParameter("incident", int, description="An exercise's id. Without it, the real pool.")]


class ReportSerializer(serializers.ModelSerializer[Report]):
    reported_at = serializers.DateTimeField(source="observed_at")

    class Meta:
        model = Report
        fields = ["id", "organization", "values", "reported_at", "entered_at", "source", "reported_by", "entered_by"]


class AvailabilitySerializer(serializers.Serializer[Any]):
    reported = serializers.IntegerField(allow_null=True)
    held = serializers.IntegerField()
    arrived = serializers.IntegerField()
    free = serializers.IntegerField(allow_null=True)
    reported_at = serializers.DateTimeField(source="at", allow_null=True)
    from_feed = serializers.BooleanField(source="is_fed")


class FeedSerializer(serializers.Serializer[Any]):
    outcome = serializers.CharField(help_text="changed, unchanged or older.")
    changed = serializers.ListField(child=serializers.CharField())
    reported_at = serializers.DateTimeField()
    values = serializers.DictField(child=serializers.IntegerField(), help_text="The elements as they were read.")


def availability(standing: selectors.Standing) -> dict[str, Any]:
    return {name: AvailabilitySerializer(standing.resource(name)).data for name in RESOURCES}


class Organizations(directory.Organizations):
    __doc__ = directory.Organizations.__doc__

    def _scope(self, permission: Can) -> tuple[Any, int]:
        organization = self.get_object()
        selectors.require_access(self.actor, organization, permission)
        return organization, pool_of(incident_numbered(self.request.query_params.get("incident")))

    @extend_schema(parameters=POOL, responses=ReportSerializer(many=True), filters=False)
    @action(detail=True)
    def readings(self, request: Request, pk: str) -> Response:
        """Every report, newest first."""
        organization, pool = self._scope(Can.VIEW_CAPACITY)
        return self.listing(organization.reports.filter(pool=pool), ReportSerializer)

    @extend_schema(
        parameters=POOL, request=body_of(readings_form(list(shipped().values()))), responses={201: ReportSerializer}
    )
    @readings.mapping.post
    def report(self, request: Request, pk: str) -> Response:
        """Add readings, as element keys to values. Elements added for an incident are accepted too."""
        permission = Can.CONFIGURE if Can.CONFIGURE in self.actor.permissions else Can.ENTER_READINGS
        organization, pool = self._scope(permission)
        elements = [
            each
            for each in selectors.pool_catalog(pool).values()
            if each.is_asked_of(organization) or (each.for_facilities and organization.is_facility)
        ]
        answers = read_body(request.data, readings_form(elements), standing=selectors.standing_of(organization, pool))
        answers["source"] = answers["source"] or Report.Source.API
        report = submit_report(actor=self.actor, organization=organization, pool=pool, **answers)
        return Response(ReportSerializer(report).data, 201)


class Facilities(Organizations):
    """The directory entries that can receive a patient."""

    kinds = FACILITIES

    @extend_schema(
        parameters=POOL, responses=inline_serializer("Capacity", {name: AvailabilitySerializer() for name in RESOURCES})
    )
    @action(detail=True)
    def capacity(self, request: Request, pk: str) -> Response:
        """Free = reported − held − arrived since the report. `free` is null if never reported."""
        return Response(availability(selectors.standing_of(*self._scope(Can.VIEW_CAPACITY))))

    @extend_schema(parameters=POOL, request=dict, responses={200: FeedSerializer, 201: FeedSerializer})
    @action(["post"], detail=True, parser_classes=[FhirParser, ObjectParser])
    def safr(self, request: Request, pk: str) -> Response:
        """Bed counts, as an HL7 US SAFR Bundle or MeasureReport. Only the facility's own token may send them."""
        feeds.require_own(self.actor, self.get_object())
        facility, pool = self._scope(Can.VIEW_CAPACITY)
        with Region.current().local_time():
            counts = safr.read(self.body)
        outcome, changed = feeds.take(actor=self.actor, facility=facility, pool=pool, counts=counts)
        answer = {"outcome": outcome, "changed": changed, "reported_at": counts.at, "values": counts.values}
        return Response(FeedSerializer(answer).data, 201 if changed else 200)

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        # A FHIR client accepts only application/fhir+json.
        return super().perform_content_negotiation(request, force=force or request.path.endswith("/safr/"))
