"""Every write to a request."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from apps.access.actors import Actor, require
from apps.access.errors import Conflict, Forbidden, Refusal
from apps.access.roles import Can
from apps.audit.models import Event
from apps.audit.services import write
from apps.audit.transactions import exclusive
from apps.directory.models import Organization, Region
from apps.directory.selectors import named
from apps.incidents.models import Incident
from apps.incidents.services import follow_workload, require_open
from apps.outbox.mail import compose, queue_mail
from apps.patients.models import Patient
from apps.transfers import screens, selectors
from apps.transfers.choices import Requester, Status
from apps.transfers.desks import desk_of
from apps.transfers.models import Request
from apps.transfers.questions import CALLERS, answers
from apps.transfers.workflow.effects import Move
from apps.transfers.workflow.steps import STEPS
from apps.ui.times import clock

# Times are typed to the minute, so one may fall a little before the step that it follows.
ROUNDING = timedelta(minutes=1)


def receive_request(*, actor: Actor, incident: Incident, submission: str = "", **given: Any) -> Request:
    """Save a 311 form. Sending the same `submission` again gives the first request back."""
    require(actor, Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION)
    if Can.TAKE_CALLS not in actor.permissions:
        given |= {"origin": Organization.objects.get(pk=actor.organization_id or 0), "organization_name": ""}
    with exclusive():
        if submission and (earlier := selectors.loaded().filter(submission=submission).first()):
            return earlier
        incident = Incident.objects.get(pk=incident.pk)
        require_open(incident)
        screened_out = given.get("mci_victim") is False
        summary = "Screened out the call: not a mass casualty victim" if screened_out else "Entered the request"
        with write(actor, "request.receive", summary) as event:
            called_at = event.occurred_at = min(given.get("called_at") or event.at, event.at)
            request = Request(
                incident=incident,
                status=Status.SCREENED_OUT if screened_out else Status.AWAITING_LEVEL,
                status_since=called_at,
                closed_at=called_at if screened_out else None,
                submission=submission,
                entered_by_id=actor.pk,
            )
            given |= {"called_at": called_at, "call_taker": given.get("call_taker") or str(actor)}
            _apply_answers(request, Patient(incident=incident), given)
            event.subject = request.patient.subject
            region = Region.current()
            _save(request, event, ([], set()), region)
            if not screened_out:
                _mail_coalition(request, region)
    return request


def correct_request(
    *, actor: Actor, request: Request, version: int | None = None, reason: str = "", **given: Any
) -> Request:
    """Change answers on the 311 form. The earlier ones stay in the history."""
    with exclusive():
        request = selectors.loaded().get(pk=request.pk)
        if not may_correct(actor, request):
            require(actor, Can.CORRECT_INTAKE)
        if Can.CORRECT_INTAKE not in actor.permissions:
            given = {name: value for name, value in given.items() if name not in ("origin", "organization_name")}
        _check_version(actor, request, version)
        if (given.get("mci_victim", request.mci_victim) is False) != (request.mci_victim is False):
            remedy = "Reopen the request" if request.mci_victim is False else "Cancel the request, giving that reason,"
            raise Refusal(f"{remedy} instead of changing this answer.", field="mci_victim")
        _check_call_time(request, given)
        with _changing(actor, request, "request.correct", "Updated the 311 answers", reason):
            _apply_answers(request, request.patient, given)
            if request.status == Status.AWAITING_LEVEL and "called_at" in given:
                request.status_since = request.called_at
    return request


def may_correct(actor: Actor, request: Request) -> bool:
    return Can.CORRECT_INTAKE in actor.permissions or "origin" in selectors.parts_played(actor, request)


def take_step(
    *,
    actor: Actor,
    request: Request,
    name: str,
    version: int | None = None,
    occurred_at: datetime | None = None,
    reason: str = "",
    override_reason: str = "",
    **details: Any,
) -> Request:
    """Take one step from the table in `workflow.steps`. `details` go to the step's effect."""
    step = STEPS[name]
    with exclusive():
        request = selectors.loaded().get(pk=request.pk)
        authorize(actor, request, name)
        _check_version(actor, request, version)
        if not step.is_legal(request):
            raise Conflict(f"“{step.label}” is not possible now. {latest_news(actor, request)}")

        with _changing(actor, request, f"request.{name}", step.done, reason or override_reason) as event:
            at = event.occurred_at = min(occurred_at or event.at, event.at)
            status_before = request.status
            if step.end:
                at = event.occurred_at = _not_before(at, request.status_since)
            request.status = step.end or request.status
            if detail := step.effect(Move(request, actor, at, reason, override_reason, version is not None), **details):
                event.summary = f"{step.done}: {detail}"
            if step.tone != "quiet":
                request.data_input_name = str(actor)
            if request.status != status_before:
                request.status_since = at
                if desk_of(request.status) != desk_of(status_before):
                    request.claimed_by = None
    return request


