"""The director's pages."""

from collections import Counter
from typing import Any

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.models import Event
from apps.console import services
from apps.console.forms import ActivateForm
from apps.console.navigation import landing
from apps.incidents.forms import StandDownForm
from apps.incidents.models import Incident
from apps.incidents.selectors import SEES_INCIDENTS, reach
from apps.incidents.staffing import roster
from apps.live.tickets import subscribe
from apps.outbox import services as outbox
from apps.patients.reunification import open_inquiries
from apps.reports.services import next_export_at, written
from apps.transfers.choices import OPEN, Status
from apps.transfers.desks import pipeline
from apps.transfers.models import Request
from apps.transfers.selectors import still_open
from apps.ui.pages import paginate, posted


@needs(Can.DIRECT)
def activate(request: Any) -> HttpResponse:
    request.incident = None
    form = ActivateForm(posted(request))
    if incident := form.submit(services.activate, actor=request.user):
        messages.success(request, "The cell is active. Next, fill its positions.")
        return redirect("staffing", incident.pk)
    return render(request, "console/activate.html", {"form": form, "reach": reach()})


@needs(*SEES_INCIDENTS)
def incidents(request: Any) -> HttpResponse:
    subscribe(request)
    counts = {"total": Count("requests"), "open": Count("requests", filter=Q(requests__status__in=OPEN))}
    listed = Incident.objects.annotate(**counts).order_by("-pk")
    context = {"incidents": listed, "any_open": any(each.is_open for each in listed)}
    return render(request, "console/incidents.html", context)


@needs(*SEES_INCIDENTS)
def enter(request: Any, incident: Incident) -> HttpResponse:
    """Switch to an incident, landing on one's own work there."""
    return redirect(landing(request.user.permissions, incident))


@needs(Can.VIEW_INCIDENT)
def overview(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.topic("command"), incident.topic("requests"), outbox.TOPIC)
    now, colors = timezone.now(), ("red", "", "yellow", "green")
    counts = Counter(incident.requests.values_list("status", "triage"))
    overdue = [each for each in still_open(incident) if (due := each.overdue_at(request.region)) and due <= now]
    context = {
        "colors": colors,
        "matrix": [(status, [counts[status, color] for color in colors]) for status in Status],
        "overdue": overdue,
        "matched_inquiries": Can.REUNIFY in request.user.permissions
        and sum(bool(people) for _, people in open_inquiries(incident)),
        "staffing_warnings": [warning for position in roster(incident) for warning in position.warnings],
        "last_export": written(incident).first(),
        "next_export": next_export_at(incident, request.region),
        "activity": Event.objects.filter(subject=incident.subject).exclude(action__in=["view", "download"])[:6],
    }
    return render(request, "console/overview.html", context | pipeline(incident))


@needs(Can.DIRECT)
def stand_down(request: Any, incident: Incident) -> HttpResponse:
    form = StandDownForm(posted(request))
    if form.submit(services.stand_down, actor=request.user, incident=incident):
        messages.success(request, "The cell is standing down." if incident.is_open else "The incident is closed.")
        return redirect(incident)
    return render(request, "console/stand_down.html", {"form": form, "open": still_open(incident)})


@needs(Can.VIEW_AUDIT)
def audit(request: Any) -> HttpResponse:
    page = paginate(request, Event.objects.defer("rows"), 100)
    patient_ids = [int(event.subject[8:]) for event in page if event.subject.startswith("patient.")]
    requests = Request.objects.filter(patient__in=patient_ids).select_related("patient").order_by("pk")
    context = {"page": page, "requests": {each.patient.subject: each for each in requests}}
    return render(request, "console/audit.html", context)
