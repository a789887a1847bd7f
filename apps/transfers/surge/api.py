from functools import cache
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request as Call
from rest_framework.response import Response

from apps.access.actors import require
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.rest.bodies import body_of, read_body
from apps.rest.views import Resource
from apps.transfers import selectors
from apps.transfers.models import Batch, Group, StandingAcceptance
from apps.transfers.surge import acceptances, batches, groups
from apps.transfers.surge.forms import BatchForm, CountsForm, NewGroupForm, NewStandingForm, form_for_many
from apps.transfers.workflow.forms import Overridable
from apps.transfers.workflow.steps import FOR_MANY

_form_for_many = cache(form_for_many)


class GroupSerializer(serializers.ModelSerializer[Group]):
    reference = serializers.CharField(source="__str__")
    counts = serializers.SerializerMethodField()
    requests = serializers.SerializerMethodField()

    class Meta:
        model = Group
        fields = ["id", "reference", "incident", "origin", "called_at", "counts", "requests"]

    def get_counts(self, group: Group) -> dict[str, int]:
        return groups.counts(group)

    def get_requests(self, group: Group) -> list[int]:
        return list(groups.members(group).values_list("pk", flat=True))


class Groups(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    """Calls about many patients, newest first. Add each one's details with a PATCH to their request."""

    queryset = Group.objects.none()
    serializer_class = GroupSerializer
    filterset_fields = ["incident"]

    def get_queryset(self) -> QuerySet[Group]:
        return self.queryset if getattr(self, "swagger_fake_view", False) else groups.visible_to(self.actor)

    @extend_schema(request=body_of(NewGroupForm), responses={201: GroupSerializer})
    def create(self, request: Call) -> Response:
        """Enter counts by color. Each patient gets a request and a tracking id."""
        require(self.actor, Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION)
        return self.answer(groups.receive_group(actor=self.actor, **read_body(request.data, NewGroupForm)), 201)

    @extend_schema(request=body_of(CountsForm))
    def partial_update(self, request: Call, pk: str) -> Response:
        """Correct the counts that are sent."""
        group = self.get_object()
        return self.answer(
            groups.recount(actor=self.actor, group=group, **read_body(request.data, CountsForm, over={}))
        )


class LeftSerializer(serializers.Serializer[Any]):
    request = serializers.IntegerField(source="request.pk")
    reason = serializers.CharField()
    needs_override = serializers.BooleanField()


class BatchSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="batch.pk")
    step = serializers.CharField(source="batch.step")
    done = serializers.SerializerMethodField()
    left = LeftSerializer(many=True)

    def get_done(self, result: batches.Result) -> list[int]:
        return [each.pk for each in result.done]


class NewBatchSerializer(body_of(BatchForm)):  # type: ignore[misc]
    details = serializers.DictField(required=False, help_text="The step's own body. `level_of_care` can be `advised`.")


class Batches(Resource):
    """One step for many requests."""

    queryset = Batch.objects.all()
    serializer_class = BatchSerializer

    @extend_schema(request=NewBatchSerializer, responses={201: BatchSerializer})
    def create(self, request: Call) -> Response:
        """Those that cannot take the step are listed in `left` with the reason, and the rest go ahead."""
        require(self.actor, Can.TRACK, Can.ACT_FOR_ORGANIZATION)
        body = dict(self.body)
        if not isinstance(details := body.pop("details", {}), dict):
            raise Refusal("Give the step's own body here, as an object.", field="details")
        body = read_body(body, BatchForm)
        chosen = list(selectors.visible_to(self.actor).filter(pk__in=body["requests"]))
        if len(chosen) < len(body["requests"]):
            raise Refusal("Not all of these requests are yours. Nothing was done.", field="requests")
        details = read_body(details, _form_for_many(FOR_MANY[body["step"]]))
        return self.answer(batches.take_steps(actor=self.actor, requests=chosen, name=body["step"], **details), 201)

    @extend_schema(request=body_of(Overridable))
    @action(["post"], detail=True)
    def undo(self, request: Call, pk: str) -> Response:
        """Take it back, for those who have taken no step since."""
        require(self.actor, Can.TRACK, Can.ACT_FOR_ORGANIZATION)
        reason = read_body(request.data, Overridable)["override_reason"]
        return self.answer(batches.undo_batch(actor=self.actor, batch=self.get_object(), override_reason=reason))


class StandingSerializer(serializers.ModelSerializer[StandingAcceptance]):
    left = serializers.IntegerField()

    class Meta:
        model = StandingAcceptance
        fields = [
            "id",
            "incident",
            "facility",
            "triage",
            "number",
            "left",
            "accepting_physician",
            "given_at",
            "ends_at",
        ]


class StandingAcceptances(mixins.ListModelMixin, Resource):
    """What facilities have said that they will take. One lapses at `ends_at`, or at that facility's next "no bed"."""

    queryset = StandingAcceptance.objects.none()
    serializer_class = StandingSerializer
    filterset_fields = ["incident", "facility"]

    def get_queryset(self) -> QuerySet[StandingAcceptance]:
        if getattr(self, "swagger_fake_view", False):
            return self.queryset
        require(self.actor, Can.VIEW_CAPACITY, Can.ACT_FOR_ORGANIZATION)
        every = acceptances.with_what_is_left(StandingAcceptance.objects.all())
        return (
            every if Can.VIEW_CAPACITY in self.actor.permissions else every.filter(facility=self.actor.organization_id)
        )

    @extend_schema(request=body_of(NewStandingForm), responses={201: StandingSerializer(many=True)}, filters=False)
    def create(self, request: Call) -> Response:
        """Each color's number replaces the facility's earlier one."""
        require(self.actor, Can.PLACE, Can.ACT_FOR_ORGANIZATION)
        made = acceptances.give(actor=self.actor, **read_body(request.data, NewStandingForm))
        found = self.get_queryset().filter(pk__in=[each.pk for each in made])
        return Response(StandingSerializer(found, many=True).data, 201)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def withdraw(self, request: Call, pk: str) -> Response:
        """Those already accepted under it stay accepted."""
        acceptances.withdraw(actor=self.actor, acceptance=self.get_object())
        return self.answer(self.get_object())
