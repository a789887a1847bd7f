from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.services import record_view
from apps.console import shifts
from apps.console.forms import HandoverForm, PositionForm
from apps.incidents.models import POSITIONS, Incident
from apps.ui.pages import posted


@needs(Can.VIEW_INCIDENT, Can.TAKE_CALLS)
def briefing(request: Any, incident: Incident) -> HttpResponse:
    who, is_taking = {"actor": request.user, "incident": incident}, "position" in request.POST
    form = HandoverForm(None if is_taking else posted(request))
    if form.submit(shifts.hand_over, **who):
        messages.success(request, "Your shift has ended. Your claims pass to whoever holds or next takes the position.")
        return redirect(request.path)
    if is_taking and (taken := PositionForm(request.POST).submit(shifts.take_position, **who)):
        messages.success(request, f"You are on duty as {taken.get_position_display().lower()}.")
        return redirect(request.path)
    record_view(request.user, shifts.BRIEFED, subject=incident.subject)
    held = set(incident.assignments.filter(user=request.user, ended_at=None).values_list("position", flat=True))
    free = [each for each in POSITIONS if each in request.user.roles and each not in held]
    context = shifts.briefing(incident) | {"form": form, "free": free}
    return render(request, "console/briefing.html", context)
