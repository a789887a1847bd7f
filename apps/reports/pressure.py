"""Who is overwhelmed: each facility's patients, against what it can work on at once."""

from collections import Counter, defaultdict
from datetime import datetime
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q

from apps.audit.prepared import prepared
from apps.audit.services import now
from apps.board.selectors import conditions
from apps.capacity.models import pool_of
from apps.directory.models import FACILITIES
from apps.directory.selectors import of_kinds
from apps.incidents.models import Incident
from apps.placement.waiting import BEDS_PER_PATIENT_HOUR, USUAL_EMERGENCY_BEDS
from apps.reports.tables import Table
from apps.transfers.advice import RECENT
from apps.transfers.choices import OPEN, Status
from apps.transfers.models import Request
from apps.transfers.plain import sized_site
from apps.transfers.selectors import in_pool, lately

LEAVING, COMING, ARRIVED = "Waiting to leave", "On the way in", "Arrived in the last hour"
_COLORS = ("red", "yellow", "green")


@prepared
def _groups(since: datetime, *, pool: int) -> Any:
    recent = Q(status__in=OPEN) | Q(status=Status.COMPLETED, arrived_at__gte=since, discharged_at=None)
    requests = in_pool(lately(Request.objects.filter(recent), since), pool).order_by()
    # Someone who has arrived and is being sent on counts once, as leaving.
    moving_on = Request.objects.filter(patient=OuterRef("patient"), status__in=OPEN, arrived_at=None)
    requests = requests.exclude(Q(arrived_at__isnull=False) & Exists(moving_on))
    return requests.values_list("origin", "destination", "priority", "status").annotate(
        count=Count("pk"), departed=Count("departed_at", filter=Q(arrived_at=None)), arrived=Count("arrived_at")
    )


def _patients(incident: Incident) -> dict[int, Counter[tuple[str, int]]]:
    """By facility, then by where they are and how urgent. A hospital is as full whichever incident fills it."""
    groups = _groups(now() - RECENT, pool=pool_of(incident))
    found: dict[int, Counter[tuple[str, int]]] = defaultdict(Counter)
    for origin, destination, urgency, status, count, departed, arrived in groups:
        found[destination][ARRIVED, urgency] += arrived
        found[origin][LEAVING, urgency] += count - arrived - departed
        if status != Status.OFFERED:
            found[destination][COMING, urgency] += count - arrived
    return found


def pressure(incident: Incident) -> Table:
    found, rows = _patients(incident), list[list[Any]]()
    facilities = [each for each in of_kinds(FACILITIES, closed_too=True) if found[each.pk].total()]
    for condition in conditions(pool_of(incident), facilities):
        site, counts = sized_site(condition), found[condition.organization.pk]
        reds, yellows = (sum(counts[where, urgency] for where in (LEAVING, COMING, ARRIVED)) for urgency in (0, 1))
        an_hour = max(round((site.emergency_beds or USUAL_EMERGENCY_BEDS) / BEDS_PER_PATIENT_HOUR), 1)
        words = [
            ", ".join(f"{count} {color}" for urgency, color in enumerate(_COLORS) if (count := counts[where, urgency]))
            for where in (LEAVING, COMING, ARRIVED)
        ]
        can_take = f"{site.teams} red{'' if site.stated_teams else ' (assumed)'}, {an_hour} yellow"
        if (free := condition.standing.resource("red").free) is not None:
            can_take += f"; by its report, {max(free, 0)} more red"
        load = round(100 * max(reds / site.teams, yellows / an_hour))
        rows.append([condition.organization.label, *words, can_take, load])
    note = "Can take: reds at once, and yellows in an hour, estimated from its size. An unknown color counts as red."
    columns = ["Facility", LEAVING, COMING, ARRIVED, "Can take", "Load, percent"]
    return Table("pressure", "Who is overwhelmed", columns, sorted(rows, key=lambda row: (-row[-1], row[0])), note)
