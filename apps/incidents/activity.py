"""The activity log: what staff write down, kept as audit events beside the automatic ones."""

from datetime import datetime

from apps.access.actors import Actor, require
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.models import Event
from apps.audit.services import write
from apps.incidents.models import Incident
from apps.live.push import publish
from apps.ui.times import ROUNDING, clock

KINDS = {
    "decision": "Decision",
    "escalation": "Escalation to State ESF-8",
    "handover": "Shift handover",
    "note": "Note",
}
WRITERS = (Can.ADD_NOTE, Can.EXPORT)


def log_activity(
    *, actor: Actor, incident: Incident, kind: str, text: str, occurred_at: datetime | None = None
) -> Event:
    require(actor, *WRITERS)
    if occurred_at and occurred_at < incident.activated_at - ROUNDING:
        raise Refusal(f"The cell was activated later, at {clock(incident.activated_at)}.", field="occurred_at")
    with write(actor, f"activity.{kind}", f"{KINDS[kind]}: {text}", subject=incident.subject) as event:
        event.occurred_at = min(occurred_at or event.at, event.at)
        publish(incident.topic("command"))
    return event
