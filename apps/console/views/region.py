"""Board pages that also need the transfers: the map, and a bypass's activation report."""

from collections import Counter
from typing import Any

from django.conf import settings
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from apps.access.actors import Actor, needs
from apps.access.roles import Can
from apps.board import bypass
from apps.board.forms import ActivationReportForm, OutlineForm
from apps.board.grid import address
from apps.board.models import Bypass, Outline
from apps.board.outline import set_outline
from apps.board.selectors import conditions
from apps.board.views.frame import board_page
from apps.capacity.models import open_in_pool, pool_of, topic
from apps.capacity.selectors import require_access
from apps.directory.models import FACILITIES
from apps.directory.selectors import of_kinds
from apps.incidents.models import Incident
from apps.incidents.parts import share, shared
from apps.transfers.choices import Level, Status
from apps.transfers.models import Request
from apps.transfers.selectors import in_pool
from apps.ui.editing import Stored
from apps.ui.pages import form_page, posted


@shared("console/map_side.html")
def places(viewer: Actor, exercise: Incident | None) -> dict[str, Any]:
    pool = pool_of(exercise)
    # The largest first, since a shared marker takes its first one's name.
    listed = sorted(conditions(pool, of_kinds(FACILITIES)), key=lambda each: -(each.organization.beds or 0))
    moving = in_pool(Request.objects.filter(status=Status.EN_ROUTE), pool).order_by()
    routes = Counter(moving.values_list("origin", "destination") if Can.VIEW_PATIENTS in viewer.permissions else ())
    placed = {each.organization.pk: each.organization for each in listed if each.organization.position}
    drawn = {(placed[a], placed[b]): count for (a, b), count in routes.items() if a in placed and b in placed}
    data = {
        "places": [
            {"name": o.label, "at": o.position, "tone": each.tone, "status": each.headline, "level": o.any_trauma_level}
            | {"url": f"{address(pool)}of/{o.pk}/"}
            for each in listed
            if (o := each.organization).position
        ],
        "sites": [{"name": each.name, "at": each.position} for each in open_in_pool(pool) if each.position],
        "transfers": [
            {"from": a.position, "to": b.position, "text": f"{n} from {a} to {b}"} for (a, b), n in drawn.items()
        ],
    }
    return {
        "data": data,
        "board": address(pool),
        "troubled": [each for each in listed if each.tone in ("danger", "warning")],
        "unplaced": len(listed) - len(placed),
        "undrawn": routes.total() - sum(drawn.values()),
    }


@board_page
def region_map(request: Any) -> HttpResponse:
    incidents = open_in_pool(request.pool) if Can.VIEW_PATIENTS in request.user.permissions else []
    topics = [topic(request.pool), *(each.topic("requests") for each in incidents)]
    part = share(request, places, request.exercise, topics=topics, by=[Can.VIEW_PATIENTS])
    outline = None if "X-Live" in request.headers else Outline.objects.order_by("pk").last()
    base = {"outline": outline and outline.geojson, "tiles": settings.TILE_URL, "credit": settings.TILE_CREDIT}
    return render(request, "console/map.html", {"part": part, "base": base})


@needs(Can.CONFIGURE)
def upload_outline(request: Any) -> HttpResponse:
    form = OutlineForm(posted(request), request.FILES or None)
    if form.submit(set_outline, actor=request.user):
        return redirect("map")
    return form_page(request, form, title="Upload the region's outline", submit="Upload", cancel=reverse("map"))


def sent_elsewhere(record: Bypass) -> Counter[str]:
    """By hospital: patients who needed a trauma center, or were bound for this one, and went to another."""
    during = (record.activated_at, record.ended_at or timezone.now())
    placed_then = Q(accepted_at__range=during) | Q(accepted_at=None, arrived_at__range=during)
    placed = in_pool(Request.objects.filter(placed_then), record.pool)
    placed = placed.filter(Q(level_of_care=Level.TRAUMA_CENTER) | Q(offers__facility=record.facility))
    placed = placed.exclude(destination=record.facility).exclude(status=Status.CANCELLED)
    return Counter(dict(placed.values_list("pk", "facility_name")).values())


@board_page
def activation_report(request: Any, pk: int) -> HttpResponse:
    record = get_object_or_404(Bypass, pk=pk, pool=request.pool, activated_at__isnull=False)
    require_access(request.user, record.facility, Can.VIEW_AUDIT)
    known = {
        "cause": record.cause,
        "resolution": record.resolution,
        "name": str(request.user),
        "phone": request.user.phone,
    }
    answers = Stored(lambda: known | Bypass.objects.get(pk=pk).report)
    form = ActivationReportForm(posted(request), initial=answers)
    if form.submit(bypass.submit_activation_report, actor=request.user, bypass=record):
        return redirect(request.path)
    context = {"bypass": record, "form": form, "answers": answers, "elsewhere": sorted(sent_elsewhere(record).items())}
    return render(request, "console/activation_report.html", context)
