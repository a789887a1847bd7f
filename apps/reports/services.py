"""Scheduling, writing and handing out the tracking log."""

import hashlib
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpResponse
from django.utils import timezone

from apps.access.actors import SCHEDULER, Actor, require
from apps.access.errors import Gone
from apps.access.roles import Can
from apps.audit import chain
from apps.audit.services import record, write
from apps.audit.transactions import exclusive, snapshot
from apps.directory.models import Region
from apps.incidents.models import Incident
from apps.live.push import publish
from apps.outbox.connections import outside
from apps.outbox.models import Job
from apps.outbox.rhythm import Rhythm
from apps.outbox.services import enqueue, handles, replace_owed
from apps.reports import past, tracking_log
from apps.reports.models import Export, file_name
from apps.transfers import selectors
from apps.ui.pages import attachment


def versions(incident: Incident) -> QuerySet[Export]:
    return incident.exports.filter(report=Export.Report.LOG).defer("content")


def written(incident: Incident) -> QuerySet[Export]:
    return versions(incident).exclude(written_at=None).order_by("-written_at")


def _rhythm(incident: Incident, region: Region) -> Rhythm:
    last = versions(incident).filter(trigger=Export.Trigger.SCHEDULED).values_list("due_at", flat=True).first()
    return Rhythm(last or incident.activated_at, 24 * 60 if incident.mode.runs_for_years else region.export_minutes)


def next_export_at(incident: Incident, region: Region) -> datetime | None:
    return _rhythm(incident, region).beat(1) if incident.is_open else None


def _due(region: Region) -> list[tuple[Incident, str, datetime]]:
    final = Export.objects.filter(incident=OuterRef("pk"), trigger=Export.Trigger.FINAL, due_at=OuterRef("settled_at"))
    due: list[tuple[Incident, str, datetime]] = []
    with region.local_time():
        for incident in Incident.objects.filter(~Exists(final)):
            if incident.settled_at:
                due.append((incident, Export.Trigger.FINAL, incident.settled_at))
            elif slot := (rhythm := _rhythm(incident, region)).due(rhythm.anchor, timezone.now()):
                due.append((incident, Export.Trigger.SCHEDULED, slot))
    return due


def schedule_exports() -> None:
    region = Region.current()
    if _due(region):
        with exclusive():
            for incident, trigger, slot in _due(region):
                _order(incident, trigger, slot)


def export_now(*, actor: Actor, incident: Incident) -> Export:
    with write(actor, "export.request", "Asked for an export", needs=Can.EXPORT, subject=incident.subject) as event:
        return _order(incident, Export.Trigger.REQUESTED, event.at)


def _order(incident: Incident, trigger: str, due_at: datetime) -> Export:
    export, created = incident.exports.get_or_create(report=Export.Report.LOG, trigger=trigger, due_at=due_at)
    if created:
        _owe("export", export, "Workbook")
        publish(incident.topic("command"))
    return export


def _owe(kind: str, export: Export, recipient: str) -> None:
    if kind != "export" and not export.incident.mode.runs_for_years:
        # Each delivers the newest version, so one is enough.
        replace_owed(kind, export.incident.topic("command"))
    enqueue(
        kind,
        f"Tracking log: {export.incident}",
        recipient=recipient,
        readers=Can.EXPORT,
        payload={"export": export.pk},
        about=export.subject,
        topic=export.incident.topic("command"),
    )


@handles("export")
def write_export(job: Job) -> None:
    export = Export.objects.get(pk=job.payload["export"])
    with snapshot():
        as_of, head = timezone.now(), f"audit chain head {chain.head()}"
        requests = list(tracking_log.in_call_order(selectors.visible_to(SCHEDULER).filter(export.incident.current)))
    with Region.current().local_time():
        export.content = tracking_log.render(export.incident, requests, "xlsx", as_of=as_of, remark=head)
        rows = tracking_log.render(export.incident, requests, "csv", as_of=export.incident.activated_at)
    export.digest = hashlib.sha256(str(export.incident).encode() + rows).hexdigest()
    export.written_at, export.row_count = as_of, len(requests)
    with exclusive():
        if Export.objects.filter(pk=export.pk, written_at=None).exists():
            export.save()
            repeated = versions(export.incident).filter(digest=export.digest, pk__lt=export.pk)
            repeated.exclude(trigger=Export.Trigger.FINAL).exclude(content=None).update(content=None)
            _owe("folder", export, "Folder")
            if outside.BOX_FOLDER_ID:
                _owe("box", export, "Box")


def thin_exports() -> None:
    """Of old scheduled logs, keep each day's last. The others can be rebuilt from history."""
    region = Region.current()
    if not region.thin_after_days:
        return
    logs = Export.objects.filter(report=Export.Report.LOG, thinned=False).exclude(written_at=None)
    cutoff = timezone.now() - timedelta(days=region.thin_after_days)
    with region.local_time():
        listed = list(logs.order_by("written_at").values_list("pk", "incident", "written_at", "digest"))
        last = set({(incident, timezone.localdate(at)): pk for pk, incident, at, _ in listed}.values())
    spare = set(logs.filter(written_at__lt=cutoff, trigger=Export.Trigger.SCHEDULED).values_list("pk", flat=True))
    spare -= last
    # A version that is kept may have its workbook in one of these.
    needed = {(incident, digest) for pk, incident, _, digest in listed if digest and pk not in spare}
    old = [pk for pk, incident, _, digest in listed if pk in spare and (incident, digest) not in needed][:500]
    if old:
        with write(SCHEDULER, "export.thin", f"Thinned {len(old)} old versions of tracking logs"):
            Export.objects.filter(pk__in=old).update(content=None, thinned=True)


def download_log(
    *,
    actor: Actor,
    incident: Incident,
    extension: str,
    as_of: datetime | None = None,
    deidentified: bool = False,
    **filters: Any,
) -> HttpResponse:
    require(actor, Can.EXPORT)
    if as_of:
        rows = past.requests_at(incident, as_of, **filters)
    else:
        rows = list(tracking_log.in_call_order(selectors.listed(actor, incident, **filters)))
    marks = {"filtered": any(filters.values()), "rebuilt from history": as_of, "no direct identifiers": deidentified}
    remark, as_of = ", ".join(mark for mark, applies in marks.items() if applies), as_of or timezone.now()
    content = tracking_log.render(incident, rows, extension, as_of=as_of, remark=remark, deidentified=deidentified)
    summary = f"Downloaded the tracking log of {incident} ({len(rows)} rows{f', {remark}' * bool(remark)})"
    record(actor, "download", summary, subject=incident.subject)
    report = f"{Export.Report.LOG}-deidentified" if deidentified else Export.Report.LOG
    return attachment(content, file_name(report, incident, extension, as_of))


def download_export(*, actor: Actor, export: Export) -> HttpResponse:
    require(actor, Can.EXPORT)
    if not (holder := export.holder):
        raise Gone("This old version was thinned out. Under Downloads, ask for the log as it stood at that time.")
    record(actor, "download", f"Downloaded {holder.file_name}", subject=export.incident.subject)
    return attachment(bytes(holder.content or b""), holder.file_name)
