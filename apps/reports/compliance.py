"""The North Central Texas plan's measures: reporting (Annex C) and air medical times (Annex B)."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any

from apps.audit.services import now
from apps.board.nedocs import INPUTS
from apps.capacity.elements import BED_TYPES, RESOURCES
from apps.capacity.models import Report, pool_of
from apps.directory.models import Kind, Organization
from apps.incidents.models import Incident
from apps.reports.figures import percent
from apps.reports.past import versions
from apps.reports.tables import Table
from apps.transfers.choices import VOID, Asset

# Each measure: the hours that an update lasts, and the elements of which any one counts.
MEASURES = {
    "Intake status": (24, {"intake_status"}),
    "NEDOCS": (6, set(INPUTS)),
    "Psychiatric holds": (6, {"psych_holds"}),
    "Available beds": (24, {RESOURCES[bed] for bed in BED_TYPES}),
}
SHARE_OF_TIME, SHARE_OF_HOSPITALS = 80, 75


def _share_current(updates: list[datetime], hours: int, start: datetime, end: datetime) -> float:
    covered, until = timedelta(), start
    for at in updates:
        expires = min(at + timedelta(hours=hours), end)
        covered, until = covered + max(expires - max(at, until), timedelta()), max(until, expires)
    return 100 * covered / (end - start) if end > start else 0


def reporting(incident: Incident) -> list[Table]:
    start, end = incident.activated_at, incident.closed_at or now()
    updates = defaultdict(list)
    reports = Report.objects.filter(pool=pool_of(incident), observed_at__range=(start - timedelta(days=1), end))
    for pk, at, values in reports.order_by("observed_at").values_list("organization", "observed_at", "values"):
        for name in (name for name, (_, keys) in MEASURES.items() if not keys.isdisjoint(values)):
            updates[pk, name].append(at)
    directory = versions(Organization, end) if incident.closed_at else Organization.objects.all()
    hospitals = directory.filter(kind=Kind.HOSPITAL, active=True).order_by("name")
    shares = {
        each: [_share_current(updates[each.id, name], hours, start, end) for name, (hours, _) in MEASURES.items()]
        for each in hospitals
    }
    region = []
    for index, (name, (hours, _)) in enumerate(MEASURES.items()):
        meeting = sum(own[index] >= SHARE_OF_TIME for own in shares.values())
        goal = "Met" if shares and 100 * meeting >= SHARE_OF_HOSPITALS * len(shares) else "Not met"
        region.append([f"{name}, every {hours} hours", len(shares), meeting, percent(meeting, len(shares)), goal])
    columns = ["Measure", "Hospitals", "Meeting it", "Percent", "Goal"]
    note = f"The goal is {SHARE_OF_HOSPITALS}% of hospitals, each current for {SHARE_OF_TIME}% of the incident."
    each_hospital = [[each.name, *map(round, own)] for each, own in shares.items()]
    return [
        Table("compliance", "Reporting compliance", columns, region, note),
        Table(
            "hospitals", "Reporting by hospital", ["Hospital", *MEASURES], each_hospital, "Percent of the time current."
        ),
    ]


def air_medical(incident: Incident) -> Table:
    flights = incident.requests.filter(asset__in=[Asset.AIR_ROTOR, Asset.AIR_FIXED_WING], departed_at__isnull=False)
    scene = ("assessment__on_scene_at", "assessment__left_scene_at")
    fields = ("eta", "arrived_at", "assigned_at", "departed_at", "requester_type", *scene)
    flown = list(flights.exclude(outcome__in=VOID).values(*fields))
    between = [each for each in flown if each["requester_type"] != "ems"]

    def row(name: str, among: list[Any], begin: str, end: str, limit: int) -> list[Any]:
        met = [each[end] - each[begin] <= timedelta(minutes=limit) for each in among if each[begin] and each[end]]
        return [name, len(met), sum(met), percent(sum(met), len(met))]

    rows = [
        row("Arrival within 5 minutes of the last ETA given", flown, "eta", "arrived_at", 5),
        row("Scene time of 20 minutes or less", flown, *scene, 20),
        row(
            "Between facilities: assigned to departed in 70 minutes or less", between, "assigned_at", "departed_at", 70
        ),
        ["Flight time against the estimate", "Not collected", None, None],
    ]
    note = "Arrival at the sender is not collected, so the 30-minute response and 40-minute transfer are joined."
    return Table("air", "Air medical times", ["Indicator", "Flights measured", "Met", "Percent"], rows, note)
