from typing import Any

from django import forms
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.access.actors import require
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.directory.models import Organization
from apps.evacuation import services
from apps.evacuation.forms import RollCallForm
from apps.evacuation.progress import Evacuation, evacuations
from apps.incidents.api import IncidentRoutes
from apps.rest.bodies import body_of, read_body
from apps.rest.views import in_turns
from apps.ui.forms import Form


class EvacuatedForm(Form):
    facility = forms.ModelChoiceField(Organization.objects.all(), label="Facility")


class FacilityRollCallForm(RollCallForm, EvacuatedForm):
    pass


class TallySerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    total = serializers.IntegerField()
    stages = serializers.DictField(child=serializers.IntegerField())


class EvacuationSerializer(serializers.Serializer[Any]):
    facility = serializers.IntegerField(source="facility.pk")
    whole = TallySerializer()
    units = TallySerializer(many=True)
    coming_back = TallySerializer()
    accounted_for = serializers.SerializerMethodField()

    def get_accounted_for(self, evacuation: Evacuation) -> bool:
        return bool(evacuation.roll_call)


class EvacuationRoutes(IncidentRoutes):
    def _evacuate(self, service: Any, form: Any) -> Response:
        incident, body = self.get_object(), read_body(self.body, form)
        if body["facility"] not in [each.facility for each in evacuations(self.actor, incident)]:
            raise Refusal("That is not an evacuating facility that you can see.", field="facility")
        service(actor=self.actor, incident=incident, **body)
        return Response(EvacuationSerializer(Evacuation(incident, body["facility"])).data)

    @extend_schema(responses=EvacuationSerializer(many=True), filters=False)
    @action(detail=True)
    def evacuations(self, request: Request, pk: str) -> Response:
        """Each evacuating facility's progress, by unit."""
        return self.listing(evacuations(self.actor, self.get_object()), EvacuationSerializer)

    @extend_schema(request=body_of(FacilityRollCallForm), responses=EvacuationSerializer)
    @action(["post"], detail=True, url_path="roll-call")
    def roll_call(self, request: Request, pk: str) -> Response:
        """Confirm that a facility is empty, and that everyone is accounted for."""
        require(self.actor, Can.TRACK, Can.ACT_FOR_ORGANIZATION)
        return self._evacuate(services.call_the_roll, FacilityRollCallForm)

    @extend_schema(request=body_of(EvacuatedForm), responses=EvacuationSerializer)
    @action(["post"], detail=True, url_path="bring-back")
    @in_turns
    def bring_back(self, request: Request, pk: str) -> Response:
        """Mark a facility as open again, and ask for the repatriation of everyone who is still away."""
        require(self.actor, Can.TRACK)
        return self._evacuate(services.bring_back, EvacuatedForm)
