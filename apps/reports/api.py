from typing import Any, cast

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request

from apps.eei.api import CYCLE
from apps.eei.picture import cycle_numbered
from apps.incidents.models import Incident
from apps.reports import services, state
from apps.rest.bodies import read_body
from apps.rest.views import Download
from apps.transfers.forms import FilterForm


class TrackingLog(Download):
    @extend_schema(parameters=[OpenApiParameter("status"), OpenApiParameter("triage")], responses={(200, "*/*"): bytes})
    def get(self, request: Request, pk: int, extension: str) -> HttpResponse:
        """The tracking log as it stands now. The download is audited."""
        filters = read_body({name: request.query_params.get(name) for name in ("status", "triage")}, FilterForm)
        actor: Any = request.user
        return services.download_log(
            actor=actor, incident=get_object_or_404(Incident, pk=pk), extension=extension, **filters
        )


class EeiReport(Download):
    @extend_schema(parameters=[CYCLE], responses={(200, "*/*"): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The EEI report, for now or for a cycle. The download is audited."""
        incident, actor = get_object_or_404(Incident, pk=pk), cast(Any, request.user)
        return state.download(actor=actor, incident=incident, cycle=cycle_numbered(incident, request.GET.get("cycle")))
