"""The live tracking log."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.services import now, record_view
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.reports import printed_log, tracking_log
from apps.transfers import selectors
from apps.transfers.forms import FilterForm
from apps.ui.pages import paginate


@needs(Can.VIEW_PATIENTS)
def log(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.topic("requests"))
    record_view(request.user, f"Viewed the tracking log of {incident}", subject=incident.subject)
    # A link may preset the status or color. Search words come only by POST, to stay out of addresses.
    form = FilterForm(request.POST or {name: request.GET.get(name) for name in ("status", "triage")})
    found = selectors.listed(request.user, incident, **form.values())
    page = paginate(request, found.order_by("-called_at", "-pk"))
    return render(request, "reports/log.html", {"form": form, "page": page})


@needs(Can.VIEW_PATIENTS)
def print_log(request: Any, incident: Incident) -> HttpResponse:
    record_view(request.user, f"Printed the tracking log of {incident}", subject=incident.subject)
    filters = FilterForm(request.POST).values()
    found = selectors.listed(request.user, incident, **filters)
    lines = [printed_log.line(each) for each in tracking_log.in_call_order(found)]
    context = {"headings": printed_log.HEADINGS, "lines": lines, "filtered": any(filters.values()), "as_of": now()}
    return render(request, "reports/log_print.html", context)
