import shutil
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import connection
from django.http import HttpResponse
from django.shortcuts import render
from django.template.defaultfilters import filesizeformat
from django.urls import reverse
from django.utils import timezone

from apps.access.actors import needs
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.live.tickets import subscribe
from apps.operations import health, rotation, sealing
from apps.operations.health import Check
from apps.operations.models import Pulse
from apps.outbox import services as outbox
from apps.outbox.models import Job
from apps.ui.times import clock, span
from coordcell import __version__

# No job should be owed this long: something is hung.
STUCK = timedelta(minutes=15)


def _background() -> Iterator[Check]:
    states, heard = health.parts(), dict(Pulse.objects.values_list("part", "at"))
    if "redis" in states:
        running = states["redis"] == "ok"
        down = "Not answering. Screens update every few seconds; mail and exports wait. Start Redis."
        yield Check("Redis", running, "Carries live updates, and wakes the worker." if running else down)
    if "secret_key" in states:
        fault = "It differs between machines, so sign-ins and mailed links fail."
        yield Check("Secret key", False, f"{fault} Give all the same COORDCELL_SECRET_KEY.")
    for part, duty, remedy in (
        ("schedule", "Starts exports, reporting cycles and reminders", "Start Celery beat."),
        ("worker", "Sends mail and writes exports", "It needs Redis and the schedule. If they run, start it."),
    ):
        last = f"Last heard at {clock(heard[part])}." if part in heard else "Not heard from yet."
        remedy = "Restart coordcell." if settings.EMBEDDED else remedy
        stopped = states[part] == "stopped"
        yield Check(part.title(), not stopped, f"Stopped. {last} {remedy}" if stopped else f"{duty}. {last}")


def _deliveries() -> Check:
    owed, failing = Job.objects.filter(status__in=Job.OWED), Job.objects.filter(status__in=Job.FAILING).count()
    oldest = owed.order_by("pk").values_list("created_at", flat=True).first()
    waiting = f"{owed.count()} owed, the oldest for {span(timezone.now() - oldest)}." if oldest else "Nothing is owed."
    if hung := outbox.hung():
        place = hung.recipient.lower()
        waiting += f" “{hung}” is hung. Check that its place ({place}) answers, then restart the worker."
    is_stuck = oldest and timezone.now() - oldest > STUCK
    is_well = not (failing or hung or is_stuck) and outbox.longest_wait() <= outbox.LATE
    detail = f"{failing} failing. {waiting}" if failing else waiting
    return Check("Mail and deliveries", is_well, detail, "Open", reverse("deliveries"))


def _backups() -> Check:
    if not settings.BACKUP_MINUTES:
        unscheduled = "None is scheduled. Set COORDCELL_BACKUP_MINUTES, unless the database has its own."
        return Check("Backups", settings.DEMO, "The demo takes none." if settings.DEMO else unscheduled)
    try:
        sealing.chosen()
    except Refusal as refusal:
        return Check("Backups", False, f"None can be taken. {refusal.message}")
    jobs = Job.objects.filter(kind=rotation.KIND)
    if failed := jobs.filter(status__in=Job.FAILING).first():
        return Check("Backups", False, failed.detail)
    done = jobs.exclude(finished_at=None).values_list("finished_at", flat=True).first()
    last = f"The last was at {clock(done)}." if done else "None yet."
    recent = not done or timezone.now() - done < timedelta(minutes=settings.BACKUP_MINUTES) + STUCK
    return Check("Backups", recent, f"Every {settings.BACKUP_MINUTES} minutes, to {settings.BACKUP_DIR}. {last}")


@needs(Can.WATCH_DELIVERIES)
def system_status(request: Any) -> HttpResponse:
    subscribe(request, outbox.TOPIC)
    free = shutil.disk_usage(settings.DATA_DIR).free
    checks = [
        Check("Database", True, f"{connection.display_name} is answering."),
        *_background(),
        _deliveries(),
        _backups(),
        Check("Disk", free > rotation.LOW_DISK, f"{filesizeformat(free)} free for the data folder."),
    ]
    context = {"checks": checks, "faults": sum(not each.ready for each in checks), "version": __version__}
    return render(request, "operations/status.html", context)
