from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from apps.access.actors import require
from apps.access.roles import Can
from apps.directory import selectors, services
from apps.directory.forms import OrganizationForm
from apps.directory.models import Kind, Organization
from apps.rest.bodies import body_of, read_body
from apps.rest.views import Resource

SEARCH = OpenApiParameter("search", str, description="Words from the name, place, health system or an outside id.")


class OrganizationSerializer(serializers.ModelSerializer[Organization]):
    health_system = serializers.CharField(allow_null=True)
    transfer_center_phone = serializers.CharField()

    class Meta:
        model = Organization
        fields = ["id", *OrganizationForm.base_fields]


@extend_schema_view(list=extend_schema(parameters=[SEARCH]))
class Organizations(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    """Every directory entry: facilities, EMS agencies and contacts."""

    serializer_class = OrganizationSerializer
    filterset_fields = ["kind", "county", "active", "trauma_level"]
    kinds: list[Any] = list(Kind)

    def get_queryset(self) -> QuerySet[Organization]:
        return selectors.organizations(self.kinds, search=self.request.query_params.get("search", ""))

    @extend_schema(request=body_of(OrganizationForm), responses={201: OrganizationSerializer})
    def create(self, request: Request) -> Response:
        """Add an entry. For administrators."""
        require(self.actor, Can.EDIT_DIRECTORY)
        values = read_body({"kind": Kind.HOSPITAL, "active": True, **self.body}, OrganizationForm)
        return self.answer(services.save_organization(actor=self.actor, **values), 201)

    @extend_schema(request=body_of(OrganizationForm))
    def partial_update(self, request: Request, pk: str) -> Response:
        """Change the fields sent. For administrators."""
        require(self.actor, Can.EDIT_DIRECTORY)
        entry = self.get_object()
        values = read_body(request.data, OrganizationForm, over=OrganizationForm.initial_from(entry))
        return self.answer(services.save_organization(actor=self.actor, organization=entry, **values))
