from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can, Role
from apps.accounts.models import User
from apps.accounts.views.signing_in import start_session
from apps.audit.transactions import exclusive
from apps.exercises.drills import start_drill, stop_drill
from apps.exercises.scenarios import titles
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.news.links import link_for
from apps.outbox.connections import outside
from apps.ui.fields import Choice, Count, Radios
from apps.ui.forms import Form
from apps.ui.pages import numbered, posted


@login_not_required
@require_POST
def sign_in_as(request: Any) -> HttpResponse:
    if not (settings.DEMO and request.region.is_demo and request.POST.get("role") in Role.values):
        raise Http404
    user = get_object_or_404(User, username=request.POST["role"], is_active=True)
    exercise = Incident.objects.filter(exercise=True, closed_at=None).first()
    if "link" in request.GET and exercise and user.organization:
        with exclusive():
            link = link_for(exercise, user.organization, request.region)
        return redirect(link.removeprefix(outside.BASE_URL) or "sign-in")
    start_session(request, user)
    if "drill" in request.GET and exercise:
        if not exercise.drills.filter(ended_at=None).exists():
            start_drill(actor=request.user, incident=exercise, scenario="night_club", speed=2)
        return redirect("drill", exercise.pk)
    return redirect("home")


class DrillForm(Form):
    scenario = Choice("Scenario", lambda: list(titles().items()), required=True, widget=Radios(hints={}))
    speed = Count(
        "Speed",
        required=True,
        min_value=1,
        max_value=60,
        initial=5,
        help_text="1 is real time. At 5, an hour of calls takes 12 minutes.",
    )

    widths = {"speed": 3}


@needs(Can.DIRECT)
def drill(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.subject)
    if stopped := numbered(incident.drills.all(), request.POST.get("stop"), "drill"):
        stop_drill(actor=request.user, drill=stopped)
        return redirect(request.path)
    form = DrillForm(posted(request))
    if form.submit(start_drill, actor=request.user, incident=incident):
        return redirect(request.path)
    return render(request, "exercises/drill.html", {"form": form, "drills": incident.drills.all()})
