from typing import Any

from dateutil.relativedelta import relativedelta
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from apps.access.actors import needs
from apps.access.roles import Can
from apps.incidents.models import Incident
from apps.reports import monthly


@needs(Can.VIEW_INCIDENT)
def month(request: Any, incident: Incident) -> HttpResponse:
    if not incident.everyday:
        raise Http404
    shown, step = monthly.month_named(request.GET.get("month")), relativedelta(months=1)
    summary, *tables = monthly.tables(incident, shown)
    context = {
        "month": shown,
        "summary": summary,
        "tables": tables,
        "earlier": shown - step if shown > timezone.localdate(incident.activated_at) else None,
        "later": shown + step if shown + step <= timezone.localdate() else None,
    }
    return render(request, "reports/month.html", context)


@needs(Can.EXPORT)
def download_month(request: Any, incident: Incident) -> HttpResponse:
    if not incident.everyday:
        raise Http404
    return monthly.download(actor=request.user, incident=incident, month=monthly.month_named(request.GET.get("month")))
