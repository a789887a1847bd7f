"""The backups that coordcell takes by itself: on a schedule, and before an upgrade."""

import hashlib
import shutil
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.models import Event
from apps.audit.transactions import exclusive
from apps.operations import sealing
from apps.operations.backups import is_in_use, restoring, write_backup
from apps.outbox.models import Job
from apps.outbox.services import Setback, enqueue, handles

KIND = "backup"
LOW_DISK = 2**30
NEWEST_KEPT, DAYS_KEPT = 24, 30


def _series() -> str:
    """Names this database, so that a practice copy never adds to the real one's backups, or thins them."""
    where = [str(connection.settings_dict[part]) for part in ("HOST", "PORT", "NAME")]
    return hashlib.sha256(" ".join(where).encode()).hexdigest()[:6]


def _ending() -> str:
    return ".jsonl.gz.age" if sealing.chosen() else ".jsonl.gz"


def before_upgrade(plan: list[Any] | None = None, **kwargs: Any) -> None:
    if plan and is_in_use() and not restoring.get():
        # One file for each state of the schema, however often a failing upgrade is retried.
        applied = len(MigrationRecorder(connection).applied_migrations())
        try:
            write_backup(settings.BACKUP_DIR / f"before-upgrade-{_series()}-{applied}{_ending()}")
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
    taken = sorted(settings.BACKUP_DIR.glob(f"scheduled-{_series()}-*.jsonl.gz*"))
    # It may be the database's own disk, and the live record comes first.
    if taken and shutil.disk_usage(settings.BACKUP_DIR).free < LOW_DISK + taken[-1].stat().st_size:
        raise Setback(f"Under 1 GB would be left in {settings.BACKUP_DIR}. Free some space there.")
    try:
        taken.append(settings.BACKUP_DIR / f"scheduled-{_series()}-{timezone.now():%Y%m%dT%H%M%SZ}{_ending()}")
        write_backup(taken[-1])
    except Refusal as refusal:
        raise Setback(refusal.message) from refusal
    last_of_each_day = list({path.name.partition("T")[0]: path for path in taken}.values())
    for path in set(taken[:-NEWEST_KEPT]) - set(last_of_each_day[-DAYS_KEPT:]):
        path.unlink(missing_ok=True)
