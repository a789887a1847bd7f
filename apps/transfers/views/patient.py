"""One request: its page, and the drawer in which a step is taken."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_htmx.http import trigger_client_event

from apps.access.actors import needs
from apps.access.errors import Caution
from apps.access.roles import Can
from apps.audit.models import Event
from apps.audit.services import record_view
from apps.audit.timeline import timeline
from apps.live.tickets import subscribe
from apps.transfers import selectors, services
from apps.transfers.destinations import destinations
from apps.transfers.models import Request
from apps.transfers.questions import answers
from apps.transfers.workflow.steps import STEPS, available
from apps.ui.pages import posted

MILESTONES = {
    "called_at": "Call",
    "designated_at": "Level set",
    "accepted_at": "Accepted",
    "assigned_at": "Transport assigned",
    "departed_at": "Departed",
    "arrived_at": "Arrived",
}


def _fetch(request: Any, pk: int) -> Request:
    transfer = get_object_or_404(selectors.visible_to(request.user), pk=pk)
    request.incident = transfer.incident
    return transfer


@needs(*selectors.SEES_REQUESTS)
def patient(request: Any, pk: int) -> HttpResponse:
    subject = _fetch(request, pk).patient.subject
    subscribe(request, subject)
    record_view(request.user, "Viewed this patient", subject=subject)
    transfer = _fetch(request, pk)
    context: dict[str, Any] = {
        "transfer": transfer,
        "answers": answers(transfer),
        "steps": [step for step in available(request.user, transfer) if step.tone != "quiet"],
        "may_correct": services.may_correct(request.user, transfer),
        "placement": selectors.sees_placement(request.user, transfer),
        "milestones": [(label, getattr(transfer, field)) for field, label in MILESTONES.items()],
    }
    if Can.VIEW_PATIENTS in request.user.permissions:
        events = Event.objects.filter(subject=subject)
        context |= {
            "timeline": timeline(events.exclude(action="view")),
            "views": events.filter(action="view"),
        }
    return render(request, "transfers/patient.html", context)


@needs(*selectors.SEES_REQUESTS)
def step(request: Any, pk: int, name: str) -> HttpResponse:
    if name not in STEPS:
        raise Http404
    transfer, taken = _fetch(request, pk), STEPS[name]
    services.authorize(request.user, transfer, name)
    initial = {
        "version": transfer.version,
        "accepting_physician": transfer.accepting_physician,
        "bed_type": transfer.usual_bed_type,
    }
    form = taken.form(posted(request), initial=initial, auto_id="step_%s")
    if done := form.submit(services.take_step, actor=request.user, request=transfer, name=name):
        summary = f"{done}: {done.last_change if Can.VIEW_PATIENTS in request.user.permissions else taken.done}."
        if request.htmx:
            return trigger_client_event(HttpResponse(status=204), "saved", {"message": summary})
        messages.success(request, summary)
        return redirect(done if selectors.visible_to(request.user).filter(pk=pk).exists() else "home")

    record_view(request.user, "Viewed this patient", subject=transfer.patient.subject)
    if form.refused:
        transfer = selectors.visible_to(request.user).filter(pk=pk).first() or transfer
        form.renew("version", transfer.version)
    context = {
        "transfer": transfer,
        "step": taken,
        "form": form,
        "too_late": not taken.is_legal(transfer) and services.latest_news(request.user, transfer),
        "overriding": isinstance(form.refused, Caution) or request.POST.get("override_reason"),
        "placement": selectors.sees_placement(request.user, transfer),
        "destinations": destinations(transfer) if "facility" in form.fields else None,
    }
    return render(request, "transfers/step.html" if request.htmx else "transfers/step_page.html", context)
