from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.services import record_view
from apps.evacuation import services
from apps.evacuation.errands import errands
from apps.evacuation.forms import RollCallForm
from apps.evacuation.progress import STAGES, Evacuation, evacuations
from apps.incidents.models import Incident
from apps.lists.loading import own_facility
from apps.live.tickets import subscribe
from apps.ui.pages import form_page, posted


def _one(request: Any, incident: Incident, pk: int) -> Evacuation:
    if not (found := [each for each in evacuations(request.user, incident) if each.facility.pk == pk]):
        raise Http404
    return found[0]


@needs(Can.VIEW_PATIENTS, Can.ACT_FOR_ORGANIZATION)
def progress(request: Any, incident: Incident) -> HttpResponse:
    is_staff = Can.VIEW_PATIENTS in request.user.permissions
    facility = None if is_staff else own_facility(request.user)
    subscribe(request, facility.subject if facility else incident.topic("requests"))
    record_view(request.user, f"Viewed the evacuations of {incident}", subject=incident.subject)
    found = [
        (each, errands(request.user, each.leaving), errands(request.user, each.returning if is_staff else []))
        for each in evacuations(request.user, incident)
    ]
    return render(request, "evacuation/progress.html", {"evacuations": found, "stages": STAGES})


@needs(Can.TRACK, Can.ACT_FOR_ORGANIZATION)
def roll_call(request: Any, incident: Incident, pk: int) -> HttpResponse:
    facility, form = _one(request, incident, pk).facility, RollCallForm(posted(request))
    back = reverse("evacuations", args=[incident.pk])
    if form.submit(services.call_the_roll, actor=request.user, incident=incident, facility=facility):
        return redirect(back)
    intro = f"Compare the log with the count that {facility} keeps itself."
    return form_page(request, form, title="Is everyone accounted for?", intro=intro, submit="Confirm", cancel=back)


@require_POST
@needs(Can.TRACK)
def bring_back(request: Any, incident: Incident, pk: int) -> HttpResponse:
    results = services.bring_back(actor=request.user, incident=incident, facility=_one(request, incident, pk).facility)
    messages.success(request, f"Asked for the return of {sum(len(each.done) for each in results)}.")
    for left in (left for each in results for left in each.left):
        messages.warning(request, f"Not {left.request}. {left.reason}")
    return redirect("evacuations", incident.pk)
