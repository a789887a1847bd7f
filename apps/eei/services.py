"""Opening, chasing and closing cycles."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from django.dispatch import Signal

from apps.access.actors import SCHEDULER, Actor
from apps.access.errors import Conflict, Refusal
from apps.access.roles import Can
from apps.audit.models import Event
from apps.audit.services import now, write
from apps.audit.transactions import exclusive
from apps.capacity.elements import COLORS, default_eeis
from apps.capacity.models import pool_of, topic
from apps.directory.models import Organization, Region
from apps.eei.links import link
from apps.eei.models import Cycle, Plan
from apps.eei.picture import asked_elements, cycles_of, picture
from apps.incidents.models import Incident, Notice
from apps.incidents.services import directing, require_open
from apps.live.push import publish
from apps.outbox.mail import add_near_the_top, compose, queue_mail
from apps.outbox.models import Job
from apps.outbox.rhythm import Rhythm
from apps.outbox.services import checks

# Sent with the `organization`. A receiver gives more addresses to ask there, each with its name.
asking = Signal()

POLL_ANSWER_TIME = timedelta(minutes=10)


def plan_of(incident: Incident) -> Plan:
    """The incident's plan, or the unsaved default: every EEI, twice daily."""
    stored = Plan.objects.filter(incident=incident).first()
    return stored or Plan(incident=incident, elements=default_eeis(), anchor=incident.activated_at)


def set_plan(*, actor: Actor, incident: Incident, **values: Any) -> Plan:
    with directing(actor, incident, "eei.plan", "Set the EEI list and its intervals"):
        plan = plan_of(incident)
        changed = plan.assign({name: value for name, value in values.items() if value is not None})
        if not plan.elements:
            raise Refusal("Tick at least one element.", field="elements")
        if "interval_minutes" in changed and (latest := _latest(incident)):
            plan.anchor = latest.scheduled_for
        plan.save()
        publish(topic(pool_of(incident)))
    return plan


def next_cycle_at(incident: Incident) -> datetime | None:
    if incident.status != Incident.Status.ACTIVE or not incident.mode.collects_eeis:
        return None
    plan, latest = plan_of(incident), _latest(incident)
    return Rhythm(plan.anchor, plan.interval_minutes).after(latest.scheduled_for) if latest else incident.activated_at


def _latest(incident: Incident) -> Cycle | None:
    return cycles_of(incident).filter(is_poll=False).first()


@contextmanager
def _writing(actor: Actor, incident: Incident, action: str, summary: str, needs: Can = Can.DIRECT) -> Iterator[Event]:
    with write(actor, action, summary, needs=needs, subject=incident.subject) as event:
        yield event
        publish(topic(pool_of(incident)))


def open_cycle(
    *,
    actor: Actor,
    incident: Incident,
    is_poll: bool = False,
    slot: datetime | None = None,
    within: Notice | None = None,
) -> Cycle:
    """Close the previous one of its kind, and mail every organization that has something to answer.

    `within` is a notice from this same write, whose mail carries the request instead.
    """
    with _writing(actor, incident, "eei.open", "") as event:
        require_open(incident := Incident.objects.get(pk=incident.pk))
        plan, previous = plan_of(incident), cycles_of(incident).filter(is_poll=is_poll).first()
        if previous and not previous.closed_at:
            _close(previous)
        answer_time = timedelta(minutes=min(plan.answer_minutes, plan.interval_minutes))
        cycle = Cycle.objects.create(
            incident=incident,
            is_poll=is_poll,
            number=previous.number + 1 if previous else 1,
            elements=list(COLORS.values()) if is_poll else [each.key for each in asked_elements(incident)],
            scheduled_for=slot or event.at,
            opened_at=event.at,
            due_at=event.at + (POLL_ANSWER_TIME if is_poll else answer_time),
        )
        asked = picture(incident, cycle).asked
        _mail(cycle, (line.organization for line in asked), within=within)
        event.summary = f"Opened {str(cycle).lower()}, asking {len(asked)} organizations"
    return cycle


def _close(cycle: Cycle) -> None:
    with _writing(SCHEDULER, cycle.incident, "eei.close", f"Closed {str(cycle).lower()}") as event:
        view = picture(cycle.incident, cycle)
        cycle.assign(view.frozen() | {"elements": [each.key for each in view.elements], "closed_at": event.at})
        cycle.save()


