"""The backup file: gzipped JSON Lines, the same from SQLite and PostgreSQL. docs/files.md describes it.

It names the migrations that its tables were made by, so a later version restores it as it was and then migrates it.
"""

import base64
import gzip
import io
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from itertools import islice
from pathlib import Path
from typing import IO, Any

from django.apps import apps
from django.conf import settings
from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from apps.access.errors import Refusal
from apps.audit.models import Event
from apps.audit.transactions import snapshot
from apps.operations import sealing
from apps.operations.sealing import Seal
from coordcell import __version__, database
from coordcell.datafolder import replacing

FORMAT = {"coordcell_backup": 1}
# Sign-ins and bookkeeping that a restored copy is better without.
LEFT_OUT = ("auth", "axes", "contenttypes", "operations", "sessions")
_DAMAGE = (ValueError, TypeError, LookupError, EOFError, StopIteration, gzip.BadGzipFile, zlib.error)
_MISFIT = (FieldDoesNotExist, ValidationError, DataError, IntegrityError)
# The file being restored is itself the backup from before the upgrade, so none is taken.
restoring: ContextVar[bool] = ContextVar("restoring", default=False)


def _registry(loader: MigrationLoader, migrations: list[database.Migration]) -> Any:
    """The models as they were after these migrations."""
    known = [each for each in migrations if each in loader.graph.nodes]
    return apps if len(known) == len(loader.graph.nodes) else loader.project_state(known).apps


def _text(value: Any) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, date) else str(value)


def is_in_use() -> bool:
    return Event._meta.db_table in connection.introspection.table_names() and Event.objects.exists()


@contextmanager
def _writing(path: Path) -> Iterator[IO[bytes]]:
    seal = sealing.chosen()
    with replacing(path) as file:
        # In memory, so that nothing reaches the disk in the clear.
        held = io.BytesIO()
        yield held if seal else file
        if seal:
            file.write(seal.close(held.getvalue()))


def write_backup(path: Path) -> int:
    """Copy the database as of one moment, while it is in use. Gives the number of rows."""
    loader, rows = MigrationLoader(connection), 0
    migrations = sorted(loader.applied_migrations)
    models = _registry(loader, migrations).get_models(include_auto_created=True)
    try:
        with _writing(path) as file, gzip.open(file, "wt", encoding="ascii", compresslevel=5) as lines, snapshot():

            def put(line: Any) -> None:
                lines.write(json.dumps(line, default=_text, separators=(",", ":")) + "\n")

            put(FORMAT | {"version": __version__, "taken_at": timezone.now(), "migrations": migrations})
            for model in (each for each in models if each._meta.app_label not in LEFT_OUT):
                columns, table = [field.attname for field in model._meta.concrete_fields], model._base_manager
                put({"table": model._meta.label_lower, "columns": columns, "rows": table.count()})
                for row in table.order_by("pk").values_list(*columns).iterator(50):
                    put(row)
                    rows += 1
            put({"end": rows})
    except OSError as error:
        raise Refusal(f"Cannot write {path}: {error.strerror}.") from error
    return rows


def is_encrypted(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(sealing.MARK)) == sealing.MARK


def read_lines(path: Path, seal: Seal | None = None) -> Iterator[Any]:
    """Each line of a backup, whether it is still gzipped or not."""
    if is_encrypted(path):
        content = (seal or Seal(settings.BACKUP_PASSPHRASE)).open(path.read_bytes(), str(path))
        yield from map(json.loads, gzip.GzipFile(fileobj=io.BytesIO(content)))
        return
    with path.open("rb") as file:
        yield from map(json.loads, gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file)


def restore_backup(path: Path, seal: Seal | None = None) -> int:
    """Fill an unused database, wholly or not at all, and migrate it. Gives the number of rows."""
    database.is_up_to_date()
    lines, loader = read_lines(path, seal), MigrationLoader(connection)
    try:
        header = next(lines)
        if header["coordcell_backup"] > FORMAT["coordcell_backup"]:
            raise Refusal(f"{path} is from a newer version of coordcell. Install that version, or a later one.")
        migrations = [(app, name) for app, name in header["migrations"]]
        database.require_known(loader, migrations, str(path))
        registry = _registry(loader, migrations)
        with database.alone(), connection.schema_editor() as editor:
            _clear(editor)
            database.create_tables(editor, registry.get_models(), migrations)
            rows = _load(registry, lines)
    except (*_DAMAGE, *_MISFIT) as error:
        raise Refusal(f"{path} is cut short, damaged or not a coordcell backup. Nothing was restored.") from error
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from error
    token = restoring.set(True)
    try:
        database.bring_up_to_date()
    finally:
        restoring.reset(token)
    return rows


def _clear(editor: Any) -> None:
    """Drop the empty tables that a first start has left."""
    present = set(connection.introspection.table_names())
    if is_in_use():
        raise Refusal("This database is in use. Restore into an empty COORDCELL_DATA_DIR, or an empty DATABASE_URL.")
    for table in present & {"django_migrations", *connection.introspection.django_table_names()}:
        editor.execute(editor.sql_delete_table % {"table": editor.quote_name(table)})


def _load(registry: Any, lines: Iterator[Any]) -> int:
    """Plain inserts, so that no default, signal or save() alters a value."""
    quote, loaded = connection.ops.quote_name, 0
    with connection.cursor() as cursor:
        while "end" not in (table := next(lines)):
            meta = registry.get_model(table["table"])._meta
            fields = [meta.get_field(name) for name in table["columns"]]
            columns, slots = ", ".join(quote(field.column) for field in fields), ", ".join(["%s"] * len(fields))
            rows = islice(lines, table["rows"])
            while batch := [_stored(fields, row, cursor.db) for row in islice(rows, 50)]:
                cursor.executemany(f"INSERT INTO {quote(meta.db_table)} ({columns}) VALUES ({slots})", batch)
                loaded += len(batch)
        # Reading to the very end makes gzip test its checksum.
        if table["end"] != loaded or list(lines):
            raise ValueError
        for statement in connection.ops.sequence_reset_sql(no_style(), registry.get_models()):
            cursor.execute(statement)
    return loaded


def _stored(fields: list[Any], row: list[Any], database: Any) -> list[Any]:
    return [
        None if value is None else field.get_db_prep_save(field.to_python(value), database)
        for field, value in zip(fields, row, strict=True)
    ]
