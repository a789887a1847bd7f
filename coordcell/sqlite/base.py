"""Django's SQLite engine, with spare connections. A new one reads the whole schema, which costs more than a step."""

from collections import deque
from contextlib import suppress
from typing import Any, ClassVar
from weakref import WeakSet

from django.db.backends.sqlite3 import base


class DatabaseWrapper(base.DatabaseWrapper):
    # Only a server keeps any, since a command or a test may replace the file. One that drops off the end is closed.
    spares: ClassVar[deque[Any]] = deque(maxlen=0)

    @classmethod
    def keep_spares(cls, most: int) -> None:
        cls.spares = deque(maxlen=most)

    def get_new_connection(self, conn_params: Any) -> Any:
        self.cursors: WeakSet[Any] = WeakSet()
        with suppress(IndexError):
            return self.spares.pop()
        return super().get_new_connection(conn_params)

    def create_cursor(self, name: Any = None) -> Any:
        cursor = super().create_cursor(name)
        self.cursors.add(cursor)
        return cursor

    def _close(self) -> None:
        if not self.spares.maxlen or self.errors_occurred or self.connection.in_transaction:
            super()._close()  # type: ignore[misc]
            return
        # A half-read cursor would hold the next user at this moment of the database.
        for cursor in list(self.cursors):
            cursor.close()
        self.spares.append(self.connection)
