from datetime import datetime
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.access.actors import require
from apps.access.roles import Can
from apps.eei.api import CYCLE
from apps.eei.picture import cycle_numbered
from apps.incidents.api import IncidentRoutes
from apps.incidents.models import Incident
from apps.incidents.modes import Everyday
from apps.reports import after_action, hics, monthly, services, situation, state_reports
from apps.reports.forms import IssueForm, LogForm
from apps.reports.models import SituationReport
from apps.rest.bodies import body_of, read_body
from apps.rest.views import Download

MONTH = OpenApiParameter("month", description="Like 2026-12. By default, this month.")
LOG_OPTIONS = {"status": str, "triage": str, "as_of": datetime, "deidentified": bool}
_FILE: Any = {(200, "*/*"): bytes}


class TrackingLog(Download):
    @extend_schema(parameters=[OpenApiParameter(*each) for each in LOG_OPTIONS.items()], responses=_FILE)
    def get(self, request: Any, pk: int, extension: str) -> HttpResponse:
        """The tracking log, now or as it stood at `as_of`. The download is audited."""
        options = {name: value for name, value in request.query_params.items() if name in LOG_OPTIONS}
        filters = read_body(options, LogForm)
        incident = get_object_or_404(Incident, pk=pk)
        return services.download_log(actor=request.user, incident=incident, extension=extension, **filters)


class EeiReport(Download):
    @extend_schema(parameters=[CYCLE], responses=_FILE)
    def get(self, request: Any, pk: int) -> HttpResponse:
        """The EEI report, for now or for a cycle. The download is audited."""
        incident = get_object_or_404(Incident, pk=pk)
        cycle = cycle_numbered(incident, request.GET.get("cycle"))
        return state_reports.download(actor=request.user, incident=incident, cycle=cycle)


class Review(Download):
    @extend_schema(responses=_FILE)
    def get(self, request: Any, pk: int, report: str) -> HttpResponse:
        """The after-action workbook, or the trauma QA data set. The download is audited."""
        return after_action.download(actor=request.user, incident=get_object_or_404(Incident, pk=pk), report=report)


class Month(Download):
    @extend_schema(parameters=[MONTH], responses=_FILE)
    def get(self, request: Any, pk: int) -> HttpResponse:
        """One month of everyday transfers, as a workbook."""
        incident = get_object_or_404(Incident, Everyday.rows, pk=pk)
        month = monthly.month_named(request.GET.get("month"))
        return monthly.download(actor=request.user, incident=incident, month=month)


class Hics(Download):
    @extend_schema(
        parameters=[
            OpenApiParameter("form", location="path", enum=["254", "255", "259"]),
            OpenApiParameter("facility", int),
        ],
        responses=_FILE,
    )
    def get(self, request: Any, pk: int, form: str) -> HttpResponse:
        """A HICS form's columns as a workbook, for one facility or for all. The download is audited."""
        incident = get_object_or_404(Incident, pk=pk)
        return hics.download(actor=request.user, incident=incident, form=form, facility=request.GET.get("facility"))


class TableSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    title = serializers.CharField()
    columns = serializers.ListField(child=serializers.CharField())
    rows = serializers.ListField(child=serializers.ListField())
    note = serializers.CharField()


class SituationSerializer(serializers.ModelSerializer[SituationReport]):
    tables = TableSerializer(many=True)

    class Meta:
        model = SituationReport
        fields = ["number", "issued_at", "issued_by", "remarks", "tables"]


class ReportRoutes(IncidentRoutes):
    @extend_schema(parameters=[MONTH], responses=TableSerializer(many=True), filters=False)
    @action(detail=True)
    def month(self, request: Request, pk: str) -> Response:
        """One month of everyday transfers, as tables."""
        require(self.actor, Can.VIEW_INCIDENT)
        incident = get_object_or_404(Incident, Everyday.rows, pk=pk)
        return self.listing(monthly.tables(incident, monthly.month_named(request.GET.get("month"))), TableSerializer)

    @extend_schema(responses=TableSerializer(many=True), filters=False)
    @action(detail=True, url_path="after-action")
    def after_action(self, request: Request, pk: str) -> Response:
        """The after-action report's tables."""
        require(self.actor, Can.EXPORT)
        return self.listing(after_action.tables(self.get_object()), TableSerializer)

    @extend_schema(responses=SituationSerializer(many=True), filters=False)
    @action(detail=True, url_path="situation-reports")
    def situation_reports(self, request: Request, pk: str) -> Response:
        """The issued situation reports, newest first."""
        require(self.actor, Can.EXPORT)
        return self.listing(self.get_object().situation_reports.all(), SituationSerializer)

    @extend_schema(request=body_of(IssueForm), responses={201: SituationSerializer})
    @situation_reports.mapping.post
    def issue_situation_report(self, request: Request, pk: str) -> Response:
        """Number and freeze the situation as it stands."""
        return Response(SituationSerializer(self.direct(situation.issue, IssueForm)).data, 201)
