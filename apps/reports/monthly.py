"""A month of everyday transfers. A request counts in the month of its call, and nothing here identifies a patient."""

import re
from collections import Counter, defaultdict
from datetime import date, datetime, time
from math import ceil
from statistics import median
from typing import Any

from dateutil.relativedelta import relativedelta
from django.http import HttpResponse
from django.utils import timezone

from apps.access.actors import Actor, require
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.services import record
from apps.directory.models import Organization
from apps.incidents.models import Incident
from apps.placement.declines import CAUSES
from apps.reports.figures import minutes
from apps.reports.tables import Table, workbook
from apps.transfers.choices import OPEN, VOID, Outcome, Service, Status, Urgency
from apps.transfers.models import Offer, Request
from apps.transfers.workflow.forms import DECLINE_REASONS
from apps.ui.pages import attachment

PLACED, NOT_PLACED, CONSULTED, WAITING, OTHER = ENDS = (
    "Placed",
    "Not placed: no bed found",
    "Consultation only",
    "Still waiting",
    "Withdrawn, kept or died",
)
_UNLISTED = "Not in the directory"


def month_named(text: str | None) -> date:
    """Its first day. With no text, this month's."""
    if not text:
        return timezone.localdate().replace(day=1)
    if not re.fullmatch(r"2[01]\d\d-(0[1-9]|1[0-2])", text, re.ASCII):
        raise Refusal("Give the month like 2026-12.", field="month")
    return date.fromisoformat(f"{text}-01")


def _end(row: Any) -> str:
    if row.outcome in (Outcome.NO_BED, Outcome.CONSULTATION):
        return NOT_PLACED if row.outcome == Outcome.NO_BED else CONSULTED
    if row.arrived_at or (row.status in OPEN and row.accepted_at):
        return PLACED
    return WAITING if row.status in OPEN else OTHER


def _line(label: Any, rows: list[Any]) -> list[Any]:
    ends = Counter(map(_end, rows))
    waits = sorted(minutes(each.accepted_at - each.called_at) for each in rows if each.accepted_at)
    times = [round(median(waits)), round(waits[ceil(0.9 * len(waits)) - 1])] if waits else [None, None]
    return [label, len(rows), ends[PLACED], ends[NOT_PLACED], *times]


def tables(incident: Incident, month: date) -> list[Table]:
    start = timezone.make_aware(datetime.combine(month, time.min))
    end = start + relativedelta(months=1)
    requests = Request.objects.filter(everyday=True, called_at__gte=start, called_at__lt=end).exclude(outcome__in=VOID)
    fields = ("incident", "status", "outcome", "called_at", "accepted_at", "arrived_at", "origin", "destination")
    rows = list(requests.order_by().values_list(*fields, "service", "transfer_urgency", named=True))
    names = {each.pk: str(each) for each in Organization.objects.only("name")}

    ends = Counter(map(_end, rows))
    summary = [["Requests", len(rows)], *([each, ends[each]] for each in ENDS)]
    moved = sum(each.incident != incident.pk for each in rows)
    note = f"{moved} moved into an activation." if moved else ""
    columns = ["Requests", "Placed", "No bed found", "Median minutes to acceptance", "90th percentile"]

    def by(field: str, choices: Any) -> list[list[Any]]:
        labels = [*choices, ("", "Not given")]
        groups = ((label, [each for each in rows if getattr(each, field) == value]) for value, label in labels)
        return [*(_line(label, own) for label, own in groups if own), _line("All", rows)]

    return [
        Table("summary", "How requests ended", ["Outcome", "Requests"], summary, note),
        Table("urgency", "By urgency", ["Urgency", *columns], by("transfer_urgency", Urgency.choices)),
        Table("service", "By service", ["Service", *columns], by("service", Service.choices)),
        _traffic(rows, names),
        _declines(Offer.objects.filter(request__in=requests, outcome=Offer.Outcome.DECLINED), names),
    ]


def _traffic(rows: list[Any], names: dict[int, str]) -> Table:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for each in rows:
        counts[names.get(each.origin, _UNLISTED)]["asked"] += 1
        if _end(each) == PLACED and each.status != Status.CANCELLED:
            counts[names.get(each.origin, _UNLISTED)]["sent"] += 1
            counts[names.get(each.destination, _UNLISTED)]["took"] += 1
    lines = [[name, own["asked"], own["sent"], own["took"]] for name, own in counts.items()]
    lines.sort(key=lambda line: (-sum(line[1:]), line[0]))  # type: ignore[arg-type]
    return Table("traffic", "Who sent and who took", ["Facility", "Asked", "Sent", "Took"], lines)


def _declines(offers: Any, names: dict[int, str]) -> Table:
    counts = Counter(
        # A typed reason could name a patient.
        (names.get(pk, _UNLISTED), reason if reason in DECLINE_REASONS else CAUSES[cause or "other"])
        for pk, reason, cause in offers.values_list("facility", "reason", "cause")
    )
    lines = [[*key, count] for key, count in sorted(counts.items(), key=lambda each: (-each[1], each[0]))]
    return Table("declines", "Declines", ["Facility", "Reason", "Declines"], lines)


def download(*, actor: Actor, incident: Incident, month: date) -> HttpResponse:
    require(actor, Can.EXPORT)
    content = workbook(tables(incident, month), f"{incident} · {month:%B %Y}", exercise=False)
    record(actor, "download", f"Downloaded the report for {month:%B %Y}", subject=incident.subject)
    return attachment(content, f"everyday-transfers-{month:%Y-%m}.xlsx")
