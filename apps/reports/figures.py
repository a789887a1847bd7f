"""What an incident's requests add up to. No table here names or identifies a patient."""

from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from functools import cached_property
from math import ceil
from statistics import median
from typing import Any

from django.db.models import Count

from apps.audit.services import now
from apps.capacity.elements import BED_TYPES, RESOURCES
from apps.capacity.models import pool_of
from apps.capacity.selectors import standings
from apps.directory.models import Organization
from apps.incidents.models import Incident
from apps.quality.models import Item
from apps.reports.tables import Table
from apps.transfers.choices import OPEN, VOID, Status
from apps.transfers.desks import DESKS
from apps.transfers.models import Offer, Request
from apps.transfers.workflow.forms import DECLINE_REASONS

COLORS = {"red": "Red", "": "Unknown", "yellow": "Yellow", "green": "Green"}
STEPS = {
    "Call to level of care": ("called_at", "designated_at"),
    "Level to acceptance": ("designated_at", "accepted_at"),
    "Acceptance to vehicle": ("accepted_at", "assigned_at"),
    "Vehicle to departure": ("assigned_at", "departed_at"),
    "Departure to arrival": ("departed_at", "arrived_at"),
    "Call to arrival": ("called_at", "arrived_at"),
}
_STAGES = {Status.COMPLETED: "Arrived, or treated in place"}
BIN_MINUTES, MOST_BINS = (5, 10, 15, 30, 60, 120, 360, 720, 1440), 24


def minutes(length: timedelta) -> float:
    return round(length / timedelta(minutes=1), 1)


def percent(part: float, whole: float) -> int | None:
    return round(100 * part / whole) if whole else None


def _by_color(colors: list[str]) -> list[int]:
    return [*map(colors.count, COLORS), len(colors)]


