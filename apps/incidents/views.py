from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can
from apps.incidents import selectors, services
from apps.incidents.forms import AssignmentForm, IncidentForm, NoticeForm
from apps.incidents.models import Incident
from apps.incidents.staffing import roster
from apps.live.tickets import subscribe
from apps.outbox.models import Job
from apps.ui.pages import form_page, posted


@needs(Can.DIRECT)
def amend(request: Any, incident: Incident) -> HttpResponse:
    form = IncidentForm(posted(request), initial=IncidentForm.initial_from(incident))
    if form.submit(services.amend, actor=request.user, incident=incident):
        messages.success(request, "Saved. To tell the region, send an update from Notices.")
        return redirect(incident)
    return form_page(request, form, title="Edit the incident", submit="Save", cancel=incident.get_absolute_url())


@needs(Can.VIEW_INCIDENT)
def staffing(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.topic("command"))
    context = {"roster": roster(incident), "earlier": incident.assignments.exclude(ended_at=None)}
    return render(request, "incidents/staffing.html", context)


@needs(Can.DIRECT)
def assign(request: Any, incident: Incident) -> HttpResponse:
    form = AssignmentForm(posted(request), initial={"position": request.GET.get("position")})
    done = reverse("staffing", args=[incident.pk])
    if assignment := form.submit(services.assign_position, actor=request.user, incident=incident):
        messages.success(request, f"Assigned {assignment}.")
        return redirect(done)
    return form_page(request, form, title="Assign a position", submit="Assign", cancel=done)


@require_POST
@needs(Can.DIRECT)
def end_shift(request: Any, incident: Incident, pk: int) -> HttpResponse:
    services.end_shift(actor=request.user, assignment=get_object_or_404(incident.assignments, pk=pk))
    return redirect("staffing", incident.pk)


@needs(Can.VIEW_INCIDENT)
def notices(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.topic("command"))
    sent = list(incident.notices.all())
    context = {"notices": sent, "counts": selectors.delivery_counts(sent), "reach": selectors.reach()}
    return render(request, "incidents/notices.html", context)


@needs(Can.DIRECT)
def new_notice(request: Any, incident: Incident) -> HttpResponse:
    form = NoticeForm(posted(request))
    if sent := form.submit(services.send_notice, actor=request.user, incident=incident):
        return redirect(sent)
    intro = f"It goes to the {selectors.reach()['reachable']} organizations that have an email address."
    cancel = reverse("notices", args=[incident.pk])
    return form_page(request, form, title="Send a notice", intro=intro, submit="Send notice", cancel=cancel)


@needs(Can.VIEW_INCIDENT)
def notice(request: Any, incident: Incident, pk: int) -> HttpResponse:
    subscribe(request, incident.topic("command"))
    sent = get_object_or_404(incident.notices, pk=pk)
    jobs = Job.objects.filter(about=sent.subject)
    context = {
        "notice": sent,
        "jobs": sorted(jobs, key=lambda job: (job.status not in Job.FAILING, job.payload["name"])),
        "counts": selectors.delivery_counts([sent]).get(sent.subject),
        "newcomers": services.not_yet_mailed(sent) if incident.is_open else [],
        "reach": selectors.reach(),
    }
    return render(request, "incidents/notice.html", context)


@require_POST
@needs(Can.DIRECT)
def extend_notice(request: Any, incident: Incident, pk: int) -> HttpResponse:
    sent = get_object_or_404(incident.notices, pk=pk)
    services.send_to_newcomers(actor=request.user, incident=incident, notice=sent)
    return redirect(sent)
