"""Elements: the things an organization can be asked. They are data, shipped or added for an incident."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, replace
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
    "nicu": "Neonatal ICU",
    "obstetric": "Obstetric",
    "psychiatric": "Psychiatric",
    "long_term_care": "Long-term care",
}
COLORS = {color: f"mci_{color}" for color in ("red", "yellow", "green")}
RESOURCES = {**{bed: f"{bed}_beds_available" for bed in BED_TYPES}, "ventilator": "ventilators_available", **COLORS}
# A nursing home gives its beds as the plan's non-ICU figure.
RESOURCES["long_term_care"] = RESOURCES["non_icu"]


@dataclass(frozen=True)
class Option:
    value: str
    label: str
    # "good" is the normal answer. "warning" and "danger" raise an alert.
    tone: str = ""
    # How long this answer lasts, if not as long as the element's others.
    stale_hours: float = 0
    # What must come with it: "comment", or another element's key.
    needs: tuple[str, ...] = ()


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
    # Zero is "as needed": it never goes overdue.
    stale_hours: float = 24
    administrator_only: bool = False
    # Set on the text element that holds another element's comment.
    comments_on: str = ""
    # Whether a new incident asks for it.
    eei: bool = True

    @classmethod
    def define(cls, key: str, *, reporters: list[str], choices: Any = (), **rest: Any) -> "Element":
        options = tuple(Option(**each | {"needs": tuple(each.get("needs", ()))}) for each in choices)
        return cls(key, reporters=tuple(reporters), choices=options, **rest)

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
        if isinstance(value, list):
            return ", ".join(map(self.words, value))
        return option.label if (option := self.option(value)) else "None" if value == "" else value

    def tone(self, value: Any) -> str:
        if self.raises_alert:
            return "" if fold(value) in ("", "none", "no", "n a", "na", "nothing", "none at this time") else "danger"
        return option.tone if (option := self.option(value)) else ""


@cache
def shipped() -> dict[str, Element]:
    files = sorted((settings.ASSETS_DIR / "fixtures" / "elements").glob("*.toml"))
    entries = {key: each for path in files for key, each in tomllib.loads(path.read_text("utf-8")).items()}

    def resolved(entry: dict[str, Any]) -> dict[str, Any]:
        own = {name: value for name, value in entry.items() if name != "like"}
        return resolved(entries[entry["like"]]) | own if "like" in entry else own

    elements = {}
    for key in (key for key in entries if not key.startswith("_")):
        element = elements[key] = Element.define(key, **resolved(entries[key]))
        if any("comment" in option.needs for option in element.choices):
            comment = replace(element, key=f"{key}_comment", label=f"{element.label}: comment", comments_on=key)
            elements[comment.key] = replace(comment, type="text", choices=(), short="", hint="", stale_hours=0)
    return elements


def in_words(values: dict[str, Any], elements: Iterable[Element]) -> list[tuple[str, Any]]:
    """The label and the answer of each of these elements that has a value."""
    return [(each.label, each.words(values[each.key])) for each in elements if each.key in values]


def default_eeis() -> list[str]:
    return [key for key, each in shipped().items() if each.eei]