def authorize(actor: Actor, request: Request, name: str) -> None:
    step = STEPS[name]
    if step.allows(actor, request):
        return
    if step.parties and Can.ACT_FOR_ORGANIZATION in actor.permissions:
        raise Forbidden(f"Only the patient's {' or '.join(step.parties)}, or the cell, can do this.")
    require(actor, step.permission)


def latest_news(actor: Actor, request: Request) -> str:
    """Who did what last, as far as this actor may know."""
    change = request.last_change if Can.VIEW_PATIENTS in actor.permissions else "Changed the request"
    return (
        f"{request.changed_by} {change[:1].lower()}{change[1:]} at {clock(request.changed_at)}. "
        f"Its status is “{request.get_status_display()}”."
    )


def _check_version(actor: Actor, request: Request, version: int | None) -> None:
    if version is not None and version != request.version:
        raise Conflict(f"Not saved, because the request has changed. {latest_news(actor, request)}")


def _not_before(at: datetime, previous: datetime) -> datetime:
    if at < previous - ROUNDING:
        message = f"{clock(at)} is before the previous step, at {clock(previous)}. Enter that time or a later one."
        raise Refusal(message, field="occurred_at")
    return max(at, previous)


def _check_call_time(request: Request, given: dict[str, Any]) -> None:
    called_at = given.pop("called_at", None)
    if called_at and abs(called_at - request.called_at) >= ROUNDING:
        if request.designated_at and called_at > request.designated_at:
            raise Refusal(
                f"The call came before the level of care, set at {clock(request.designated_at)}.",
                field="called_at",
            )
        given["called_at"] = called_at


@contextmanager
def _changing(actor: Actor, request: Request, action: str, summary: str, reason: str) -> Iterator[Event]:
    before = screens.audience(request)
    with write(actor, action, summary, subject=request.patient.subject, reason=reason) as event:
        yield event
        _save(request, event, before, Region.current())
    if request.incident.status != Incident.Status.ACTIVE:
        follow_workload(request.incident, has_open_requests=selectors.still_open(request.incident).exists())


def _save(request: Request, event: Event, before: Any, region: Region) -> None:
    request.version += 1
    request.last_change, request.changed_by, request.changed_at = event.summary, event.actor_name, event.at
    request.save()
    screens.announce(request, before, region)


def _apply_answers(request: Request, patient: Patient, given: dict[str, Any]) -> None:
    origin, name = given.get("origin"), given.get("organization_name")
    if origin and (not name or (origin != request.origin and name == request.organization_name)):
        given["organization_name"] = origin.name
    elif not origin and name is not None and name != request.organization_name:
        origin = given["origin"] = named(name, CALLERS)
    if origin and not (given.get("requester_type") or request.requester_type):
        given["requester_type"] = Requester.HOSPITAL if origin.is_facility else Requester.EMS

    if patient.assign({name: given.pop(name) for name in list(given) if hasattr(Patient, name)}) or not patient.pk:
        patient.save()
    request.patient = patient
    request.assign(given)


def _mail_coalition(request: Request, region: Region) -> None:
    if not region.coalition_email:
        return
    with region.local_time():
        body = compose("request", {"request": request, "answers": answers(request) if region.mail_full_form else None})
    for address in region.coalition_email.split(", "):
        queue_mail(
            to=address,
            name="Coalition mailbox",
            subject=f"New transfer request: {request.incident}",
            body=body,
            exercise=request.incident.exercise,
            readers=Can.VIEW_PATIENTS,
            about=request.patient.subject,
        )
