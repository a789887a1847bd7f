from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can
from apps.incidents.models import Incident
from apps.incidents.tags import url_within
from apps.transfers.models import StandingAcceptance
from apps.transfers.surge import acceptances
from apps.transfers.surge.forms import StandingForm
from apps.ui.pages import back, form_page, posted


@needs(Can.PLACE, Can.ACT_FOR_ORGANIZATION)
def give(request: Any, incident: Incident) -> HttpResponse:
    form, done = StandingForm(posted(request)), reverse("desk", args=[incident.pk, "beds"])
    if Can.PLACE not in request.user.permissions:
        del form.fields["facility"]
        done = url_within("own-patients", incident)
    if made := form.submit(acceptances.give, actor=request.user, incident=incident):
        messages.success(request, f"{made[0].facility} will take {' and '.join(map(str, made))}.")
        return redirect(done)
    intro = "An offer within these numbers is accepted at once, unless the facility cannot treat that patient. "
    intro += "Each number replaces any given earlier for its color."
    return form_page(request, form, title="Standing acceptance", intro=intro, submit="Save", cancel=done)


@require_POST
@needs(Can.PLACE, Can.ACT_FOR_ORGANIZATION)
def withdraw(request: Any, pk: int) -> HttpResponse:
    acceptances.withdraw(actor=request.user, acceptance=get_object_or_404(StandingAcceptance, pk=pk))
    return back(request, "home")
