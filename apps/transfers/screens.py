"""Queue rows, and telling open screens that a request has changed."""

from collections.abc import Iterable
from typing import Any

from django.template.loader import render_to_string
from django.utils import timezone

from apps.access.actors import Actor
from apps.directory.models import Region
from apps.live.push import Fragments, publish
from apps.transfers import remedies
from apps.transfers.choices import MOVING, Status
from apps.transfers.desks import Queue, pipeline, queues_of
from apps.transfers.models import Request
from apps.transfers.selectors import PARTIES
from apps.transfers.workflow.steps import STEPS


def row(request: Request, key: str, steps: Iterable[str], region: Region, viewer: Actor | None) -> dict[str, Any]:
    """A row's context. With no viewer it has every button, and each screen removes those not its own."""
    steps = tuple(steps)
    legal = [step for name in steps if (step := STEPS[name]).is_legal(request)]
    overdue_at = request.overdue_at(region) if key != "call" else None
    return {
        "queue": key,
        "shared": viewer is None,
        "request": request,
        "concerns": remedies.shown(request, viewer, steps) if key != "call" else [],
        "steps": [step for step in legal if viewer is None or step.allows(viewer, request)],
        "claimable": key not in ("call", "review")
        and request.is_open
        and (viewer is None or STEPS["claim"].allows(viewer, request)),
        "wants": _wants_action(request, key),
        "overdue_at": overdue_at and int(overdue_at.timestamp()),
        "overdue": overdue_at and overdue_at <= timezone.now(),
    }


def _wants_action(request: Request, key: str) -> bool:
    """Whether the row waits for whoever works this queue, rather than for someone else."""
    if key == "incoming":
        return request.status in (Status.OFFERED, Status.AWAITING_PICKUP)
    if key == "open":
        return request.status not in (Status.OFFERED, *MOVING) or bool(request.concerns)
    if key in ("bed", "moving"):
        desk = "transport" if key == "moving" else "beds"
        return request.status == Status.AWAITING_BED or bool(request.concern_text(desk))
    return key in ("review", "level", "stranded", "unfit", "vehicle")


def audience(request: Request) -> tuple[list[Queue], set[int]]:
    """The queues that show a request, and the organizations that can see it."""
    organizations = {getattr(request, f"{party}_id") for party in PARTIES} - {None} | request.bound_for
    return [queue for queue in queues_of(request.incident) if request.pk and queue.holds(request)], organizations


def announce(request: Request, before: tuple[list[Queue], set[int]]) -> None:
    queues, organizations = audience(request)

    def desks() -> Fragments:
        fragments: Fragments = {f"{queue.key}-{request.pk}": None for queue in before[0]}
        region = Region.current()
        with region.local_time():
            for queue in queues:
                context = {"row": row(request, queue.key, queue.steps, region, None)}
                fragments[f"{queue.key}-{request.pk}"] = render_to_string("transfers/row.html", context)
        return fragments | {"pipeline": render_to_string("transfers/pipeline.html", pipeline(request.incident))}

    publish(request.incident.topic("desks"), desks)
    # These carry no data, so they can go to audiences that see less than the desks do.
    publish(request.incident.topic("requests"))
    publish(request.patient.subject)
    for organization in sorted(organizations | before[1]):
        publish(f"organization.{organization}")