def _remind(cycle: Cycle) -> None:
    with _writing(SCHEDULER, cycle.incident, "eei.remind", "") as event:
        silent = picture(cycle.incident, cycle).silent
        # A reminder would hand a fresh link to a mailbox whose link was revoked. A person decides that.
        trusted = [
            each for line in silent if (each := line.organization).email and str(each.pk) not in cycle.revocations
        ]
        _mail(cycle, trusted, reminder=True)
        event.summary = f"Reminded {len(trusted)} that have not answered {str(cycle).lower()}"
        cycle.reminded_at = event.at
        cycle.save()


def _mark_overdue(cycle: Cycle) -> None:
    with _writing(SCHEDULER, cycle.incident, "eei.overdue", "") as event:
        late = picture(cycle.incident, cycle).silent
        cycle.marked_overdue_at, event.summary = event.at, f"{cycle} is due: {len(late)} late"
        cycle.save()


def _owed() -> Iterator[Callable[[], object]]:
    moment = now()
    for incident in Incident.activations().filter(status=Incident.Status.ACTIVE):
        plan, latest = plan_of(incident), _latest(incident)
        rhythm = Rhythm(plan.anchor, plan.interval_minutes)
        if slot := rhythm.due(latest.scheduled_for if latest else rhythm.beat(-1), moment):
            yield partial(open_cycle, actor=SCHEDULER, incident=incident, slot=slot)
    for cycle in Cycle.objects.filter(closed_at=None).select_related("incident"):
        if not cycle.incident.is_open:
            yield partial(_close, cycle)
        elif not cycle.reminded_at and moment >= cycle.opened_at + (cycle.due_at - cycle.opened_at) / 2:
            yield partial(_remind, cycle)
        elif not cycle.marked_overdue_at and moment >= cycle.due_at:
            yield partial(_mark_overdue, cycle)


def advance_cycles() -> None:
    """Do whatever the clock has made due. Safe to run at any time, and from two places at once."""
    with Region.current().local_time():
        while next(_owed(), None):
            with exclusive():
                if act := next(_owed(), None):
                    act()


def send_link(*, actor: Actor, cycle: Cycle, organization: Organization) -> None:
    summary = f"Mailed {organization} its link for {str(cycle).lower()}"
    with _writing(actor, cycle.incident, "eei.link", summary, Can.ENTER_READINGS):
        if not organization.email_addresses:
            raise Refusal(f"{organization} has no email address. Take its report by phone.")
        _mail(_still_open(cycle), [organization])


def revoke_link(*, actor: Actor, cycle: Cycle, organization: Organization) -> None:
    with _writing(actor, cycle.incident, "eei.revoke", f"Revoked the link of {organization} for {str(cycle).lower()}"):
        cycle = _still_open(cycle)
        cycle.revocations[str(organization.pk)] = cycle.revocations.get(str(organization.pk), 0) + 1
        cycle.save()


def _still_open(cycle: Cycle) -> Cycle:
    cycle = Cycle.objects.get(pk=cycle.pk)
    if cycle.closed_at:
        raise Conflict(f"{cycle} has closed, and its links with it.")
    return cycle


def _mail(
    cycle: Cycle, organizations: Iterable[Organization], *, reminder: bool = False, within: Notice | None = None
) -> None:
    region, incident = Region.current(), cycle.incident
    carriers = list(Job.objects.filter(about=within.subject, kind="mail")) if within else []
    question = "How many patients can you take now?" if cycle.is_poll else "Status and capacity report requested"
    for organization in organizations:
        own_link = link(cycle, organization)
        context = {"cycle": cycle, "organization": organization, "region": region, "link": own_link}
        with region.local_time():
            body = compose("eei_request", context | {"reminder": reminder})
            short = compose("eei_request_within", context) if within else ""
        addresses = dict.fromkeys(organization.email_addresses, organization.name)
        more: Any
        for _, more in asking.send(None, organization=organization):
            addresses = more | addresses
        for address, name in addresses.items():
            own = (job for job in carriers if (job.recipient, job.payload["name"]) == (address, name))
            if job := next(own, None):
                carriers.remove(job)
                add_near_the_top(job, short, link=own_link)
                continue
            queue_mail(
                to=address,
                name=name,
                subject=f"{'Reminder: ' if reminder else ''}{question} ({incident})",
                body=body,
                exercise=incident.exercise,
                readers=Can.ENTER_READINGS,
                about=cycle.subject,
            )


@checks("cycle")
def _is_still_asked(job: Job) -> bool:
    """A report about the cycle is sent whenever it can be. A request is not, once the cycle has closed."""
    if job.payload["files"]:
        return True
    return Cycle.objects.filter(pk=job.about.partition(".")[2], closed_at=None, incident__closed_at=None).exists()
