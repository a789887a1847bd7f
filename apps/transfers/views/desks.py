"""Queues: the cell's three desks, and an organization's own patients."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.services import record_view
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.transfers import screens, selectors
from apps.transfers.choices import OPEN
from apps.transfers.desks import DESKS, pipeline
from apps.transfers.forms import FilterForm

# A queue shows its most urgent rows, so that the page is as quick at 5,000 patients as at 500.
SHOWN = 50


def _queue(request: Any, key: str, title: str, empty: str, found: Any, steps: tuple[str, ...]) -> dict[str, Any]:
    rows = [screens.row(each, key, steps, request.region, request.user) for each in found[:SHOWN]]
    return {"key": key, "title": title, "empty": empty, "rows": rows, "more": found.count() - len(rows)}


@needs(Can.VIEW_PATIENTS)
def desk(request: Any, incident: Incident, key: str) -> HttpResponse:
    if key not in DESKS:
        raise Http404
    subscribe(request, incident.topic("desks"))
    record_view(request.user, f"Viewed the {DESKS[key].title} desk of {incident}", subject=incident.subject)
    form = FilterForm(request.POST)
    found = selectors.narrowed(selectors.visible_to(request.user).filter(incident=incident), **form.values())
    queues = [
        _queue(request, q.key, q.title, q.empty, found.filter(q.only, status__in=q.statuses), q.steps)
        for q in DESKS[key].queues
    ]
    return render(
        request,
        "transfers/desk.html",
        {"desk": DESKS[key], "form": form, "queues": queues, **pipeline(incident)},
    )


@needs(Can.ACT_FOR_ORGANIZATION)
def own_patients(request: Any) -> HttpResponse:
    organization = request.user.organization
    subscribe(request, organization.subject)
    record_view(request.user, f"Viewed the patients of {organization}", subject=organization.subject)
    form = FilterForm(request.POST)
    found = selectors.narrowed(selectors.all_requests().filter(selectors.involving(organization.pk)), **form.values())
    under_way, steps = found.filter(status__in=OPEN), ("accept", "decline", "depart", "arrive")
    incoming = "Offered to you or on the way" if organization.is_facility else "Your transports"
    here = selectors.in_care_at(found, organization.pk)
    lists = [
        (
            "incoming",
            incoming,
            "Patients appear here as the cell arranges them.",
            under_way.exclude(origin=organization),
            steps,
        ),
        ("outgoing", "Your requests", "", under_way.filter(origin=organization), steps),
        ("here", "With you now", "", here, ("disposition", "discharge")),
        ("closed", "Closed", "", found.exclude(status__in=OPEN).exclude(pk__in=here).order_by("-closed_at"), ()),
    ]
    queues = [_queue(request, *each) for each in lists]
    return render(request, "transfers/own.html", {"organization": organization, "form": form, "queues": queues})
