from collections.abc import Callable
from datetime import date, tzinfo
from functools import cache
from operator import attrgetter
from typing import Any

from django.utils import timezone
from rest_framework import serializers

from apps.access.roles import Can
from apps.patients.models import Patient
from apps.transfers import selectors
from apps.transfers.forms import NewRequestForm
from apps.transfers.models import Request

INTAKE = ["id", "tracking_id", "leg", "purpose", "alias", "identity", "status", "version", *NewRequestForm.base_fields]
INTAKE += ["age_years", "concerns", "evacuee", "ward", "room", "everyday", "waitlisted_at"]
PLACEMENT = [
    *("proposed_level", "level_of_care", "medical_officer"),
    *("facility", "facility_name", "facility_address", "bed_type", "accepting_physician", "transfer_coordinator"),
    *("asset", "provider", "contact", "eta", "transport_coordinator", "claimed_by", "closed_reason"),
    *("physician_call_owed", "designated_at", "offered_at", "accepted_at", "physician_call_at"),
    *("assigned_at", "departed_at", "arrived_at", "closed_at"),
    *("identity_source", "do_not_disclose", "return_to", "return_facility_name"),
    *("alert", "advice_followed", "destination_warning", "needs_review", "unit", "run", "needs_on_the_way"),
    *("location", "outcome", "disposition", "discharged_at", "discharged_to", "verified_at"),
]


class SettlementSerializer(serializers.Serializer[Any]):
    label = serializers.CharField()  # type: ignore[assignment]
    step = serializers.CharField()
    body = serializers.JSONField()


class RequestConcernSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    text = serializers.CharField()
    key = serializers.CharField()
    desk = serializers.CharField()
    options = SettlementSerializer(many=True, help_text="Steps that would each settle it.")


# Made once, since a new serializer copies all its fields.
_CONCERNS: Any = RequestConcernSerializer(many=True)


class RequestSerializer(serializers.ModelSerializer[Request]):
    """A call taker gets only the 311 fields and the status."""

    facility = serializers.IntegerField(source="destination_id", allow_null=True)
    age_years = serializers.FloatField(source="patient.age_years", allow_null=True)
    concerns = RequestConcernSerializer(many=True)
    claimed_by = serializers.CharField(allow_null=True)
    physician_call_owed = serializers.BooleanField()
    needs_on_the_way = serializers.ListField(child=serializers.CharField())
    location = serializers.CharField(source="patient.location")

    class Meta:
        model = Request
        fields = [*INTAKE, *PLACEMENT]

    def build_field(self, field_name: str, info: Any, model_class: Any, nested_depth: int) -> Any:
        if not hasattr(Request, field_name):
            kind, options = self.build_standard_field(field_name, Patient._meta.get_field(field_name))  # type: ignore[arg-type]
            return kind, options | {"source": f"patient.{field_name}"}
        kind, options = super().build_field(field_name, info, model_class, nested_depth)
        return kind, options | ({"allow_null": True} if options.get("choices") and options.get("allow_blank") else {})

    def to_representation(self, instance: Request) -> dict[str, Any]:
        user = self.context["request"].user
        names, read, converted, blank_is_null = _plan(timezone.get_current_timezone())
        data = dict(zip(names, read(instance), strict=True))
        data |= {name: convert(data[name]) for name, convert in converted if data[name]}
        data |= {name: None for name in blank_is_null if data[name] == ""}
        if instance.concerns:
            data["concerns"] = _CONCERNS.to_representation(selectors.concerns_for(user, instance))
        data["location"] = selectors.location_for(user, instance)
        if Can.VIEW_PATIENTS not in user.permissions:
            # It can name a relative met long after this organization's part was over.
            data["identity_source"] = ""
        return data if selectors.sees_placement(user, instance) else {name: data[name] for name in INTAKE}


@cache
def _plan(zone: tzinfo) -> tuple[list[str], Callable[[Request], Any], list[tuple[str, Any]], list[str]]:
    """The fields, how to read them all, and which need work. DRF would work this out for every value."""
    fields = RequestSerializer().fields
    sources = [
        f"{name}_id" if isinstance(each, serializers.RelatedField) else str(each.source)
        for name, each in fields.items()
    ]
    converted: list[tuple[str, Any]] = [("claimed_by", str), ("date_of_birth", date.isoformat)]
    moment = serializers.DateTimeField(default_timezone=zone).to_representation
    converted += [(name, moment) for name, each in fields.items() if isinstance(each, serializers.DateTimeField)]
    return list(fields), attrgetter(*sources), converted, [name for name, each in fields.items() if each.allow_null]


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


class UnitSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="unit.pk")
    agency = serializers.IntegerField(source="unit.agency_id")
    call_sign = serializers.CharField(source="unit.call_sign")
    asset = serializers.CharField(source="unit.asset")
    capacity = serializers.IntegerField(source="unit.capacity")
    status = serializers.CharField()


class DestinationSerializer(serializers.Serializer[Any]):
    facility = serializers.IntegerField(source="site.id")
    name = serializers.CharField(source="site.name")
    minutes = serializers.FloatField(allow_null=True, help_text="By road.")
    travel = serializers.FloatField(allow_null=True, help_text="Minutes as advised, by air or by road.")
    by_air = serializers.BooleanField()
    wait = serializers.FloatField(help_text="Expected minutes behind other patients.")
    cost = serializers.FloatField(help_text="Expected minutes to the right care, with the price of each doubt.")
    lacking = serializers.ListField(child=serializers.CharField())
    reasons = serializers.ListField(child=serializers.CharField())
    warnings = serializers.ListField(child=serializers.CharField())


class LeftOutSerializer(serializers.Serializer[Any]):
    facility = serializers.IntegerField(source="site.id")
    name = serializers.CharField(source="site.name")
    reason = serializers.CharField(source="left_out")


class RankingSerializer(serializers.Serializer[Any]):
    count = serializers.IntegerField()
    next = serializers.CharField(default=None, allow_null=True)
    results = DestinationSerializer(source="advised", many=True)
    left_out = LeftOutSerializer(many=True)
    nothing_fits = serializers.BooleanField(help_text="If so, the results are the least bad.")
    onward = DestinationSerializer(allow_null=True, help_text="Where to go on to, if the first can only stabilize.")
    field_rule = serializers.CharField(source="direction.rule", default=None, allow_null=True)
    field_notes = serializers.ListField(source="direction.notes", child=serializers.CharField(), default=list)


class SuggestionSerializer(serializers.Serializer[Any]):
    choice = serializers.CharField()
    reasons = serializers.ListField(child=serializers.CharField())
    notes = serializers.ListField(child=serializers.CharField())


class AdviceSerializer(serializers.Serializer[Any]):
    level_of_care = SuggestionSerializer()
    asset = SuggestionSerializer()
