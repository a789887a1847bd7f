"""Saving all that one call on the intake page brought, or none of it."""

from typing import Any

from apps.access.actors import Actor
from apps.audit.transactions import exclusive
from apps.incidents.models import Incident
from apps.transfers.models import CrashAlert, Request
from apps.transfers.services.crashes import close_crash
from apps.transfers.services.intake import AlreadySaved, add_call, correct_request, receive_request
from apps.transfers.services.stepping import take_step
from apps.transfers.surge import groups


def save_call(
    *,
    actor: Actor,
    incident: Incident,
    add_to: Request | None,
    same_patient: bool,
    findings: dict[str, Any],
    alert: CrashAlert | None,
    counted: bool | None = False,
    **answers: Any,
) -> Request:
    """`same_patient` answers `AlreadySaved`: the page was sent twice, and the second time corrects the first.

    `counted` answers `MayBeCounted`, which is raised only if it is None.
    """
    with exclusive():
        if not (add_to or counted is False) and (blank := groups.next_blank(actor, incident, answers)):
            if counted is None:
                raise groups.MayBeCounted(blank)
            add_to = blank
        try:
            if add_to:
                request = add_call(actor=actor, request=add_to, **answers)
            else:
                request = receive_request(actor=actor, incident=incident, **answers)
        except AlreadySaved as repeat:
            if not same_patient:
                raise
            del answers["submission"]
            request = correct_request(actor=actor, request=repeat.earlier, **answers)
        if findings and request.is_open:
            # What an earlier call ticked stays ticked.
            earlier = getattr(request, "assessment", None)
            for name, value in findings.items():
                if isinstance(value, list):
                    findings[name] = list(dict.fromkeys([*getattr(earlier, name, []), *value]))
            observed = answers.get("called_at") if add_to else request.called_at
            request = take_step(actor=actor, request=request, name="assess", occurred_at=observed, **findings)
        if alert:
            close_crash(actor=actor, alert=alert, request=request)
    return request
