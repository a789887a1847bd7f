"""The situation report's and the after-action report's pages."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from apps.access.actors import needs
from apps.access.roles import Can
from apps.incidents.models import Incident
from apps.reports import after_action, situation
from apps.reports.forms import IssueForm
from apps.ui.pages import posted


@needs(Can.EXPORT)
def situation_draft(request: Any, incident: Incident) -> HttpResponse:
    form = IssueForm(posted(request))
    if report := form.submit(situation.issue, actor=request.user, incident=incident):
        return redirect(report)
    context = {"form": form, "tables": situation.draft(incident), "issued": incident.situation_reports.all()}
    return render(request, "reports/situation.html", context)


@needs(Can.EXPORT)
def situation_report(request: Any, incident: Incident, number: int) -> HttpResponse:
    report = get_object_or_404(incident.situation_reports, number=number)
    return render(request, "reports/situation_report.html", {"report": report})


@needs(Can.EXPORT)
def review(request: Any, incident: Incident) -> HttpResponse:
    return render(request, "reports/after_action.html", {"tables": after_action.tables(incident)})


@needs(Can.EXPORT)
def download_review(request: Any, incident: Incident, report: str) -> HttpResponse:
    return after_action.download(actor=request.user, incident=incident, report=report)
