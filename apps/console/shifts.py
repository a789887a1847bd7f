"""Shift change: the outgoing person's note, the claims that pass over, and the briefing."""

from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from apps.access.actors import ITSELF
from apps.access.errors import Forbidden, Refusal
from apps.accounts.models import User
from apps.audit.models import Event
from apps.audit.services import VIEW_WINDOW, now, write
from apps.directory.models import Region
from apps.incidents.models import POSITIONS, Assignment, Incident
from apps.incidents.services import shift_changed, start_shift
from apps.live.push import publish
from apps.transfers import selectors
from apps.transfers.choices import Status
from apps.transfers.desks import DESKS
from apps.transfers.services.saving import changing

# So that it stays one page.
MOST_LISTED = 8
BRIEFED = "Read the briefing"


def take_position(*, actor: User, incident: Incident, position: str) -> Assignment:
    """For someone who has the role, with no need to find the director."""
    if position not in actor.roles:
        raise Forbidden("Your account lacks that role. An administrator can add it.")
    with write(actor, "staffing.assign", "", subject=incident.subject) as event:
        assignment = start_shift(actor, incident, position, actor, str(actor), actor.county, actor.phone)
        event.summary = f"Took the position: {assignment}"
    return assignment


def hand_over(*, actor: User, incident: Incident, note: str = "") -> list[Assignment]:
    """End one's own shifts. Someone who worked a desk without being on the list has a shift recorded for them."""
    with write(actor, "staffing.end", "Handed over", subject=incident.subject) as event:
        own = list(incident.assignments.filter(user=actor, ended_at=None))
        if not own:
            positions = [each for each in actor.roles if each in POSITIONS]
            own = [start_shift(actor, incident, each, actor, str(actor), "", "") for each in positions[:1]]
        if not own:
            raise Refusal("You hold no position in this incident.")
        for each in own:
            each.ended_at, each.handover_note = event.at, note
            each.save()
            shift_changed.send(None, assignment=each)
        publish(incident.topic("command"))
    return own


@receiver(shift_changed)
def _pass_claims(assignment: Assignment, **kwargs: Any) -> None:
    """From whoever has left a position to its newest holder, whichever of the two comes first."""
    if assignment.incident.mode.is_on_call:
        publish(assignment.incident.topic("desks"))
    shifts = assignment.incident.assignments.filter(user__isnull=False)
    on_duty = shifts.filter(ended_at=None)
    if not (successor := on_duty.filter(position=assignment.position).last()):
        return
    gone = shifts.filter(position=assignment.position).exclude(user__in=on_duty.values("user"))
    for request in selectors.still_open(assignment.incident).filter(claimed_by__in=gone.values("user")):
        with changing(ITSELF, request, "request.claim", f"Passed the claim to {successor.name}"):
            request.claimed_by = successor.user


def is_owed_a_briefing(user: User, incident: Incident) -> bool:
    """True for someone who follows another in a position, until they have opened it."""
    shift = incident.assignments.filter(user=user, ended_at=None, position__in=user.roles).last()
    if not (shift and incident.assignments.filter(position=shift.position, pk__lt=shift.pk).exclude(ended_at=None)):
        return False
    read = Event.objects.filter(subject=incident.subject, actor_id=user.pk, summary=BRIEFED)
    return not read.filter(at__gt=shift.started_at - VIEW_WINDOW).exists()


def briefing(incident: Incident) -> dict[str, Any]:
    region, moment = Region.current(), now()
    waiting = list(selectors.still_open(incident).prefetch_related("origin", "destination__health_system"))
    lists = {
        "Offers not answered": [each for each in waiting if each.status == Status.OFFERED],
        "Overdue": [each for each in waiting if (due := each.overdue_at(region)) and due <= moment],
        "Concerns not answered": [each for each in waiting if each.concerns],
        "Claimed": [each for each in waiting if each.claimed_by_id],
    }
    stages = [(desk.title, [each for each in waiting if each.status in desk.statuses]) for desk in DESKS.values()]
    return {
        "stages": [(title, len(own), sum(each.urgency == 0 for each in own)) for title, own in stages],
        "calls_owed": sum(each.physician_call_owed for each in waiting),
        "lists": [(title, len(own), own[:MOST_LISTED], max(len(own) - MOST_LISTED, 0)) for title, own in lists.items()],
        "notes": incident.assignments.filter(~Q(handover_note="")).order_by("-ended_at")[:4],
    }
