"""People's own steps come before the refreshing of screens, since all share one interpreter."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection

_quiet = threading.Condition()
_working: set[int] = set()


@contextmanager
def working() -> Iterator[None]:
    """Someone is waiting for this."""
    with _quiet:
        _working.add(threading.get_ident())
    try:
        yield
    finally:
        with _quiet:
            _working.discard(threading.get_ident())
            _quiet.notify_all()


@contextmanager
def giving_way(seconds: float = 0.4) -> Iterator[None]:
    """Pause at each query while someone is working, for this long in all."""

    def when_quiet(execute: Callable[..., Any], *arguments: Any) -> Any:
        nonlocal seconds
        # Inside a transaction it may hold the write turn, which is what they are waiting for.
        if _working and seconds > 0 and not connection.in_atomic_block:
            began = time.monotonic()
            with _quiet:
                _quiet.wait_for(lambda: not _working, seconds)
            seconds -= time.monotonic() - began
        return execute(*arguments)

    with connection.execute_wrapper(when_quiet):
        yield
