"""Adding work to the outbox, and doing it."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import partial
from typing import Any

from django.db import Error as DatabaseError
from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone

from apps.access.actors import Actor
from apps.access.roles import Can
from apps.audit.services import now, write
from apps.audit.transactions import after_commit, before_commit, exclusive
from apps.live.push import publish
from apps.outbox.models import Job
from coordcell.celery import app

logger = logging.getLogger(__name__)

TOPIC = "deliveries"
# A worker keeps renewing its claim on a job. One not renewed for this long lost its worker, and is taken again.
LEASE = timedelta(seconds=20)
FIRST_RETRY, LONGEST_RETRY = timedelta(seconds=5), timedelta(minutes=5)

Handler = Callable[[Job], None]
_handlers: dict[str, Handler] = {}
_lanes: dict[str, threading.Semaphore] = {}
# Set when the process is shutting down. What is still owed waits for the next start.
stopping = threading.Event()
_waker = ThreadPoolExecutor(1, "wake-ups")
_to_wake: set[str] = set()


class Setback(Exception):
    """A handler could not finish. The message is shown to staff, so it names cause and remedy."""

    def __init__(self, detail: str, status: str = Job.Status.RETRYING, *, wait: int = 0) -> None:
        super().__init__(detail)
        self.status, self.wait = status, timedelta(seconds=wait)


def handles(kind: str, *, lanes: int = 1) -> Callable[[Handler], Handler]:
    """Register the function that does one kind of job. It may run twice, so it must be repeatable.

    At most `lanes` threads do this kind at once, so a server that hangs cannot hold up other kinds.
    """

    def register(handler: Handler) -> Handler:
        _handlers[kind], _lanes[kind] = handler, threading.Semaphore(lanes)
        return handler

    return register


def enqueue(kind: str, title: str, *, readers: Can, **fields: Any) -> Job:
    """Owe a job. Call inside the write that causes it, so that both are saved or neither is."""
    job = Job.objects.create(kind=kind, title=title, readers=readers, created_at=now(), **fields)
    if job.status == Job.Status.WAITING:
        before_commit(_wake_after_commit, kind)
    return job


def _wake_after_commit(kinds: list[str]) -> None:
    for kind in set(kinds):
        # One wake-up for each job, up to a few, so that a large notice goes out on several threads.
        after_commit(partial(wake, kind, min(kinds.count(kind), 3)))


def wake(kind: str, threads: int = 1) -> None:
    """Tell the worker, from another thread: a broker that hangs must not hold up a write's answer."""
    if kind not in _to_wake:
        _to_wake.add(kind)
        _waker.submit(_tell_worker, kind, threads)


def _tell_worker(kind: str, threads: int) -> None:
    # A burst of writes shares one wake-up.
    time.sleep(0.25)
    _to_wake.discard(kind)
    try:
        for _ in range(threads):
            app.send_task("apps.outbox.tasks.drain", [kind], expires=60)
    except Exception as error:
        logger.warning("The broker is not answering (%s). Owed work is kept.", type(error).__name__)


def resend(*, actor: Actor, jobs: Iterable[Job]) -> int:
    with write(actor, "outbox.resend", "Sent again", needs=Can.WATCH_DELIVERIES) as event:
        again = [job for job in Job.objects.filter(pk__in=[job.pk for job in jobs]) if job.can_resend]
        for job in again:
            if job.status == Job.Status.DONE:
                # Mailboxes drop a second message that has the same id.
                job.payload.pop("message_id", None)
            _settle(job, Job.Status.WAITING, "")
            before_commit(_wake_after_commit, job.kind)
        event.summary = f"Sent again: {again[0].title} ({len(again)})" if again else "Nothing to send again"
    return len(again)


def due() -> QuerySet[Job]:
    return Job.objects.filter(status__in=Job.OWED, due_at__lte=timezone.now())


def drain(kind: str) -> None:
    """Do the jobs of this kind that are due, longest due first."""
    if not _lanes[kind].acquire(blocking=False):
        return
    try:
        with exclusive():
            job = _claim(kind)
        while job:
            outcome = _attempt(job)
            with exclusive():
                _settle(job, *outcome)
                job = _claim(kind)
    finally:
        _lanes[kind].release()


def _claim(kind: str) -> Job | None:
    job = None if stopping.is_set() else due().filter(kind=kind).order_by("due_at", "pk").first()
    if job:
        job.status, job.due_at = Job.Status.RUNNING, timezone.now() + LEASE
        job.attempts += 1
        job.save(update_fields=["status", "due_at", "attempts"])
    return job


def _attempt(job: Job) -> tuple[str, str, timedelta]:
    try:
        with _renewing(job):
            _handlers[job.kind](job)
    except Setback as setback:
        return setback.status, str(setback), setback.wait
    except Exception as error:
        logger.exception("Outbox job %s failed.", job.pk)
        return Job.Status.RETRYING, f"Unexpected {type(error).__name__}. See the server's log.", timedelta()
    return Job.Status.DONE, "", timedelta()


@contextmanager
def _renewing(job: Job) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(LEASE.total_seconds() / 4):
            with suppress(DatabaseError):
                Job.objects.filter(pk=job.pk, status=Job.Status.RUNNING).update(due_at=timezone.now() + LEASE)
            connection.close()

    threading.Thread(target=renew, name="lease", daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def _settle(job: Job, status: str, detail: str, wait: timedelta = timedelta()) -> None:
    job.status, job.detail, job.due_at = status, detail, timezone.now()
    job.finished_at = None if status in Job.OWED else job.due_at
    if status == Job.Status.RETRYING:
        job.due_at += max(wait, min(FIRST_RETRY * 2 ** min(job.attempts - 1, 10), LONGEST_RETRY))
    job.save()
    for topic in filter(None, [TOPIC, job.topic]):
        publish(topic)
