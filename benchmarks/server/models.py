"""The baseline's one table: every field that the API gives for a request."""

from typing import Any

from django.db import models
from simple_history.models import HistoricalRecords

from apps.patients.models import Patient
from apps.transfers.models import Request


def _like(name: str) -> Any:
    """Every field is optional, as in the product. A link or a derived value becomes a plain column."""
    field: Any = next((f for model in (Request, Patient) for f in model._meta.fields if f.name == name), None)
    if field is None or field.is_relation:
        return models.TextField(blank=True)
    options = field.deconstruct()[3] | {
        "blank": True,
        "null": True,
        "editable": True,
        "unique": False,
        "db_index": False,
    }
    return type(field)(**options)


def _columns() -> dict[str, Any]:
    from apps.transfers.serializers import RequestSerializer

    return {name: _like(name) for name in RequestSerializer.Meta.fields if name != "id"}


Plain: Any = type("Plain", (models.Model,), {"__module__": __name__, "history": HistoricalRecords(), **_columns()})
