"""Bringing the database to this version's schema."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.files import locks
from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from apps.access.errors import Refusal

Migration = tuple[str, str]
_ADVISORY_LOCK = 312


def in_words() -> str:
    """Which database this is, without its password."""
    name, host = connection.settings_dict["NAME"], connection.settings_dict["HOST"]
    return str(name) if connection.vendor == "sqlite" else f"PostgreSQL {name} on {host or 'this machine'}"


def is_up_to_date() -> bool:
    try:
        loader = MigrationLoader(connection)
    except OperationalError as error:
        raise Refusal(f"Cannot open the database: {str(error).splitlines()[0]}") from error
    require_known(loader, loader.applied_migrations, "The database")
    return set(loader.graph.nodes) <= set(loader.applied_migrations)


def require_known(loader: MigrationLoader, migrations: Iterable[Migration], source: str) -> None:
    if any(each[0] in loader.migrated_apps and each not in loader.disk_migrations for each in migrations):
        raise Refusal(f"{source} is from a newer version of coordcell. Install that version, or a later one.")


def bring_up_to_date() -> None:
    if is_up_to_date():
        return
    with alone():
        loader = MigrationLoader(connection)
        if loader.applied_migrations:
            call_command("migrate", verbosity=0, interactive=False)
            return
        # Replaying the migrations would give the same empty tables, many seconds later.
        with connection.schema_editor() as editor:
            create_tables(editor, apps.get_models(), loader.graph.nodes)


def create_tables(editor: Any, models: Iterable[Any], migrations: Iterable[Migration]) -> None:
    for model in models:
        if not model._meta.proxy:
            editor.create_model(model)
    editor.create_model(MigrationRecorder.Migration)
    MigrationRecorder(connection).migration_qs.bulk_create(
        MigrationRecorder.Migration(app=app, name=name) for app, name in migrations
    )


@contextmanager
def alone() -> Iterator[None]:
    """Processes that start together change the schema one at a time."""
    if connection.vendor == "postgresql":
        # On a connection of its own, which `migrate` cannot close.
        holder = connection.Database.connect(**connection.get_connection_params())  # type: ignore[attr-defined]
        with holder:
            holder.execute("SELECT pg_advisory_lock(%s)", [_ADVISORY_LOCK])
            yield
    else:
        with (settings.DATA_DIR / "secret-key").open() as file:
            locks.lock(file, locks.LOCK_EX)
            yield
