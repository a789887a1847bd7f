from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can
from apps.capacity.models import pool_of
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.transfers import fleet, services
from apps.transfers.forms import UnitForm
from apps.ui.pages import form_page, posted


@needs(Can.VIEW_PATIENTS, Can.ACT_FOR_ORGANIZATION)
def units(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.topic("requests"))
    may_edit = not request.user.permissions.isdisjoint((Can.TRANSPORT, Can.ACT_FOR_ORGANIZATION))
    context = {"runs": fleet.runs_for(request.user, incident), "may_edit": may_edit, "pool": pool_of(incident)}
    return render(request, "transfers/units.html", context)


@needs(Can.TRANSPORT, Can.ACT_FOR_ORGANIZATION)
def edit(request: Any, incident: Incident, pk: int | None = None) -> HttpResponse:
    own = fleet.units_of(incident).filter(pk__in=[run.unit.pk for run in fleet.runs_for(request.user, incident)])
    unit = get_object_or_404(own, pk=pk) if pk else None
    initial = UnitForm.initial_from(unit) if unit else {"agency": request.user.organization}
    form = UnitForm(posted(request), initial=initial)
    done = reverse("units", args=[incident.pk])
    if form.submit(services.save_unit, actor=request.user, incident=incident, unit=unit):
        return redirect(done)
    intro = "A unit added during an exercise exists only in that exercise." if incident.exercise else ""
    title = f"Edit {unit}" if unit else "Add a unit"
    return form_page(request, form, title=title, intro=intro, submit="Save", cancel=done)


@require_POST
@needs(Can.TRANSPORT, Can.ACT_FOR_ORGANIZATION)
def service(request: Any, incident: Incident, pk: int) -> HttpResponse:
    unit = get_object_or_404(fleet.units_of(incident), pk=pk)
    services.set_in_service(actor=request.user, incident=incident, unit=unit, in_service="in" in request.POST)
    return redirect("units", incident.pk)
