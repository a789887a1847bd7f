"""The EEI report: downloading it, and sending it to the state."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can
from apps.directory.selectors import state_recipients
from apps.eei.picture import cycle_numbered, cycles_of
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.reports import state_reports
from apps.reports.views.downloads import deliveries_of
from apps.ui.pages import paginate


@needs(Can.EXPORT)
def eei_reports(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.topic("command"))
    page = paginate(request, state_reports.sent(incident), 25)
    context = {
        "page": page,
        "jobs": deliveries_of(page),
        "cycles": cycles_of(incident),
        "next": state_reports.next_report_at(incident),
        "recipients": state_recipients(),
    }
    return render(request, "reports/eei.html", context)


@needs(Can.EXPORT)
def download_eei(request: Any, incident: Incident) -> HttpResponse:
    cycle = cycle_numbered(incident, request.GET.get("cycle"))
    return state_reports.download(actor=request.user, incident=incident, cycle=cycle)


@require_POST
@needs(Can.EXPORT)
def send_eei(request: Any, incident: Incident) -> HttpResponse:
    state_reports.send_now(actor=request.user, incident=incident)
    return redirect("eei-reports", incident.pk)
