"""The three desks and the queues on each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, Q

from apps.access.roles import Can
from apps.audit.prepared import prepared
from apps.incidents.models import Incident
from apps.transfers.choices import ACCEPTED, MOVING, OPEN, Status
from apps.transfers.models import Request


@dataclass(frozen=True)
class Queue:
    key: str
    title: str
    # What it says when empty. With no words, it is shown only when someone is in it.
    empty: str
    statuses: tuple[str, ...]
    # The steps that its rows offer, where they are legal.
    steps: tuple[str, ...]
    # A further condition, for the database and for a request in hand.
    only: Q = Q()  # noqa: RUF009
    admits: Callable[[Request], bool] = lambda request: True

    def holds(self, request: Request) -> bool:
        return request.status in self.statuses and self.admits(request)


@dataclass(frozen=True)
class Desk:
    key: str
    title: str
    workers: tuple[Can, ...]
    statuses: tuple[str, ...]
    queues: tuple[Queue, ...]


_LEVEL = (Status.AWAITING_LEVEL,)
_BED = (Status.AWAITING_BED, Status.OFFERED)

# fmt: off
DESKS = {desk.key: desk for desk in (
    Desk("medical", "Level of care", (Can.DESIGNATE, Can.PROPOSE_LEVEL), _LEVEL, (
        Queue("review", "Review the level", "", OPEN, ("change-level",),
              Q(needs_review=True), lambda request: request.needs_review),
        Queue("level", "Waiting for a level of care", "A request appears here the moment a call taker saves it.",
              _LEVEL, ("designate", "propose-level")),
    )),
    Desk("beds", "Beds", (Can.PLACE,), _BED, (
        Queue("stranded", "On the road with no destination", "", (Status.EN_ROUTE,), ("divert",),
              Q(facility_name=""), lambda request: not request.facility_name),
        Queue("unfit", "The destination no longer fits", "", (Status.AWAITING_TRANSPORT, *MOVING),
              ("redirect", "divert"), ~Q(destination_warning=""), lambda request: bool(request.destination_warning)),
        Queue("bed", "Waiting for a bed", "A patient appears here once the medical officer sets a level of care.",
              _BED, ("offer", "accept", "decline")),
        Queue("call", "Physician call owed", "Each accepted patient stays here until the two physicians have spoken.",
              ACCEPTED, ("physician-call",), Q(accepted_at__isnull=False, physician_call_at=None),
              lambda request: request.physician_call_owed),
    )),
    Desk("transport", "Transport", (Can.TRANSPORT,), (Status.AWAITING_TRANSPORT, *MOVING), (
        Queue("vehicle", "Waiting for a vehicle", "A patient appears here once a facility accepts them.",
              (Status.AWAITING_TRANSPORT,), ("assign-transport",)),
        Queue("moving", "Under way", "A patient with a vehicle stays here until arrival is confirmed.",
              MOVING, ("depart", "arrive")),
    )),
)}
# In everyday transfers one person works all three desks, from one list.
EVERYDAY_DESK = Desk("everyday", "Everyday transfers", (Can.CLAIM,), OPEN, (
    Queue("open", "Open requests", "A request appears here, and you are paged, the moment that it is saved.", OPEN,
          ("designate", "offer", "accept", "decline", "assign-transport", "depart", "arrive"),
          Q(waitlisted_at=None), lambda request: not request.waitlisted_at),
    Queue("listed", "Waiting list", "", (Status.AWAITING_BED,), ("offer",),
          Q(waitlisted_at__isnull=False), lambda request: bool(request.waitlisted_at)),
))
# fmt: on
QUEUES = [queue for desk in DESKS.values() for queue in desk.queues]


def desks_of(incident: Incident) -> list[Desk]:
    return [each for each in (*DESKS.values(), EVERYDAY_DESK) if each.key in incident.mode.desks]


def queues_of(incident: Incident) -> Sequence[Queue]:
    return [queue for desk in desks_of(incident) for queue in desk.queues]


def desk_of(status: str) -> Desk | None:
    return next((desk for desk in DESKS.values() if status in desk.statuses), None)


@prepared
def _counts(incident_id: int) -> Any:
    counts = {queue.key: Count("pk", filter=Q(queue.only, status__in=queue.statuses)) for queue in QUEUES}
    counts["arrived"] = Count("pk", filter=Q(status=Status.COMPLETED))
    requests = Request.objects.filter(incident=incident_id).order_by().values("incident")
    return requests.annotate(**counts).values_list(*counts)


def pipeline(incident: Incident) -> dict[str, Any]:
    """How many patients are at each desk, and how many have arrived."""
    if incident.mode.is_on_call:
        waiting = Request.objects.filter(incident=incident, closed_at=None).values_list("waitlisted_at", flat=True)
        listed = [bool(each) for each in waiting.order_by()]
        return {"incident": incident, "stages": [], "counts": {"open": listed.count(False), "listed": sum(listed)}}
    keys = [*(queue.key for queue in QUEUES), "arrived"]
    (numbers,) = _counts(incident.pk) or [[0] * len(keys)]
    counts = dict(zip(keys, numbers, strict=True))
    stages = [(desk, sum(counts[queue.key] for queue in desk.queues if not queue.only)) for desk in DESKS.values()]
    return {"incident": incident, "stages": stages, "counts": counts}
