from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.access.actors import require
from apps.access.roles import Can
from apps.incidents import services
from apps.incidents.forms import ActivationForm, AssignmentForm, IncidentForm, NoticeForm
from apps.incidents.models import Assignment, Incident, Notice
from apps.incidents.selectors import SEES_INCIDENTS, delivery_counts
from apps.incidents.staffing import roster
from apps.rest.bodies import body_of, read_body
from apps.rest.views import Resource


class IncidentSerializer(serializers.ModelSerializer[Incident]):
    class Meta:
        model = Incident
        fields = ["id", "status", "everyday", *ActivationForm.base_fields, "activated_at", "stood_down_at", "closed_at"]


class AssignmentSerializer(serializers.ModelSerializer[Assignment]):
    class Meta:
        model = Assignment
        fields = ["id", "position", "user", "name", "county", "phone", "started_at"]


class PositionSerializer(serializers.Serializer[Any]):
    position = serializers.CharField(source="role")
    holders = AssignmentSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())


class NoticeSerializer(serializers.ModelSerializer[Notice]):
    deliveries = serializers.SerializerMethodField()

    class Meta:
        model = Notice
        fields = ["id", "kind", "original", "title", "message", "sent_at", "sent_by", "deliveries"]

    def get_deliveries(self, notice: Notice) -> dict[str, int]:
        return delivery_counts([notice]).get(notice.subject, {})


class IncidentRoutes(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    """The base of the incident resource. Apps above add their own routes to it."""

    queryset = Incident.objects.all()
    serializer_class = IncidentSerializer
    filterset_fields = ["status", "exercise", "everyday"]

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        require(self.actor, *SEES_INCIDENTS)
        return super().filter_queryset(queryset)

    def direct(self, service: Any, form: Any, needs: Can = Can.DIRECT, **options: Any) -> Any:
        """Call a service on this incident with the body, as a form reads it."""
        require(self.actor, needs)
        return service(actor=self.actor, incident=self.get_object(), **read_body(self.request.data, form, **options))

    @extend_schema(request=body_of(IncidentForm))
    def partial_update(self, request: Request, pk: str) -> Response:
        """Change the details that are sent. Nobody is mailed."""
        return self.answer(self.direct(services.amend, IncidentForm, over={"name": self.get_object().name}))

    @extend_schema(responses=PositionSerializer(many=True), filters=False)
    @action(detail=True)
    def staffing(self, request: Request, pk: str) -> Response:
        """Who holds each position, and which of the plan's rules are not met."""
        require(self.actor, Can.VIEW_INCIDENT)
        return self.listing(roster(self.get_object()), PositionSerializer)

    @extend_schema(request=body_of(AssignmentForm), responses={201: AssignmentSerializer})
    @staffing.mapping.post
    def assign(self, request: Request, pk: str) -> Response:
        """Put a person in a position."""
        return Response(AssignmentSerializer(self.direct(services.assign_position, AssignmentForm)).data, 201)

    @extend_schema(responses=NoticeSerializer(many=True), filters=False)
    @action(detail=True)
    def notices(self, request: Request, pk: str) -> Response:
        """The notices sent, with counts of their deliveries."""
        require(self.actor, Can.VIEW_INCIDENT)
        return self.listing(self.get_object().notices.all(), NoticeSerializer)

    @extend_schema(request=body_of(NoticeForm), responses={201: NoticeSerializer})
    @notices.mapping.post
    def send_notice(self, request: Request, pk: str) -> Response:
        """Mail an update or the 311 reminder."""
        return Response(NoticeSerializer(self.direct(services.send_notice, NoticeForm)).data, 201)
