from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.defaultfilters import pluralize
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from apps.access.actors import needs, require
from apps.access.roles import Can
from apps.audit.services import record_view
from apps.live.tickets import subscribe
from apps.outbox import mail, phones, services
from apps.outbox.connections import outside
from apps.outbox.models import MESSAGES, Job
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
        "no_mail": "" if outside.MAIL_CONFIGURED else mail.why_not_sent(),
    }
    return render(request, "outbox/deliveries.html", context)


def message(request: Any, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk, kind__in=MESSAGES)
    require(request.user, Can(job.readers))
    if job.readers == Can.VIEW_PATIENTS:
        record_view(request.user, "Read the mail about this patient", subject=job.about)
    body = job.payload["body"]
    if Can.ENTER_READINGS not in request.user.permissions or job.payload.get("personal"):
        # Whoever holds a link can answer as its owner.
        for link in job.payload.get("links", []) if not settings.DEMO else ():
            body = body.replace(link, "[their own link]")
    body = body.replace(job.payload.get("base_url", outside.BASE_URL), outside.BASE_URL)
    return render(request, "outbox/message.html", {"job": job, "body": body})


@require_POST
@needs(Can.WATCH_DELIVERIES)
def discard(request: Any, pk: int) -> HttpResponse:
    services.discard(actor=request.user, job=get_object_or_404(Job, pk=pk))
    messages.success(request, "Discarded. It will not be sent.")
    return back(request, "deliveries")


@login_not_required
@csrf_exempt
@require_POST
def phone_status(request: Any, pk: int) -> HttpResponse:
    """Twilio's report of what became of a text or a call."""
    if not phones.is_from_twilio(request):
        return HttpResponse(status=403)
    phones.record_status(get_object_or_404(Job, pk=pk, kind__in=[phones.TEXT, phones.CALL]), request.POST)
    return HttpResponse(status=204)


@require_POST
@needs(Can.WATCH_DELIVERIES)
def resend(request: Any) -> HttpResponse:
    """Send one job again, or all that failed or were not sent for one record, or all that are failing."""
    if (pk := request.POST.get("job", "")).isdecimal():
        jobs = Job.objects.filter(pk=pk)
    elif about := request.POST.get("about"):
        jobs = Job.objects.filter(about=about).exclude(status__in=[Job.Status.DONE, Job.Status.DISCARDED])
    else:
        jobs = Job.objects.filter(status__in=Job.FAILING)
    count = services.resend(actor=request.user, jobs=jobs)
    messages.success(request, f"Trying {count} deliver{pluralize(count, 'y,ies')} again.")
    return back(request, "deliveries")
