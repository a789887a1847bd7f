from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request

from apps.incidents.models import Incident
from apps.reports import services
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
