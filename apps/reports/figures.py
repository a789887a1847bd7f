"""What an incident's requests add up to. No table here names or identifies a patient."""

from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import accumulate
from math import ceil
from statistics import median
from typing import Any

from django.db.models import Case, Count, When

from apps.audit.prepared import prepared
from apps.audit.services import now
from apps.capacity.elements import BED_TYPES, RESOURCES
from apps.capacity.models import pool_of
from apps.capacity.selectors import standings
from apps.directory.models import Kind
from apps.directory.selectors import of_kinds
from apps.incidents.models import Incident
from apps.quality.models import Item
from apps.reports.tables import Table
from apps.transfers.choices import OPEN, VOID, Status
from apps.transfers.desks import DESKS
from apps.transfers.models import Offer, Request
from apps.transfers.selectors import lately
from apps.transfers.workflow.forms import DECLINE_REASONS
from apps.ui.grouping import grouped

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
_FLOW = ("called_at", "arrived_at")
BIN_MINUTES, MOST_BINS = (5, 10, 15, 30, 60, 120, 360, 720, 1440), 24


def minutes(length: timedelta) -> float:
    return round(length / timedelta(minutes=1), 1)


def percent(part: float, whole: float) -> int | None:
    return round(100 * part / whole) if whole else None


def _by_color(groups: list[Any]) -> list[int]:
    counts = [sum(each.patients for each in groups if each.triage == color) for color in COLORS]
    return [*counts, sum(each.patients for each in groups)]


@prepared
def _binned(incident: int, *ends: datetime, column: str, since: datetime | None) -> Any:
    current = lately(Request.objects.all(), since) if since else Request.objects.all()
    timed = current.filter(incident=incident, **{f"{column}__isnull": False}).exclude(outcome__in=VOID)
    bins = Case(*(When(**{f"{column}__lte": end}, then=number) for number, end in enumerate(ends)))
    return timed.order_by().annotate(bin=bins).values_list("bin").annotate(Count("pk"))


class Figures:
    """The database does the counting, so that ten times the patients is not ten times the wait."""

    def __init__(self, incident: Incident) -> None:
        self.incident, self.as_of = incident, now()
        self.counted = Request.objects.filter(incident.current).exclude(outcome__in=VOID).order_by()

    @cached_property
    def _groups(self) -> list[Any]:
        alike = ("status", "triage", "destination", "facility_name")
        counts = self.counted.values(*alike).annotate(patients=Count("pk"), arrived=Count("arrived_at"))
        return list(counts.values_list(*alike, "patients", "arrived", named=True))

    def stages(self) -> Table:
        groups = grouped(self._groups, lambda each: each.status)
        rows = [[_STAGES.get(status, status.label), *_by_color(groups[status])] for status in Status]
        rows.append(["All requests", *_by_color(self._groups)])
        return Table("stages", "Requests by stage", ["Stage", *COLORS.values(), "Total"], rows)

    def desks(self) -> Table:
        rows = []
        for desk in DESKS.values():
            # A patient on the road is not waiting for anyone.
            statuses = [each for each in desk.statuses if each != Status.EN_ROUTE]
            since = self.counted.filter(status__in=statuses).order_by("status_since").values_list("status_since")
            if not (count := sum(each.patients for each in self._groups if each.status in statuses)):
                rows.append([desk.title, 0, None, None])
                continue
            middle, longest = (
                [minutes(self.as_of - moment) for (moment,) in some] or [0]
                for some in (since[(count - 1) // 2 : count // 2 + 1], since[:1])
            )
            rows.append([desk.title, count, round(median(middle)), round(longest[0])])
        return Table("desks", "Waiting now", ["Desk", "Waiting", "Median minutes", "Longest minutes"], rows)

    def load(self) -> Table:
        sent = defaultdict(list)
        for each in self._groups:
            if each.facility_name and (each.arrived or each.status in OPEN):
                counted = each if each.status in OPEN else each._replace(patients=each.arrived)
                sent[each.destination or each.facility_name].append(counted)
        listed = {each.pk: each for each in of_kinds(Kind.values, closed_too=True)}
        known, rows = standings(pool_of(self.incident)), list[list[Any]]()
        unlisted = [each for key in [*sent] if key not in listed for each in sent.pop(key)]
        for key, groups in (sent | ({0: unlisted} if unlisted else {})).items():
            figures = (known[key].shipped(element) for element in {RESOURCES[bed] for bed in BED_TYPES})
            free = [figure.free for figure in figures if figure.free is not None]
            name = listed[key].name if key else "Home, or not in the directory"
            arrived, icu = sum(each.arrived for each in groups), known[key].resource("icu").free
            rows.append([name, *_by_color(groups), arrived, sum(free) if free else None, icu])
        columns = ["Facility", *COLORS.values(), "Total", "Arrived", "Beds free", "ICU free"]
        note = "Patients arrived, on the way or offered. Free is after holds."
        return Table("load", "Load by facility", columns, sorted(rows, key=lambda row: (-row[5], row[0])), note)

    def distribution(self) -> Table:
        """The load without what is free, which goes on changing after the incident."""
        load = self.load()
        return Table("distribution", "Patients by facility", load.columns[:-2], [row[:-2] for row in load.rows])

    def flow(self) -> Table:
        start = self.incident.activated_at.astimezone(UTC).replace(second=0, microsecond=0)
        length = minutes((self.incident.closed_at or self.as_of) - start)
        step = timedelta(
            minutes=next((m for m in BIN_MINUTES if length <= m * MOST_BINS), 1440 * ceil(length / 1440 / MOST_BINS))
        )
        ends = [start + step * number for number in range(max(ceil(length / minutes(step)), 1))]
        ends = [*ends, self.incident.closed_at or self.as_of]
        rows = [list(each) for each in zip(ends, *(self._so_far(each, ends) for each in _FLOW), strict=True)]
        return Table("flow", "Requests and arrivals", ["By", "Requests", "Arrivals"], rows, "Running totals.")

    def _so_far(self, column: str, ends: list[datetime]) -> list[int]:
        """How many have this time at or before each end."""
        counts = dict(_binned(self.incident.pk, *ends, column=column, since=self.incident.recent_since))
        return list(accumulate(counts.get(number, 0) for number in range(len(ends))))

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
        note = "Without walk-ins or those treated in place. Diverted patients have no acceptance time."
        return Table("step_times", "Time for each step", columns, rows, note)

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
        note = "An item stays even if its step is undone."
        return Table("reviews", "Overrides and QA items", ["Cause", "Opened", "Closed"], rows, note)
