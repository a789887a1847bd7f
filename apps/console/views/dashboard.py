"""The incident at a glance."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render

from apps.access.actors import Actor, needs
from apps.access.roles import Can
from apps.audit.remembering import once, remembering
from apps.capacity.models import pool_of, topic
from apps.console import records
from apps.console.attention import concerns
from apps.directory.models import Region
from apps.incidents.models import Incident
from apps.incidents.parts import share, shared
from apps.outbox import services as outbox
from apps.reports.figures import Figures
from apps.reports.pressure import pressure
from apps.reports.services import next_export_at, written
from apps.transfers.choices import Status
from apps.ui.charts import bars, lines
from apps.ui.redrawing import draw


@lru_cache(1000)
def _bar(row: tuple[Any, ...], scale: int, free: int = 0) -> str:
    """With no scale, the row fills the width."""
    counts = dict(zip(("red", "unknown", "yellow", "green"), row[1:], strict=False))
    return bars(counts | {"free": free}, scale or row[5] + free)


def _load_row(number: int, row: Sequence[Any], most: int) -> str:
    free = row[7]
    bar = _bar(tuple(row), most) if free is None else _bar(tuple(row), 0, max(free, 0))
    return draw("console/load_row.html", {"number": number, "row": row, "bar": bar})


@shared("console/attention.html")
def attention(viewer: Actor, incident: Incident) -> dict[str, Any]:
    return {"concerns": concerns(viewer, incident)}


@shared("console/pressure.html")
def load(viewer: Actor, incident: Incident, most: str) -> dict[str, Any]:
    return {"pressure": once((pressure, incident.pk), lambda: pressure(incident)), "most": most}


@shared("console/dashboard.html")
def figures(viewer: Actor, incident: Incident) -> dict[str, Any]:
    counted = Figures(incident)
    stages, desks, sent, flow = counted.stages(), counted.desks(), counted.load(), counted.flow()
    fullest = max(row[5] for row in stages.rows[:-1])
    most = max((row[5] for row in sent.rows), default=0)
    moments, requests, arrivals = zip(*flow.rows, strict=True)
    return {
        **{table.key: table for table in (stages, desks, sent, flow)},
        "slowest": max(((row[2], row[0]) for row in desks.rows if row[1]), default=(0, ""))[1],
        "stage_rows": [
            (status, row, _bar(tuple(row), fullest)) for status, row in zip(Status.values, stages.rows, strict=False)
        ],
        "load_rows": [_load_row(number, row, most) for number, row in enumerate(sent.rows)],
        "flow_chart": lines(moments, {"requests": requests, "arrivals": arrivals}),
    }


@shared("console/particulars.html")
def particulars(viewer: Actor, incident: Incident) -> dict[str, Any]:
    return {
        "last_export": written(incident).first(),
        "next_export": next_export_at(incident, Region.current()),
        "activity": records.activity(incident)[:6],
    }


@needs(Can.VIEW_INCIDENT)
def overview(request: Any, incident: Incident) -> HttpResponse:
    if "incident" in incident.mode.pages_left_out:
        return redirect("month", incident.pk)
    command, patients = [incident.topic("command")], [incident.topic("requests"), topic(pool_of(incident))]
    duties = (Can.DIRECT, Can.WATCH_DELIVERIES, Can.REUNIFY)
    with remembering():
        parts = [
            share(request, attention, incident, topics=[*command, *patients, outbox.TOPIC], by=duties),
            share(request, load, incident, ":5", topics=patients),
            share(request, figures, incident, topics=patients),
            share(request, particulars, incident, topics=[*command, incident.topic("desks")], by=[Can.DIRECT]),
        ]
    return render(request, "console/overview.html", {"parts": parts})


@needs(Can.VIEW_CAPACITY)
def overwhelmed(request: Any, incident: Incident) -> HttpResponse:
    part = share(request, load, incident, ":", topics=[incident.topic("requests"), topic(pool_of(incident))])
    return render(request, "console/pressure_page.html", {"part": part})
