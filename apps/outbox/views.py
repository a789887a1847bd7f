from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_POST

from apps.access.actors import needs, require
from apps.access.roles import Can
from apps.audit.services import record_view
from apps.live.tickets import subscribe
from apps.outbox import mail, services
from apps.outbox.models import Job
from apps.ui.pages import back, paginate

SHOW = {"failing": Job.FAILING, "not_sent": [Job.Status.NOT_SENT], "all": Job.Status.values}


@needs(Can.WATCH_DELIVERIES)
def deliveries(request: Any) -> HttpResponse:
    subscribe(request, services.TOPIC)
    show = request.GET.get("show") if request.GET.get("show") in SHOW else "all"
    context = {
        "page": paginate(request, Job.objects.filter(status__in=SHOW[show])),
        "show": show,
        "counts": {name: Job.objects.filter(status__in=statuses).count() for name, statuses in SHOW.items()},
        "no_mail": "" if settings.MAIL_CONFIGURED else mail.why_not_sent(),
    }
    return render(request, "outbox/deliveries.html", context)


def message(request: Any, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk, kind=mail.KIND)
    require(request.user, Can(job.readers))
    if job.readers == Can.VIEW_PATIENTS:
        record_view(request.user, "Read the mail about this patient", subject=job.about)
    return render(request, "outbox/message.html", {"job": job})


@require_POST
@needs(Can.WATCH_DELIVERIES)
def resend(request: Any) -> HttpResponse:
    """Send one job again, or all that failed or were not sent for one record, or all that are failing."""
    if (pk := request.POST.get("job", "")).isdecimal():
        jobs = Job.objects.filter(pk=pk)
    elif about := request.POST.get("about"):
        jobs = Job.objects.filter(about=about).exclude(status=Job.Status.DONE)
    else:
        jobs = Job.objects.filter(status__in=Job.FAILING)
    count = services.resend(actor=request.user, jobs=jobs)
    messages.success(request, f"Trying {count} deliver{pluralize(count, 'y,ies')} again.")
    return back(request, "deliveries")
