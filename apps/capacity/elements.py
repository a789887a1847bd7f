"""Elements: the things an organization can be asked. They are data, shipped or added for an incident."""

import tomllib
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.conf import settings

from apps.directory.models import Organization
from apps.ui.text import fold

# What an offer can hold, and the element that says how many there are.
BED_TYPES = {
    "emergency": "Emergency",
    "icu": "ICU",
    "non_icu": "Non-ICU",
    "burn": "Burn",
    "pediatric": "Pediatric",
    "pediatric_icu": "Pediatric ICU",
}
COLORS = {color: f"mci_{color}" for color in ("red", "yellow", "green")}
RESOURCES = {**{bed: f"{bed}_beds_available" for bed in BED_TYPES}, "ventilator": "ventilators_available", **COLORS}


@dataclass(frozen=True)
class Option:
    value: str
    label: str
    # "good" is the normal answer. "warning" and "danger" raise an alert.
    tone: str = ""


@dataclass(frozen=True)
class Element:
    key: str
    label: str
    group: str
    type: str
    # Kinds of organization, or "facility" for every kind of facility.
    reporters: tuple[str, ...]
    choices: tuple[Option, ...] = ()
    short: str = ""
    hint: str = ""
    # The element that this count cannot exceed.
    total: str = ""
    raises_alert: bool = False
    stale_hours: float = 12
    # Whether a new incident asks for it.
    eei: bool = True

    @classmethod
    def define(cls, key: str, *, reporters: list[str], choices: Any = (), **rest: Any) -> "Element":
        return cls(key, reporters=tuple(reporters), choices=tuple(Option(**each) for each in choices), **rest)

    @property
    def heading(self) -> str:
        return self.short or self.label

    @property
    def for_facilities(self) -> bool:
        return any(kind == "facility" or Organization(kind=kind).is_facility for kind in self.reporters)

    def is_asked_of(self, organization: Organization) -> bool:
        return organization.kind in self.reporters or (organization.is_facility and "facility" in self.reporters)

    def option(self, value: Any) -> Option | None:
        return next((each for each in self.choices if each.value == value), None)

    def words(self, value: Any) -> Any:
        return option.label if (option := self.option(value)) else "None" if value == "" else value

    def tone(self, value: Any) -> str:
        if self.raises_alert:
            return "" if fold(value) in ("", "none", "no", "n a", "na", "nothing", "none at this time") else "danger"
        return option.tone if (option := self.option(value)) else ""


@cache
def shipped() -> dict[str, Element]:
    files = sorted((settings.ASSETS_DIR / "fixtures" / "elements").glob("*.toml"))
    return {key: Element.define(key, **each) for path in files for key, each in tomllib.loads(path.read_text()).items()}
