from collections import defaultdict
from typing import Any

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.services import record_view
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.outbox.models import Job
from apps.reports import services
from apps.transfers import selectors
from apps.transfers.forms import FilterForm
from apps.ui.pages import paginate


@needs(Can.VIEW_PATIENTS)
def log(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.topic("requests"))
    record_view(request.user, f"Viewed the tracking log of {incident}", subject=incident.subject)
    # A link may preset the status or color. Search words come only by POST, to stay out of addresses.
    form = FilterForm(request.POST or {name: request.GET.get(name) for name in ("status", "triage")})
    found = selectors.narrowed(selectors.visible_to(request.user).filter(incident=incident), **form.values())
    page = paginate(request, found.order_by("-called_at", "-pk"))
    return render(request, "reports/log.html", {"form": form, "page": page})


@needs(Can.EXPORT)
def download_log(request: Any, incident: Incident, extension: str) -> HttpResponse:
    filters = FilterForm(request.POST).values()
    return services.download_log(actor=request.user, incident=incident, extension=extension, **filters)


@needs(Can.EXPORT)
def exports(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.topic("command"))
    page = paginate(request, incident.exports.defer("content"), 25)
    jobs = defaultdict(list)
    for job in Job.objects.filter(about__in=[export.subject for export in page]).order_by("pk"):
        if job.kind != "export" or job.status != Job.Status.DONE:
            jobs[job.about].append(job)
    failing = Job.objects.filter(topic=incident.topic("command"), readers=Can.EXPORT, status__in=Job.FAILING)
    context = {
        "page": page,
        "jobs": jobs,
        "failures": sorted(set(failing.values_list("recipient", "detail"))),
        "last": services.written(incident).first(),
        "next": services.next_export_at(incident, request.region),
        "box": bool(settings.BOX_FOLDER_ID),
    }
    return render(request, "reports/exports.html", context)


@require_POST
@needs(Can.EXPORT)
def export_now(request: Any, incident: Incident) -> HttpResponse:
    services.export_now(actor=request.user, incident=incident)
    return redirect("exports", incident.pk)


@needs(Can.EXPORT)
def download_export(request: Any, incident: Incident, pk: int) -> HttpResponse:
    return services.download_export(actor=request.user, export=get_object_or_404(services.written(incident), pk=pk))
