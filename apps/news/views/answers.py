"""Who has answered, for the cell; and answering, for those with an account."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.services import record
from apps.audit.transactions import exclusive
from apps.capacity.models import pool_of
from apps.directory.models import Organization
from apps.incidents.middleware import working_incident
from apps.incidents.models import Incident
from apps.incidents.tags import url_within
from apps.live.tickets import subscribe
from apps.news import chasing, links, selectors, sending, wording
from apps.news.models import Link, News
from apps.transfers.selectors import in_pool
from apps.ui.pages import back, ids_among


@needs(Can.VIEW_INCIDENT)
def answers(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.topic("command"))
    asked = sending.all_news().filter(incident=incident, request=None).select_related("organization__health_system")

    def order(news: News) -> tuple[Any, ...]:
        place = news.organization
        return bool(news.answer), (place and place.any_trauma_level) or 9, not (place and place.is_facility), news.who

    listed = sorted((each for each in asked if each.answer or not each.closed_at), key=order)
    groups = {
        "Staff": [each for each in listed if each.change == wording.CALL_UP],
        "Organizations": [each for each in listed if each.change == wording.ACTIVATION],
    }
    counted = [(title, items, sum(bool(each.answer) for each in items)) for title, items in groups.items()]
    return render(request, "news/answers.html", {"groups": counted})


@require_POST
@needs(Can.TRACK)
def reached(request: Any, incident: Incident) -> HttpResponse:
    items, answer = incident.news.filter(pk__in=ids_among(request.POST.getlist("news"))), request.POST.get("answer")
    chasing.acknowledge(actor=request.user, items=items, answer=answer if answer in ("coming", "cannot") else "seen")
    return HttpResponse(status=204) if request.htmx else back(request, incident.get_absolute_url())


@require_POST
@needs(Can.ACT_FOR_ORGANIZATION)
def seen(request: Any, incident: Incident | None = None) -> HttpResponse:
    shown = next(iter(ids_among([request.POST.get("shown", "")])), 0)
    unread = in_pool(selectors.unread(request.user.organization_id), pool_of(working_incident(request)))
    chasing.acknowledge(actor=request.user, items=unread.filter(pk__lte=shown))
    return back(request, url_within("own-patients", incident))


@needs(Can.TRACK)
def link(request: Any, incident: Incident, pk: int) -> HttpResponse:
    organization, address = get_object_or_404(Organization, pk=pk), ""
    if (action := request.POST.get("do")) in ("revoke", "replace"):
        links.revoke(actor=request.user, incident=incident, organization=organization, replace=action == "replace")
        messages.success(request, "The old link no longer works.")
        return redirect(request.path)
    if action == "show":
        with exclusive():
            record(request.user, "link.show", f"Was shown the link of {organization}", subject=incident.subject)
            address = links.link_for(incident, organization, request.region)
    latest = Link.objects.filter(incident=incident, organization=organization).order_by("pk").last()
    return render(request, "news/manage_link.html", {"organization": organization, "link": latest, "address": address})
