"""Which columns a digest covers.

A digest names the layout that it was made under: a table's columns, and their defaults, at that time. Earlier layouts
are read from the migrations, so no later change to a table can make an old row look altered.
"""

import hashlib
import json
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, cached_property
from typing import Any

from django.db import models
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.state import ProjectState

# The name of a table's first layout in digests made by release 0.1.0, which gave none.
UNNAMED = ""
_NO_DEFAULT = ["no default"]


def plain(field: Any, value: Any) -> Any:
    """The same for a value about to be stored as for that value read back, on either database."""
    if isinstance(field, models.JSONField):
        return json.loads(json.dumps(value, cls=field.encoder), parse_int=_number, parse_float=_number)
    value = field.get_prep_value(value)
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    if isinstance(value, float):
        return _number(value)
    return value if value is None or isinstance(value, str | int) else str(value)


def _number(value: str | float) -> float:
    # A database drops the sign of -0.
    return float(value) + 0.0


def _default(field: Any) -> Any:
    if field.is_relation:
        return None
    # A function such as now() gives another value each time, so nothing may be left out for matching it.
    if field.has_default() and callable(field.default) and field.default not in (list, dict):
        return _NO_DEFAULT
    return plain(field, field.get_default())


@dataclass(frozen=True)
class Layout:
    # Each column's default, by its attribute name. A default value is left out of a digest.
    defaults: dict[str, Any]

    @classmethod
    def of(cls, fields: dict[str, Any]) -> "Layout":
        covered = {name: field for name, field in fields.items() if not field.primary_key and name != "digest"}
        return cls({f"{name}_id" if field.is_relation else name: _default(field) for name, field in covered.items()})

    @cached_property
    def name(self) -> str:
        return hashlib.sha256(json.dumps(self.defaults, sort_keys=True).encode()).hexdigest()[:8]

    def digest(self, values: dict[str, Any], after: str = "") -> str:
        covered = {name: values.get(name) for name, default in self.defaults.items() if values.get(name) != default}
        return hashlib.sha256(json.dumps([after, covered], sort_keys=True).encode()).hexdigest()


@cache
def present(model: Any) -> Layout:
    return Layout.of({field.name: field for field in model._meta.concrete_fields})


def named(model: Any, name: str) -> Layout | None:
    return present(model) if name == present(model).name else _from_migrations()[model._meta.label_lower].get(name)


@cache
def _from_migrations() -> dict[str, dict[str, Layout]]:
    graph, state = MigrationLoader(None).graph, ProjectState()
    found: dict[str, dict[str, Layout]] = defaultdict(dict)
    for node in dict.fromkeys(each for leaf in graph.leaf_nodes() for each in graph.forwards_plan(leaf)):
        graph.nodes[node].mutate_state(state, preserve=False)
        for (app, name), table in state.models.items():
            if app == node[0] and name.startswith("historical"):
                layout = Layout.of(table.fields)
                found[f"{app}.{name}"][layout.name] = layout
                found[f"{app}.{name}"].setdefault(UNNAMED, layout)
    return found
