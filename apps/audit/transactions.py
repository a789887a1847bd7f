"""One writer at a time, on SQLite and PostgreSQL alike.

A cell makes a few writes a second, so taking turns costs little. In return, whatever a service reads
inside its transaction is still true at commit: no row locks, lock order or lost updates.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import connection, transaction

logger = logging.getLogger(__name__)

_ADVISORY_LOCK = 311
_turn = threading.RLock()
_owed: ContextVar[list[Callable[[], object]] | None] = ContextVar("after_commit", default=None)


@contextmanager
def exclusive() -> Iterator[None]:
    outer = _owed.get()
    owed: list[Callable[[], object]] = []
    token = _owed.set(owed)
    try:
        # Connect first: waiting for a pooled connection while holding the turn would starve the pool.
        connection.ensure_connection()
        with _turn, transaction.atomic():
            if outer is None and connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_ADVISORY_LOCK])
            yield
    finally:
        _owed.reset(token)
    if outer is not None:
        outer.extend(owed)
        return
    for callback in owed:
        try:
            callback()
        except Exception:
            logger.exception("A step after commit failed; the write itself is saved.")


def after_commit(callback: Callable[[], object]) -> None:
    """Run once the write is saved and the next writer is let in. A failure is only logged."""
    owed = _owed.get()
    if owed is None:
        raise RuntimeError("after_commit() belongs inside a write.")
    owed.append(callback)
