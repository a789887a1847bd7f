from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.parsers import BaseParser
from rest_framework.request import Request
from rest_framework.response import Response

from apps.access.actors import require
from apps.access.roles import Can
from apps.capacity.api import POOL
from apps.capacity.models import pool_of
from apps.incidents.selectors import incident_numbered
from apps.rest.bodies import body_of, read_body
from apps.rest.parsing import ObjectParser
from apps.rest.views import Resource
from apps.transfers.field_forms import CrashForm
from apps.transfers.models import CrashAlert
from apps.transfers.services import crashes
from apps.transfers.veds import read_veds


def _veds(media_type: str) -> type[BaseParser]:
    def parse(self: Any, stream: Any, media_type: Any = None, parser_context: Any = None) -> dict[str, Any]:
        # Reading the body this way applies the size limit.
        return read_veds(parser_context["request"]._request.body)

    return type("VedsParser", (BaseParser,), {"media_type": media_type, "parse": parse})


class CrashSerializer(serializers.ModelSerializer[CrashAlert]):
    delta_v_mph = serializers.FloatField(source="facts.delta_v_mph", default=None, allow_null=True)

    class Meta:
        model = CrashAlert
        fields = ["id", "high_risk", "delta_v_mph", "concern", "reasons", "facts", "received_at", "request"]


class CrashNotifications(mixins.ListModelMixin, Resource):
    """Crash alerts, the open ones first. For call takers."""

    queryset = CrashAlert.objects.all()
    serializer_class = CrashSerializer
    parser_classes = [
        ObjectParser,
        *map(_veds, ["application/xml", "text/xml", "application/EmergencyCallData.VEDS+xml"]),
    ]

    @property
    def pool(self) -> int:
        return pool_of(incident_numbered(self.request.query_params.get("incident")))

    def filter_queryset(self, queryset: Any) -> Any:
        require(self.actor, Can.TAKE_CALLS)
        return queryset.filter(pool=self.pool)

    @extend_schema(
        parameters=POOL,
        request={"application/json": body_of(CrashForm), "application/xml": str},
        responses={201: CrashSerializer, 200: CrashSerializer},
    )
    def create(self, request: Request) -> Response:
        """Take a provider's message as JSON or VEDS XML. A repeat answers 200 with the same alert."""
        require(self.actor, *crashes.SENDERS)
        alert, is_new = crashes.receive_crash(actor=self.actor, pool=self.pool, **read_body(self.body, CrashForm))
        return self.answer(alert, 201 if is_new else 200)
