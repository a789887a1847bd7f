"""The live tracking log."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render

from apps.access.actors import Actor, needs
from apps.access.roles import Can
from apps.audit.services import now, record_view
from apps.incidents.models import Incident
from apps.incidents.parts import share, shared
from apps.live.tickets import subscribe
from apps.reports import printed_log, tracking_log
from apps.transfers import selectors
from apps.transfers.forms import FilterForm
from apps.ui.pages import paginate
from apps.ui.redrawing import draw


def _newest_first(viewer: Actor, incident: Incident, **filters: Any) -> Any:
    return selectors.listed(viewer, incident, **filters).order_by("-called_at", "-pk").values_list("pk", flat=True)


def _rows(page: Any) -> dict[str, Any]:
    page.object_list = selectors.in_order(list(page))
    return {"page": page, "rows": [draw("reports/log_row.html", {"each": each}) for each in page]}


@shared("reports/log_rows.html")
def newest(viewer: Actor, incident: Incident) -> dict[str, Any]:
    return _rows(Paginator(_newest_first(viewer, incident), 50).page(1))


@needs(Can.VIEW_PATIENTS)
def log(request: Any, incident: Incident) -> HttpResponse:
    record_view(request.user, f"Viewed the tracking log of {incident}", subject=incident.subject)
    # A link may preset the status or color. Search words come only by POST, to stay out of addresses.
    preset = {name: request.GET.get(name) for name in ("status", "triage")}
    form = FilterForm(request.POST or preset, mode=incident.mode)
    filters, topics = form.values(), [incident.topic("requests")]
    if not any(filters.values()) and (request.POST.get("page") or request.GET.get("page") or "1") == "1":
        part = share(request, newest, incident, topics=topics, by=[Can.VIEW_INTAKE, Can.VIEW_PATIENTS])
        return render(request, "reports/log.html", {"form": form, "part": part})
    subscribe(request, *topics)
    page = paginate(request, _newest_first(request.user, incident, **filters))
    return render(request, "reports/log.html", {"form": form, "part": None} | _rows(page))


@needs(Can.VIEW_PATIENTS)
def print_log(request: Any, incident: Incident) -> HttpResponse:
    record_view(request.user, f"Printed the tracking log of {incident}", subject=incident.subject)
    filters = FilterForm(request.POST).values()
    found = selectors.listed(request.user, incident, **filters)
    lines = [printed_log.line(each) for each in tracking_log.in_call_order(found)]
    context = {"headings": printed_log.HEADINGS, "lines": lines, "filtered": any(filters.values()), "as_of": now()}
    return render(request, "reports/log_print.html", context)
