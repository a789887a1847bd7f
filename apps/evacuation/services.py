from typing import Any

from apps.access.actors import Actor, require
from apps.access.errors import Conflict, Refusal
from apps.access.roles import Can
from apps.audit.services import write
from apps.capacity.models import Report, pool_of
from apps.capacity.selectors import require_access
from apps.capacity.services import submit_report
from apps.directory.models import Organization
from apps.evacuation.models import RollCall
from apps.evacuation.progress import Evacuation
from apps.incidents.models import Incident
from apps.live.push import publish
from apps.transfers.choices import ReturnTo
from apps.transfers.surge import batches


def call_the_roll(
    *, actor: Actor, incident: Incident, facility: Organization, counted: int, explanation: str = ""
) -> RollCall:
    """`counted` is the facility's own census, which can show that someone never reached the log."""
    require_access(actor, facility, Can.TRACK)
    summary = f"Confirmed that everyone from {facility} is accounted for"
    with write(actor, "evacuation.roll_call", summary, subject=incident.subject) as event:
        evacuation = Evacuation(incident, facility)
        listed = len(evacuation.leaving)
        if evacuation.still_open:
            raise Conflict(f"{evacuation.still_open} have not arrived yet. Record where each is first.")
        doubts = [f"The log has {listed}, not {counted}."] if counted != listed else []
        if missing := evacuation.unaccounted:
            doubts.append(f"The log does not say where these are: {', '.join(map(str, missing[:10]))}.")
        if doubts and not explanation:
            raise Refusal(f"{' '.join(doubts)} Find them, or say where they are.", field="explanation")
        roll_call = RollCall.objects.create(
            incident=incident,
            facility=facility,
            counted=counted,
            listed=listed,
            explanation=explanation,
            checked_by=str(actor),
            checked_at=event.at,
        )
        if not evacuation.returning:
            _report(actor, incident, facility, evacuation_status="complete")
        publish(incident.topic("requests"))
        publish(facility.subject)
    return roll_call


def bring_back(*, actor: Actor, incident: Incident, facility: Organization) -> list[batches.Result]:
    """Mark the facility as open again, and ask for the repatriation of everyone who is still away."""
    require(actor, Can.TRACK)
    if not (away := Evacuation(incident, facility).away):
        raise Conflict("Nobody from this facility is waiting elsewhere to come back.")
    _report(actor, incident, facility, evacuation_type="none", evacuation_status="none", reentry_status="complete")
    return [
        batches.take_steps(
            actor=actor, requests=away[start : start + batches.MOST], name="repatriate", return_to=ReturnTo.REQUESTER
        )
        for start in range(0, len(away), batches.MOST)
    ]


def _report(actor: Actor, incident: Incident, facility: Organization, **values: Any) -> None:
    source = Report.Source.PAGE if actor.organization_id == facility.pk else Report.Source.PHONE
    submit_report(actor=actor, organization=facility, pool=pool_of(incident), source=source, values=values)
