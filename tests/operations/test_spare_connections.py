import sqlite3
from contextlib import closing

import pytest
from django.db import IntegrityError
from django.db.utils import ConnectionHandler

from coordcell.sqlite.base import DatabaseWrapper

pytestmark = pytest.mark.any_database


@pytest.fixture
def database(tmp_path, django_db_blocker):
    with closing(sqlite3.connect(tmp_path / "db")) as other:
        other.executescript("PRAGMA journal_mode=WAL; CREATE TABLE t (n UNIQUE); INSERT INTO t VALUES (1), (2), (3)")
    DatabaseWrapper.keep_spares(2)
    with django_db_blocker.unblock():
        yield ConnectionHandler({"default": {"ENGINE": "coordcell.sqlite", "NAME": tmp_path / "db"}})["default"]
    DatabaseWrapper.keep_spares(0)


def count(database):
    return database.cursor().execute("SELECT count(*) FROM t").fetchone()[0]


def test_a_connection_is_used_again_and_sees_what_was_written_since(database):
    half_read = database.cursor().execute("SELECT n FROM t")
    assert half_read.fetchone() == (1,)
    first = database.connection
    database.close()
    with closing(sqlite3.connect(database.settings_dict["NAME"])) as other, other:
        other.execute("INSERT INTO t VALUES (4)")
    assert (count(database), database.connection) == (4, first)


def test_one_left_in_a_transaction_is_not_kept(database):
    database.cursor().execute("BEGIN").execute("INSERT INTO t VALUES (4)")
    database.close()
    assert (len(DatabaseWrapper.spares), count(database)) == (0, 3)


def test_a_refused_row_does_not_spoil_the_next_use(database):
    with pytest.raises(IntegrityError):
        database.cursor().execute("INSERT INTO t VALUES (1)")
    database.close()
    assert count(database) == 3
