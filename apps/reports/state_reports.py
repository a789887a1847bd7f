"""The EEI report: downloads, and its own schedule to the state."""

from datetime import datetime

from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils import timezone

from apps.access.actors import SCHEDULER, Actor, require
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.services import record, write
from apps.audit.transactions import exclusive
from apps.directory.models import Region
from apps.directory.selectors import state_recipients
from apps.eei.models import Cycle
from apps.eei.picture import picture
from apps.eei.services import plan_of
from apps.incidents.models import Incident
from apps.live.push import publish
from apps.outbox.mail import compose, queue_mail
from apps.outbox.rhythm import Rhythm
from apps.reports import eei_report
from apps.reports.models import Export, file_name
from apps.ui.pages import attachment


def sent(incident: Incident) -> QuerySet[Export]:
    return incident.exports.filter(report=Export.Report.EEI).defer("content")


def _rhythm(incident: Incident) -> Rhythm:
    last = sent(incident).filter(trigger=Export.Trigger.SCHEDULED).values_list("due_at", flat=True).first()
    return Rhythm(last or incident.activated_at, plan_of(incident).state_minutes)


def next_report_at(incident: Incident) -> datetime | None:
    return _rhythm(incident).beat(1) if incident.is_open and incident.mode.collects_eeis else None


def send_due_reports() -> None:
    with Region.current().local_time():
        for incident in Incident.activations().exclude(status=Incident.Status.CLOSED):
            rhythm = _rhythm(incident)
            if slot := rhythm.due(rhythm.anchor, timezone.now()):
                _send(SCHEDULER, incident, Export.Trigger.SCHEDULED, slot)


def send_now(*, actor: Actor, incident: Incident) -> None:
    require(actor, Can.EXPORT)
    if not state_recipients().exists():
        raise Refusal("The directory has no State ESF-8 or state coordination cell with an email address.")
    _send(actor, incident, Export.Trigger.REQUESTED, timezone.now())


def _send(actor: Actor, incident: Incident, trigger: str, slot: datetime) -> None:
    # Written before the transaction, so that other writers do not wait for it.
    view = picture(incident)
    content = eei_report.render(view)
    with exclusive():
        if sent(incident).filter(trigger=trigger, due_at=slot).exists():
            return
        with write(actor, "eei.state_report", "Issued the EEI report for the state", subject=incident.subject):
            export = incident.exports.create(
                report=Export.Report.EEI,
                trigger=trigger,
                due_at=slot,
                written_at=view.as_of,
                row_count=len(view.lines),
                content=content,
            )
            body = compose("eei_report", {"picture": view, "region": Region.current()})
            mail(export, f"EEI report: {incident}", body, {export.file_name: content})
            publish(incident.topic("command"))


def mail(export: Export, subject: str, body: str, attachments: dict[str, bytes]) -> None:
    for organization in state_recipients():
        for address in organization.email_addresses:
            queue_mail(
                to=address,
                name=organization.name,
                subject=subject,
                body=body,
                attachments=attachments,
                exercise=export.incident.exercise,
                readers=Can.EXPORT,
                about=export.subject,
                topic=export.incident.topic("command"),
            )


def download(*, actor: Actor, incident: Incident, cycle: Cycle | None) -> HttpResponse:
    require(actor, Can.EXPORT)
    view = picture(incident, cycle)
    record(actor, "download", f"Downloaded the EEI report of {incident}", subject=incident.subject)
    return attachment(eei_report.render(view), file_name(Export.Report.EEI, incident, at=view.as_of))
