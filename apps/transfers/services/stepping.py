"""Taking one step from the table in `workflow.steps`."""

import secrets
from collections.abc import Iterable
from copy import copy
from datetime import datetime
from typing import Any

from apps.access.actors import ITSELF, Actor, require
from apps.access.errors import Caution, Conflict, Forbidden, Refusal
from apps.access.roles import Can
from apps.audit.remembering import by_id, remembering
from apps.audit.transactions import exclusive
from apps.directory.models import Organization
from apps.incidents.everyday import acting_in
from apps.transfers import selectors
from apps.transfers.desks import desk_of
from apps.transfers.models import Request
from apps.transfers.models.requests import FACTS
from apps.transfers.riding import together
from apps.transfers.services.intake import mail_coalition, open_request
from apps.transfers.services.saving import changing, check_version, latest_news
from apps.transfers.workflow.moves import Move
from apps.transfers.workflow.steps import STEPS
from apps.ui.times import ROUNDING, clock


def take_step(
    *,
    actor: Actor,
    request: Request,
    name: str,
    version: int | None = None,
    also: Iterable[Request] = (),
    **details: Any,
) -> Request:
    """Gives the request as it then stands, or the new leg that the step opened.

    `also` are patients on the same vehicle, who take the same step or none does.
    """
    with exclusive(), remembering():
        others = [each.pk for each in also if each.pk != request.pk]
        if others and name == "assign-transport":
            details["shared_vehicle"] = secrets.token_hex(8)
        with together():
            first = selectors.one(request.pk)
            result = take_one(actor, copy(first), name, version, **details)
            for pk in others:
                _take_along(actor, first, selectors.one(pk), name, details)
        # Its fellow riders' steps can have cleared a concern.
        return selectors.one(result.pk) if others else result


def _take_along(actor: Actor, first: Request, other: Request, name: str, details: dict[str, Any]) -> None:
    if not STEPS[name].joins(first, other):
        raise Refusal(f"Request {other.pk} is not going to the same place in the same step.", field="also")
    # They share the vehicle, not the first patient's oxygen or bed.
    shared = {key: value for key, value in details.items() if key not in ("transport_needs", "bed_type")}
    try:
        take_one(actor, other, name, None, **shared)
    except Caution as caution:
        raise Caution(f"{other}: {caution.warning}") from None


def _take(actor: Actor, pk: int, name: str, version: int | None, **details: Any) -> Request:
    return take_one(actor, selectors.one(pk), name, version, **details)


def take_one(
    actor: Actor,
    request: Request,
    name: str,
    version: int | None,
    *,
    occurred_at: datetime | None = None,
    reason: str = "",
    override_reason: str = "",
    interactive: bool = False,
    **details: Any,
) -> Request:
    """For a caller that holds the write turn, and has read the request inside it."""
    # Many patients share a few places.
    for party in ("origin", "destination"):
        if pk := getattr(request, f"{party}_id"):
            setattr(request, party, by_id(Organization, pk))
    step, actor = STEPS[name], acting_in(request.incident, actor)
    authorize(actor, request, name)
    check_version(actor, request, version)
    if not step.is_legal(request):
        raise Conflict(f"“{step.label}” is not possible for {request} now. {latest_news(actor, request)}")

    why = "; ".join(filter(None, [reason, override_reason]))
    with changing(actor, request, f"request.{name}", step.done, why) as event:
        at = min(occurred_at or event.at, event.at)
        at = event.occurred_at = _not_before(at, getattr(request, step.follows)) if step.follows else at
        move = Move(request, actor, at, reason, override_reason, informed=version is not None, interactive=interactive)
        status_before, since_before = request.status, request.status_since
        route = request.run.route if request.run else []
        if step.undoable:
            request.last_step, request.undo_version = name, request.version
        if step.end:
            request.status, request.alert = step.end, ""
        if detail := step.effect(move, **details):
            event.summary = f"{step.done}: {detail}"
        if step.undoable:
            request.undo_routes = [route, request.run.route if request.run else route] if route else []
        if step.tone != "quiet":
            request.data_input_name = str(actor)
        if request.status != status_before and request.status_since == since_before:
            request.status_since = max(at, since_before)
        if desk_of(request.status) != desk_of(status_before):
            request.claimed_by = None
    for other in move.alike:
        _take(actor, other.pk, name, None, alone=True, **details)
    if not move.next_leg:
        return request
    carried = {name: getattr(request, name) for name, fact in FACTS.items() if fact.carried}
    leg = open_request(actor, request.patient, move.next_leg | {"called_at": at}, "Opened a new leg", **carried)
    mail_coalition(leg)
    if injuries := getattr(getattr(request, "assessment", None), "anatomic", None):
        leg = _take(ITSELF, leg.pk, "assess", None, anatomic=injuries)
    return leg


def authorize(actor: Actor, request: Request, name: str) -> None:
    step, actor = STEPS[name], acting_in(request.incident, actor)
    if step.allows(actor, request):
        return
    if step.permission not in actor.permissions and not (
        step.parties and Can.ACT_FOR_ORGANIZATION in actor.permissions
    ):
        require(actor, step.permission)
    raise Forbidden(f"“{step.label}” is for someone with another part in this transfer.")


def _not_before(at: datetime, previous: datetime) -> datetime:
    if at < previous - ROUNDING:
        message = f"{clock(at)} is before the previous step, at {clock(previous)}. Enter that time or a later one."
        raise Refusal(message, field="occurred_at")
    return max(at, previous)
