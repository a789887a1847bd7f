"""The director's pages."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import redirect, render

from apps.access.actors import needs
from apps.access.roles import Can
from apps.console import records, services
from apps.console.attention import concerns
from apps.console.forms import ActivateForm
from apps.console.navigation import landing
from apps.incidents.forms import StandDownForm
from apps.incidents.models import Incident
from apps.incidents.selectors import SEES_INCIDENTS, reach
from apps.live.tickets import subscribe
from apps.outbox import services as outbox
from apps.reports.figures import Figures
from apps.reports.pressure import pressure
from apps.reports.services import next_export_at, written
from apps.transfers.choices import OPEN, Status
from apps.transfers.selectors import still_open
from apps.ui.charts import bars, lines
from apps.ui.pages import posted


@needs(Can.DIRECT)
def activate(request: Any) -> HttpResponse:
    request.incident = None
    form = ActivateForm(posted(request), initial={"contact_phone": request.region.contact_phone})
    if incident := form.submit(services.activate, actor=request.user):
        messages.success(request, "The cell is active. Next, fill its positions.")
        return redirect("staffing", incident.pk)
    return render(request, "console/activate.html", {"form": form, "reach": reach()})


@needs(*SEES_INCIDENTS)
def incidents(request: Any) -> HttpResponse:
    subscribe(request)
    counts = {"total": Count("requests"), "open": Count("requests", filter=Q(requests__status__in=OPEN))}
    listed = Incident.objects.filter(everyday=False).annotate(**counts).order_by("-pk")
    context = {"incidents": listed, "any_open": any(each.is_open for each in listed)}
    context["everyday"] = Incident.objects.filter(everyday=True).first()
    return render(request, "console/incidents.html", context)


@needs(*SEES_INCIDENTS)
def enter(request: Any, incident: Incident) -> HttpResponse:
    """Switch to an incident, landing on one's own work there."""
    return redirect(landing(request.user.permissions, incident))


def _bar(row: Sequence[Any], scale: int, free: int = 0) -> str:
    """With no scale, the row fills the width."""
    return bars(
        dict(zip(("red", "unknown", "yellow", "green"), row[1:], strict=False)) | {"free": free}, scale or row[5] + free
    )


@needs(Can.VIEW_INCIDENT)
def overview(request: Any, incident: Incident) -> HttpResponse:
    if incident.everyday:
        return redirect("month", incident.pk)
    subscribe(request, incident.topic("command"), incident.topic("requests"), outbox.TOPIC)
    figures = Figures(incident)
    stages, desks, load, flow = figures.stages(), figures.desks(), figures.load(), figures.flow()
    fullest = max(row[5] for row in stages.rows[:-1])
    moments, requests, arrivals = zip(*flow.rows, strict=True)
    context = {
        **{table.key: table for table in (stages, desks, load, flow)},
        "pressure": pressure(incident),
        "concerns": concerns(request.user, incident),
        "slowest": max(((row[2], row[0]) for row in desks.rows if row[1]), default=(0, ""))[1],
        "stage_rows": [
            (status, row, _bar(row, fullest)) for status, row in zip(Status.values, stages.rows, strict=False)
        ],
        "load_rows": [(row, _bar(row, 0, max(row[7] or 0, 0))) for row in load.rows],
        "flow_chart": lines(moments, {"requests": requests, "arrivals": arrivals}),
        "last_export": written(incident).first(),
        "next_export": next_export_at(incident, request.region),
        "activity": records.activity(incident)[:6],
    }
    return render(request, "console/overview.html", context)


@needs(Can.VIEW_CAPACITY)
def overwhelmed(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.topic("requests"))
    return render(request, "console/pressure_page.html", {"pressure": pressure(incident)})


@needs(Can.DIRECT)
def stand_down(request: Any, incident: Incident) -> HttpResponse:
    form = StandDownForm(posted(request))
    if incident.everyday:
        del form.fields["message"]
    if form.submit(services.stand_down, actor=request.user, incident=incident):
        if not incident.everyday:
            done = "The cell is standing down." if incident.is_open else "The incident is closed."
        elif incident.is_open:
            done = "Everyday transfers will turn off once the open requests are finished. Until then, a call is taken."
        else:
            done = "Everyday transfers are off."
        messages.success(request, done)
        return redirect("incidents" if incident.everyday else incident)
    return render(request, "console/stand_down.html", {"form": form, "open": still_open(incident)})
