from collections import Counter, defaultdict
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.services import record_view
from apps.capacity.elements import BED_TYPES
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.placement.loads import loads as vehicle_loads
from apps.placement.planning import STAGES
from apps.placement.ranking import NAMES
from apps.placement.transport import suggest_asset
from apps.transfers import selectors
from apps.transfers.advice import Advisor
from apps.transfers.models import PlacementPlan
from apps.transfers.plain import region_limits, situated
from apps.transfers.services import proposals


@require_POST
@needs(Can.PLACE)
def ask(request: Any, incident: Incident) -> HttpResponse:
    return redirect("plan", incident.pk, proposals.ask_for_plan(actor=request.user, incident=incident).pk)


def _groups(rows: list[dict[str, Any]], sites: dict[int, Any]) -> list[dict[str, Any]]:
    """The rows by destination, those with none first. Each has what is free now, and after its offers."""
    by_site: dict[int | None, list[dict[str, Any]]] = defaultdict(list)
    for row in rows:
        by_site[row["facility"] if row["facility"] in sites else None].append(row)
    groups = []
    for pk, own in sorted(by_site.items(), key=lambda item: (item[0] is not None, item[1][0]["transfer"].priority)):
        site = sites.get(pk or 0)
        taken = Counter(need for row in own if row["outcome"] != "offered" for need in row["needs"])
        free = site.free if site else {}
        loads = [
            (NAMES.get(name, name), free[name], free[name] - count) for name, count in taken.items() if name in free
        ]
        # What holds for all of them is said once.
        shared = [text for text in own[0].get("warnings", []) if all(text in row.get("warnings", []) for row in own)]
        groups.append({"site": site, "rows": own, "loads": loads, "warnings": shared, "vehicles": _vehicles(own, site)})
    return groups


def _vehicles(rows: list[dict[str, Any]], site: Any) -> dict[str, int]:
    """How many of each vehicle the evacuees among them would take."""
    limits, by_origin = region_limits(), defaultdict[int, dict[Any, Any]](dict)
    for request in (row["transfer"] for row in rows if site and row["transfer"].kind.moves_with_unit):
        case = situated(request.picture, request, limits)
        by_origin[request.origin_id][request] = (case, suggest_asset(case, site, limits).choice)
    return dict(Counter(load.vehicle.label for riders in by_origin.values() for load in vehicle_loads(riders)))


@needs(Can.PLACE)
def show(request: Any, incident: Incident, pk: int) -> HttpResponse:
    subscribe(request, f"proposal.{pk}")
    proposal = get_object_or_404(PlacementPlan, incident=incident, pk=pk)
    if request.method == "POST":
        sent = {row["request"]: request.POST.get(f"facility-{row['request']}") for row in proposal.rows}
        choices = {key: int(text) if text.isdecimal() else None for key, text in sent.items() if text is not None}
        proposals.edit_plan(actor=request.user, proposal=proposal, choices=choices, offer="offer" in request.POST)
        return redirect(request.path)
    if proposal.stage:
        step = STAGES.index(proposal.stage) + 1 if proposal.stage in STAGES else 0
        return render(request, "transfers/plan.html", {"proposal": proposal, "step": step, "steps": len(STAGES) + 1})

    record_view(request.user, f"Viewed a plan for {incident}", subject=incident.subject)
    sites = {site.id: site for site in Advisor(incident).sites}
    transfers = selectors.all_requests().prefetch_related("origin").in_bulk([row["request"] for row in proposal.rows])
    rows = []
    for row in proposal.rows:
        among = [sites[pk] for pk in dict.fromkeys([row["facility"], *row["others"]]) if pk in sites]
        rows.append(row | {"transfer": transfers[row["request"]], "sites": among})
    context = {
        "proposal": proposal,
        "rows": rows,
        "groups": _groups(rows, sites),
        "beds": BED_TYPES,
        "has_units": any(each.kind.moves_with_unit for each in transfers.values()),
        "unplaced": sum(not row["facility"] for row in rows),
    }
    return render(request, "transfers/plan.html", context)
