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
from apps.transfers.surge import acceptances
from apps.transfers.workflow.steps import FOR_MANY, Step

# A queue shows its most urgent rows, so that the page is as quick at 5,000 patients as at 500.
SHOWN = 50


def _queue(request: Any, key: str, title: str, empty: str, found: Any, steps: tuple[str, ...]) -> dict[str, Any]:
    # Few places are shared by many rows, so they are fetched apart.
    found = found.prefetch_related("origin", "destination__health_system")
    rows = [screens.row(each, key, steps, request.region, request.user) for each in found[:SHOWN]]
    return {"key": key, "title": title, "empty": empty, "steps": steps, "rows": rows, "more": found.count() - len(rows)}


def _for_many(request: Any, queues: list[dict[str, Any]]) -> dict[str, list[Step]]:
    """The selection bar: this page's own steps as buttons, and the rest in a menu."""
    permissions, own = request.user.permissions, {name for queue in queues for name in queue["steps"]}
    parties = set()
    if Can.ACT_FOR_ORGANIZATION in permissions:
        parties = {"origin", "holder", "destination" if request.user.organization.is_facility else "carrier"}
    steps = [each for each in FOR_MANY.values() if each.permission in permissions or parties & set(each.parties)]
    return {
        "buttons": [each for each in steps if each.name in own],
        "more": [each for each in steps if each.name not in own],
    }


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
        {"desk": DESKS[key], "form": form, "queues": queues, **pipeline(incident)}
        | {"for_many": _for_many(request, queues), "standing": key == "beds" and acceptances.in_force(incident)},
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
    incidents = Incident.objects.exclude(status=Incident.Status.CLOSED).order_by("exercise", "pk")
    standing = [each for one in incidents for each in acceptances.in_force(one).filter(facility=organization)]
    context = {"organization": organization, "form": form, "queues": queues, "standing": standing}
    return render(request, "transfers/own.html", context | {"for_many": _for_many(request, queues)})
