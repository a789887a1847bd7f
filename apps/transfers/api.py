from collections.abc import Callable
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request as Call
from rest_framework.response import Response

from apps.access.actors import require
from apps.access.errors import Conflict
from apps.access.roles import Can
from apps.audit.models import Event
from apps.audit.services import record_view
from apps.audit.timeline import timeline
from apps.incidents.api import IncidentRoutes
from apps.patients.models import Patient
from apps.rest.bodies import body_of, read_body
from apps.rest.views import Resource
from apps.transfers import fleet, selectors, services
from apps.transfers.choices import Status
from apps.transfers.forms import ChangeRequestForm, LookalikeForm, MergeForm, NewRequestForm, NewWalkInForm, UnitForm
from apps.transfers.models import Request
from apps.transfers.workflow.steps import STEPS, Step

INTAKE = ["id", "tracking_id", "leg", "purpose", "alias", "identity", "status", "version", *NewRequestForm.base_fields]
PLACEMENT = [
    *("proposed_level", "level_of_care", "medical_officer"),
    *(
        "facility",
        "facility_name",
        "facility_address",
        "bed_type",
        "accepting_physician",
        "transfer_coordinator",
    ),
    *("asset", "provider", "contact", "eta", "transport_coordinator", "claimed_by", "closed_reason"),
    *("physician_call_owed", "designated_at", "offered_at", "accepted_at", "physician_call_at"),
    *("assigned_at", "departed_at", "arrived_at", "closed_at"),
    *(
        "identity_source",
        "do_not_disclose",
        "return_to",
        "alert",
        "destination_warning",
        "needs_review",
        "unit",
        "needs_on_the_way",
    ),
    *("location", "outcome", "disposition", "discharged_at", "discharged_to", "verified_at"),
]


class RequestSerializer(serializers.ModelSerializer[Request]):
    """A call taker gets only the 311 fields and the status."""

    facility = serializers.IntegerField(source="destination_id", allow_null=True)
    claimed_by = serializers.CharField(allow_null=True)
    physician_call_owed = serializers.BooleanField()
    needs_on_the_way = serializers.ListField(child=serializers.CharField())
    location = serializers.SerializerMethodField()

    class Meta:
        model = Request
        fields = [*INTAKE, *PLACEMENT]

    def get_location(self, request: Request) -> str:
        """The cell sees where the patient is now. An organization sees where its own leg left them."""
        whole = Can.VIEW_PATIENTS in self.context["request"].user.permissions
        return request.patient.location if whole else request.whereabouts

    def build_field(self, field_name: str, info: Any, model_class: Any, nested_depth: int) -> Any:
        if not hasattr(Request, field_name):
            kind, options = self.build_standard_field(field_name, Patient._meta.get_field(field_name))  # type: ignore[arg-type]
            return kind, options | {"source": f"patient.{field_name}"}
        kind, options = super().build_field(field_name, info, model_class, nested_depth)
        return kind, options | ({"allow_null": True} if options.get("choices") and options.get("allow_blank") else {})

    def to_representation(self, instance: Request) -> dict[str, Any]:
        data = super().to_representation(instance)
        shown = data if selectors.sees_placement(self.context["request"].user, instance) else INTAKE
        if Can.VIEW_PATIENTS not in self.context["request"].user.permissions:
            # It can name a relative met long after this organization's part was over.
            data["identity_source"] = ""
        return {name: None if data[name] == "" and self.fields[name].allow_null else data[name] for name in shown}


class ChangeSerializer(serializers.Serializer[Any]):
    field = serializers.CharField()
    before = serializers.JSONField(allow_null=True)
    after = serializers.JSONField(allow_null=True)


class EntrySerializer(serializers.Serializer[Any]):
    action = serializers.CharField(source="event.action")
    summary = serializers.CharField(source="event.summary")
    actor = serializers.CharField(source="event.actor_name")
    reason = serializers.CharField(source="event.reason")
    occurred_at = serializers.DateTimeField(source="event.occurred_at")
    entered_at = serializers.DateTimeField(source="event.at")
    changes = ChangeSerializer(many=True)


class RequestFilter(django_filters.FilterSet):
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
        return self.queryset if getattr(self, "swagger_fake_view", False) else selectors.visible_to(self.actor)

    def list(self, request: Call, *args: Any, **kwargs: Any) -> Response:
        response = super().list(request, *args, **kwargs)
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
        require(self.actor, Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION)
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
        return self.get_paginated_response(self.get_serializer(self.paginate_queryset(found), many=True).data)

    @extend_schema(request=body_of(MergeForm))
    @action(["post"], detail=True)
    def merge(self, request: Call, pk: str) -> Response:
        """Merge another request's patient into this one's."""
        require(self.actor, Can.MERGE)
        body, kept = read_body(request.data, MergeForm), self.get_object().patient
        services.merge_patients(actor=self.actor, kept=kept, duplicate=body["duplicate"].patient, reason=body["reason"])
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


class UnitSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="unit.pk")
    agency = serializers.IntegerField(source="unit.agency_id")
    call_sign = serializers.CharField(source="unit.call_sign")
    asset = serializers.CharField(source="unit.asset")
    capacity = serializers.IntegerField(source="unit.capacity")
    status = serializers.CharField()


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
        return Response(UnitSerializer(fleet.Run(unit, True, [])).data, 201)


def _route(step: Step) -> Callable[..., Response]:
    def take(self: Requests, request: Call, pk: str) -> Response:
        transfer = self.get_object()
        services.authorize(self.actor, transfer, step.name)
        details = read_body(request.data, step.form)
        return self.answer(services.take_step(actor=self.actor, request=transfer, name=step.name, **details))

    take.__name__ = step.name.replace("-", "_")
    take.__doc__ = f"{step.label}. Legal from: {', '.join(step.start)}."
    return extend_schema(request=body_of(step.form))(action(["post"], detail=True, url_path=step.name)(take))


for _step in STEPS.values():
    setattr(Requests, _step.name.replace("-", "_"), _route(_step))
