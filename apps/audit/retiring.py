"""Keeping the values of a history column that a migration drops or renames, since old digests cover them."""

from functools import partial
from typing import Any

from django.db import migrations

from apps.audit.layouts import plain


def keep_retired_values(plan: list[tuple[Any, bool]], **kwargs: Any) -> None:
    """On pre_migrate: put a copying step before each such operation, so that no migration can forget it."""
    for migration in (each for each, backwards in plan if not backwards):
        operations = []
        for operation in migration.operations:
            retires = isinstance(operation, migrations.RemoveField | migrations.RenameField)
            if retires and operation.model_name_lower.startswith("historical"):
                copy = partial(_copy, f"{migration.app_label}.{operation.model_name_lower}", operation.name)
                operations.append(migrations.RunPython(copy, migrations.RunPython.noop))
            operations.append(operation)
        migration.operations = operations


def _copy(label: str, name: str, registry: Any, editor: Any) -> None:
    history = registry.get_model(label)
    field = history._meta.get_field(name)
    values = {str(pk): plain(field, value) for pk, value in history._base_manager.values_list("pk", field.attname)}
    registry.get_model("audit.RetiredColumn")._base_manager.create(table=label, column=field.attname, values=values)
