from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import GRANTS, Can
from apps.console import shifts
from apps.incidents import everyday
from apps.incidents.models import Incident
from apps.transfers.desks import EVERYDAY_DESK


@require_POST
@needs(Can.DIRECT)
def turn_on(request: Any) -> HttpResponse:
    incident = everyday.turn_on(actor=request.user)
    messages.success(request, "Everyday transfers are on. Hospitals can now ask from their own page, or by phone.")
    return redirect("desk", incident.pk, EVERYDAY_DESK.key)


@require_POST
@needs(Can.CLAIM)
def duty(request: Any, incident: Incident) -> HttpResponse:
    if not incident.everyday:
        raise Http404
    if "on" in request.POST:
        position = next(role for role in request.user.roles if Can.CLAIM in GRANTS[role])
        shifts.take_position(actor=request.user, incident=incident, position=position)
    else:
        shifts.hand_over(actor=request.user, incident=incident)
    return redirect("desk", incident.pk, EVERYDAY_DESK.key)
