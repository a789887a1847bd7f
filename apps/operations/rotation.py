"""The backups that coordcell takes by itself: on a schedule, and before an upgrade."""

from datetime import timedelta
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import connection
from django.utils import timezone

from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.models import Event
from apps.audit.transactions import exclusive
from apps.operations.backups import write_backup
from apps.outbox.models import Job
from apps.outbox.services import Setback, enqueue, handles

KIND = "backup"
NEWEST_KEPT, DAYS_KEPT = 24, 30


def _take(reason: str) -> Path:
    path = settings.BACKUP_DIR / f"{reason}-{timezone.now():%Y%m%dT%H%M%SZ}.jsonl.gz"
    write_backup(path)
    return path


def before_upgrade(plan: list[Any] | None = None, **kwargs: Any) -> None:
    if plan and Event._meta.db_table in connection.introspection.table_names():
        try:
            _take("before-upgrade")
        except Refusal as refusal:
            raise Refusal(f"Not upgraded, because no backup could be taken first. {refusal.message}") from refusal


def _is_due() -> bool:
    last = Job.objects.filter(kind=KIND).first()
    since = last.created_at if last else Event.objects.values_list("at", flat=True).last()
    waiting = last and last.status in Job.OWED
    return bool(since and not waiting and timezone.now() - since >= timedelta(minutes=settings.BACKUP_MINUTES))


def schedule_backup() -> None:
    if settings.BACKUP_MINUTES and _is_due():
        with exclusive():
            if _is_due():
                enqueue(KIND, "Backup", recipient="Backup folder", readers=Can.WATCH_DELIVERIES)


@handles(KIND)
def take_scheduled(job: Job) -> None:
    try:
        _take("scheduled")
    except Refusal as refusal:
        raise Setback(refusal.message) from refusal
    taken = sorted(settings.BACKUP_DIR.glob("scheduled-*.jsonl.gz"))
    last_of_each_day = list({path.name.partition("T")[0]: path for path in taken}.values())
    for path in set(taken[:-NEWEST_KEPT]) - set(last_of_each_day[-DAYS_KEPT:]):
        path.unlink(missing_ok=True)
