"""A long write must not stop the people who are working."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Conflict
from apps.audit.models import Event
from apps.audit.transactions import exclusive
from apps.directory.models import Organization
from apps.directory.roster.planning import import_roster
from apps.directory.roster.reading import read_roster
from apps.sheets import turns
from apps.sheets.models import Receipt


def roster(count):
    rows = "".join(f"Hospital {number},Marlow,{number} Main St,{number + 1}\n" for number in range(count))
    return read_roster(f"Name,County,Address,Beds\n{rows}".encode())


def test_an_import_that_is_interrupted_says_so_and_can_be_finished(region, monkeypatch):
    monkeypatch.setattr(turns, "ROWS", 2)
    others = iter([lambda: import_roster(actor=COMMAND_LINE, roster=roster(1))])
    monkeypatch.setattr(turns.time, "sleep", lambda seconds: next(others, list)())
    with pytest.raises(Conflict, match="Import this file again"):
        import_roster(actor=COMMAND_LINE, roster=roster(5))
    assert (Organization.objects.count(), "stopped part way" in Receipt.objects.get().summary) == (2, True)
    import_roster(actor=COMMAND_LINE, roster=roster(5))
    assert (Organization.objects.count(), "part 3 of 3" in Event.objects.first().summary) == (5, True)


@pytest.mark.django_db(transaction=True)
def test_writers_who_wait_leave_connections_for_readers():
    writers, waiting = 40, threading.Semaphore(0)

    def work(writes):
        try:
            Event.objects.exists()
            waiting.release()
            if writes:
                with exclusive():
                    return Event.objects.count()
            return Event.objects.count()
        finally:
            connection.close()

    with ThreadPoolExecutor(writers + 1) as pool:
        with exclusive():
            queue = [pool.submit(work, writes=True) for _ in range(writers)]
            # More than PostgreSQL's pool holds, so each has had a connection only if others gave theirs back.
            assert all(waiting.acquire(timeout=20) for _ in queue)
            assert pool.submit(work, writes=False).result(20) == 0
        assert [each.result(60) for each in queue] == [0] * writers
