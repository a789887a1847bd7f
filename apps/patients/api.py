"""Reunification routes, which the incident resource mixes in."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.access.actors import require
from apps.access.roles import Can
from apps.audit.services import record_view
from apps.incidents.api import IncidentRoutes
from apps.patients import reunification
from apps.patients.forms import InquiryForm, PersonSearchForm
from apps.patients.models import Inquiry
from apps.rest.bodies import body_of


class PersonSerializer(serializers.Serializer[Any]):
    tracking_id = serializers.CharField()
    name = serializers.CharField()
    age_and_gender = serializers.CharField()
    appearance = serializers.CharField()
    whereabouts = serializers.CharField()


class InquirySerializer(serializers.ModelSerializer[Inquiry]):
    matches = PersonSerializer(many=True, default=list)

    class Meta:
        model = Inquiry
        fields = ["id", *InquiryForm.base_fields, "asked_at", "matches"]


class ReunificationRoutes(IncidentRoutes):
    @extend_schema(request=body_of(PersonSearchForm), responses=PersonSerializer(many=True), filters=False)
    @action(["post"], detail=True, url_path="find-person")
    def find_person(self, request: Request, pk: str) -> Response:
        """Identity and location only. It is a POST to keep names out of addresses. Every search is audited."""
        return self.listing(self.direct(reunification.search, PersonSearchForm, needs=Can.REUNIFY), PersonSerializer)

    @extend_schema(responses=InquirySerializer(many=True), filters=False)
    @action(detail=True)
    def inquiries(self, request: Request, pk: str) -> Response:
        """Open inquiries, with whoever matches each now."""
        require(self.actor, Can.REUNIFY)
        incident = self.get_object()
        record_view(self.actor, f"Viewed the inquiries of {incident}", subject=incident.subject)
        found = [vars(inquiry) | {"matches": people} for inquiry, people in reunification.open_inquiries(incident)]
        return self.listing(found, InquirySerializer)

    @extend_schema(request=body_of(InquiryForm), responses={201: InquirySerializer})
    @inquiries.mapping.post
    def log_inquiry(self, request: Request, pk: str) -> Response:
        """Log an inquiry."""
        inquiry = self.direct(reunification.log_inquiry, InquiryForm, needs=Can.REUNIFY)
        return Response(InquirySerializer(inquiry).data, 201)
