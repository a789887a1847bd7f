from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.outbox.connections import outside
from apps.outbox.models import Job
from apps.reports import hics, services
from apps.reports.forms import LogForm
from apps.ui.grouping import grouped
from apps.ui.pages import paginate


@needs(Can.EXPORT)
def download_log(request: Any, incident: Incident, extension: str) -> HttpResponse:
    form = LogForm(request.POST)
    file = form.submit(services.download_log, actor=request.user, incident=incident, extension=extension)
    return file or exports(request, incident, form)


def deliveries_of(exports: Any) -> dict[str, list[Job]]:
    """Each export's deliveries. Writing the workbook is worth listing only until it is done."""
    jobs = Job.objects.filter(about__in=[export.subject for export in exports])
    return grouped(jobs.exclude(kind="export", status=Job.Status.DONE).order_by("pk"), lambda job: job.about)


@needs(Can.EXPORT)
def exports(request: Any, incident: Incident, form: LogForm | None = None) -> HttpResponse:
    subscribe(request, incident.topic("command"))
    page = paginate(request, incident.exports.select_related("situation").defer("content"), 25)
    failing = Job.objects.filter(topic=incident.topic("command"), status__in=Job.FAILING).exclude(kind="mail")
    context = {
        "form": form or LogForm(),
        "page": page,
        "jobs": deliveries_of(page),
        "failures": sorted(set(failing.values_list("recipient", "detail"))),
        "last": services.written(incident).first(),
        "next": services.next_export_at(incident, request.region),
        "box": bool(outside.BOX_FOLDER_ID),
    }
    return render(request, "reports/exports.html", context)


@require_POST
@needs(Can.EXPORT)
def export_now(request: Any, incident: Incident) -> HttpResponse:
    services.export_now(actor=request.user, incident=incident)
    return redirect("exports", incident.pk)


@needs(Can.EXPORT)
def download_export(request: Any, incident: Incident, pk: int) -> HttpResponse:
    export = get_object_or_404(incident.exports.exclude(written_at=None), pk=pk)
    return services.download_export(actor=request.user, export=export)


@needs(Can.EXPORT, Can.ACT_FOR_ORGANIZATION)
def download_hics(request: Any, incident: Incident, form: str) -> HttpResponse:
    return hics.download(actor=request.user, incident=incident, form=form, facility=request.GET.get("facility"))
