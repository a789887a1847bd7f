"""Every write to a request."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from apps.access.actors import Actor, require
from apps.access.errors import Conflict, Forbidden, Refusal
from apps.access.roles import Can
from apps.audit.models import Event
from apps.audit.services import now, write
from apps.audit.transactions import exclusive
from apps.capacity.models import pool_of
from apps.capacity.services import keep_hold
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
CALL_IN_PROGRESS = timedelta(hours=1)


class AlreadySaved(Conflict):
    """One page was sent twice with different answers. Only its user knows if that is one patient or two."""

    def __init__(self, earlier: Request) -> None:
        super().__init__(f"This page was already saved as {earlier}, with other answers. Is this the same patient?")
        self.earlier = earlier


def receive_request(*, actor: Actor, incident: Incident, submission: str = "", **given: Any) -> Request:
    """Save a 311 form. `submission` is "page:answers"; the same one again gives the first request back."""
    require(actor, Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION)
    if Can.TAKE_CALLS not in actor.permissions:
        given |= {"origin": Organization.objects.get(pk=actor.organization_id or 0), "organization_name": ""}
    with exclusive():
        page = f"{submission.partition(':')[0]}:"
        if submission and (earlier := selectors.loaded().filter(submission__startswith=page).first()):
            if earlier.submission != submission:
                raise AlreadySaved(earlier)
            return earlier
        incident = Incident.objects.get(pk=incident.pk)
        # A call that was being typed as the incident closed still gets in, and reopens it.
        if not (submission and incident.closed_at and now() - incident.closed_at < CALL_IN_PROGRESS):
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
        _follow_workload(incident)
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
            at = event.occurred_at = _not_before(at, getattr(request, step.follows))
            request.status = step.end or request.status
            if detail := step.effect(Move(request, actor, at, reason, override_reason, version is not None), **details):
                event.summary = f"{step.done}: {detail}"
            if step.tone != "quiet":
                request.data_input_name = str(actor)
            if request.status != status_before:
                request.status_since = max(at, request.status_since)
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
        next_step = request.designated_at or (request.mci_victim is not False and request.closed_at)
        if next_step and called_at > next_step:
            raise Refusal(f"The call came before the next step, at {clock(next_step)}.", field="called_at")
        given["called_at"] = called_at


@contextmanager
def _changing(actor: Actor, request: Request, action: str, summary: str, reason: str) -> Iterator[Event]:
    before = screens.audience(request)
    with write(actor, action, summary, subject=request.patient.subject, reason=reason) as event:
        yield event
        _save(request, event, before, Region.current())
    _follow_workload(request.incident)


def _follow_workload(incident: Incident) -> None:
    if incident.status != Incident.Status.ACTIVE:
        follow_workload(incident, has_open_requests=selectors.still_open(incident).exists())


def _save(request: Request, event: Event, before: Any, region: Region) -> None:
    request.version += 1
    request.last_change, request.changed_by, request.changed_at = event.summary, event.actor_name, event.at
    request.save()
    if request.destination_id or request.version > 1:
        _keep_hold(request)
    screens.announce(request, before, region)


def _keep_hold(request: Request) -> None:
    """The hold follows from the request's state, so no step can forget to take or release it."""
    placed = request.is_open or request.arrived_at
    keep_hold(
        request.subject,
        pool=pool_of(request.incident),
        facility_id=request.destination_id if placed else None,
        resources=request.needs,
        arrived_at=request.arrived_at,
    )


def _apply_answers(request: Request, patient: Patient, given: dict[str, Any]) -> None:
    origin, name = given.get("origin"), given.get("organization_name")
    if origin and (not name or (origin != request.origin and name == request.organization_name)):
        given["organization_name"] = origin.name
    elif not origin and name is not None and name != request.organization_name:
        origin = given["origin"] = named(name, CALLERS)
    if origin and not (given.get("requester_type") or request.requester_type):
        given["requester_type"] = Requester.HOSPITAL if origin.is_facility else Requester.EMS

    if given.get("approximate_age") and "date_of_birth" not in given:
        given["date_of_birth"] = None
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
