"""The director's pages."""

from typing import Any

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import redirect, render

from apps.access.actors import needs
from apps.access.roles import Can
from apps.console import services
from apps.console.forms import ActivateForm
from apps.console.views.dashboard import overview  # noqa: F401 - released here
from apps.console.views.entry import to_own_work
from apps.incidents.everyday import standing_incident
from apps.incidents.forms import StandDownForm
from apps.incidents.models import Incident
from apps.incidents.selectors import SEES_INCIDENTS, reach
from apps.live.tickets import subscribe
from apps.transfers.choices import OPEN
from apps.transfers.selectors import still_open
from apps.ui.pages import posted


@needs(Can.DIRECT)
def activate(request: Any) -> HttpResponse:
    request.incident = None
    form = ActivateForm(posted(request), initial={"contact_phone": request.region.contact_phone})
    if incident := form.submit(services.activate, actor=request.user):
        messages.success(request, "The cell is active. Next, fill its positions.")
        return redirect("staffing", incident.pk)
    already_open = Incident.activations().filter(closed_at=None)
    return render(request, "console/activate.html", {"form": form, "reach": reach(), "already_open": already_open})


@needs(*SEES_INCIDENTS)
def incidents(request: Any) -> HttpResponse:
    subscribe(request)
    counts = {"total": Count("requests"), "open": Count("requests", filter=Q(requests__status__in=OPEN))}
    listed = Incident.activations().annotate(**counts).order_by("-pk")
    context = {"incidents": listed, "any_open": any(each.is_open for each in listed)}
    context["everyday"] = standing_incident()
    return render(request, "console/incidents.html", context)


@needs(*SEES_INCIDENTS)
def enter(request: Any, incident: Incident) -> HttpResponse:
    """Switch to an incident, landing on one's own work there."""
    return to_own_work(request, incident)


@needs(Can.DIRECT)
def stand_down(request: Any, incident: Incident) -> HttpResponse:
    form, mode = StandDownForm(posted(request)), incident.mode
    if not mode.sends_notices:
        del form.fields["message"]
    if form.submit(services.stand_down, actor=request.user, incident=incident):
        messages.success(request, mode.when_standing_down if incident.is_open else mode.when_closed)
        return redirect("incidents" if "incident" in mode.pages_left_out else incident)
    return render(request, "console/stand_down.html", {"form": form, "open": still_open(incident)})