class Figures:
    def __init__(self, incident: Incident) -> None:
        self.incident, self.as_of = incident, now()
        self.counted = Request.objects.filter(incident.current).exclude(outcome__in=VOID).order_by()

    @cached_property
    def _requests(self) -> list[Any]:
        fields = ("status", "triage", "status_since", "called_at", "arrived_at", "destination", "facility_name")
        return list(self.counted.values_list(*fields, named=True))

    def stages(self) -> Table:
        colors = defaultdict(list)
        for each in self._requests:
            colors[each.status].append(each.triage)
        rows = [[_STAGES.get(status, status.label), *_by_color(colors[status])] for status in Status]
        rows.append(["All requests", *_by_color([each.triage for each in self._requests])])
        return Table("stages", "Requests by stage", ["Stage", *COLORS.values(), "Total"], rows)

    def desks(self) -> Table:
        rows = []
        for desk in DESKS.values():
            # A patient on the road is not waiting for anyone.
            here = (each for each in self._requests if each.status in desk.statuses and each.status != Status.EN_ROUTE)
            waits = [minutes(self.as_of - each.status_since) for each in here]
            rows.append(
                [desk.title, len(waits), *((round(median(waits)), round(max(waits))) if waits else (None, None))]
            )
        return Table("desks", "Waiting now", ["Desk", "Waiting", "Median minutes", "Longest minutes"], rows)

    def load(self) -> Table:
        sent = defaultdict(list)
        for each in self._requests:
            if each.facility_name and (each.arrived_at or each.status in OPEN):
                sent[each.destination or each.facility_name].append(each)
        listed = Organization.objects.in_bulk([key for key in sent if isinstance(key, int)])
        known, rows = standings(pool_of(self.incident), list(listed)), list[list[Any]]()
        unlisted = [each for key in [*sent] if key not in listed for each in sent.pop(key)]
        for key, patients in (sent | ({0: unlisted} if unlisted else {})).items():
            figures = (known[key].shipped(element) for element in {RESOURCES[bed] for bed in BED_TYPES})
            free = [figure.free for figure in figures if figure.free is not None]
            arrived, name = (
                sum(bool(each.arrived_at) for each in patients),
                listed[key].name if key else "Home, or not in the directory",
            )
            colors = _by_color([each.triage for each in patients])
            rows.append([name, *colors, arrived, sum(free) if free else None, known[key].resource("icu").free])
        columns = ["Facility", *COLORS.values(), "Total", "Arrived", "Beds free", "ICU free"]
        note = "Patients arrived, on the way or offered. Free is after holds."
        return Table("load", "Load by facility", columns, sorted(rows, key=lambda row: (-row[5], row[0])), note)

    def distribution(self) -> Table:
        """The load without what is free, which goes on changing after the incident."""
        load = self.load()
        return Table("distribution", "Patients by facility", load.columns[:-2], [row[:-2] for row in load.rows])

    def flow(self) -> Table:
        calls = [each.called_at for each in self._requests]
        arrivals = [each.arrived_at for each in self._requests if each.arrived_at]
        start = self.incident.activated_at.astimezone(UTC).replace(second=0, microsecond=0)
        length = minutes((self.incident.closed_at or self.as_of) - start)
        step = timedelta(
            minutes=next((m for m in BIN_MINUTES if length <= m * MOST_BINS), 1440 * ceil(length / 1440 / MOST_BINS))
        )
        ends = [start + step * number for number in range(max(ceil(length / minutes(step)), 1))]
        ends = [*ends, self.incident.closed_at or self.as_of]

        def so_far(moments: list[datetime], end: datetime) -> int:
            return sum(moment <= end for moment in moments)

        rows = [[end, so_far(calls, end), so_far(arrivals, end)] for end in ends]
        return Table("flow", "Requests and arrivals", ["By", "Requests", "Arrivals"], rows, "Running totals.")

    def step_times(self) -> Table:
        fields = dict.fromkeys(name for pair in STEPS.values() for name in pair)
        moved, rows = list(self.counted.filter(outcome="").values("triage", *fields)), []
        for each in (each for each in moved if each["accepted_at"] and each["assigned_at"]):
            # A diversion replaced the acceptance that the vehicle was sent on.
            each["accepted_at"] = each["accepted_at"] if each["accepted_at"] <= each["assigned_at"] else None
        for step, (begin, end) in STEPS.items():
            for color, label in COLORS.items():
                done = (each for each in moved if each["triage"] == color and each[begin] and each[end])
                # A change of course can leave a later step's time before an earlier one's.
                if times := sorted(minutes(each[end] - each[begin]) for each in done if each[end] >= each[begin]):
                    rows.append([step, label, len(times), round(median(times), 1), times[ceil(0.9 * len(times)) - 1]])
        columns = ["Step", "Color", "Requests", "Median minutes", "90th percentile minutes"]
        return Table(
            "step_times",
            "Time for each step",
            columns,
            rows,
            "Without walk-ins or those treated in place. Diverted patients have no acceptance time.",
        )

    def declines(self) -> Table:
        offers = Offer.objects.filter(request__in=self.counted, outcome=Offer.Outcome.DECLINED).order_by()
        counts: Counter[str] = Counter()
        # A typed reason could name a patient.
        for reason, count in offers.values_list("reason").annotate(Count("pk")):
            counts[reason if reason in DECLINE_REASONS else "Another reason"] += count
        return Table("declines", "Declines", ["Reason", "Declines"], [list(each) for each in counts.most_common()])

    def advice(self) -> Table:
        marks = list(self.counted.values_list("advice_followed", flat=True))
        rows = []
        for key, label in {"level": "Level of care", "destination": "Destination", "asset": "Transport"}.items():
            given = [each[key] for each in marks if key in each]
            rows.append([label, len(given), sum(given), percent(sum(given), len(given))])
        note = "At the desk's own step. A destination counts if it was ranked first, or came from a plan."
        return Table("advice", "Advice followed", ["Advice", "Given", "Followed", "Percent"], rows, note)

    def reviews(self) -> Table:
        period = (self.incident.activated_at, self.incident.closed_at or self.as_of)
        items = Item.objects.filter(pool=pool_of(self.incident), incident=None, opened_at__range=period)
        found = list((items | Item.objects.filter(incident=self.incident)).values_list("cause", "stage"))
        rows = [
            [cause.label, sum(each == cause for each, _ in found), found.count((cause, Item.Stage.CLOSED))]
            for cause in Item.Cause
        ]
        return Table(
            "reviews",
            "Overrides and QA items",
            ["Cause", "Opened", "Closed"],
            rows,
            "An item stays even if its step is undone.",
        )
