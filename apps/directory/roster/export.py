"""The directory as a sheet that the import reads back."""

from typing import Any

from apps.directory.models import Organization
from apps.directory.roster.vocabulary import COLUMNS
from apps.directory.selectors import organizations
from apps.sheets.writer import Heading, Sheet
from apps.ui.tags import words

_WIDE = {"name": 44, "email": 34, "address": 30, "kind": 22, "specialty": 20, "health_system": 24}


def _value(organization: Organization, key: str) -> Any:
    value = getattr(organization, key)
    if key == "active":
        return "Open" if value else "Closed"
    if label := getattr(organization, f"get_{key}_display", None):
        return label()
    return value if type(value) in (int, float) else words(value, "")


def directory_sheet() -> Sheet:
    headings = [Heading(column.label, _WIDE.get(column.key, 16)) for column in COLUMNS]
    rows = ([_value(each, column.key) for column in COLUMNS] for each in organizations())
    return Sheet("Directory", "Edit or add rows, then import this file. A blank changes nothing.", headings, rows)
