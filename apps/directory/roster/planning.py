"""What importing a roster would do to the directory, and doing it."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rapidfuzz import fuzz

from apps.access.actors import Actor
from apps.access.roles import Can
from apps.audit.services import write
from apps.directory.counties import county_key
from apps.directory.forms import OrganizationForm
from apps.directory.models import FACILITIES, Kind, Organization
from apps.directory.roster.reading import ID_FIELDS, Record, Roster
from apps.directory.services import store
from apps.sheets.reader import Problem
from apps.ui.text import fold

_STREET_WORDS = {
    **{"street": "st", "avenue": "ave", "road": "rd", "drive": "dr", "boulevard": "blvd", "circle": "cir"},
    **{"parkway": "pkwy", "highway": "hwy", "causeway": "cswy"},
    **{"north": "n", "south": "s", "east": "e", "west": "w"},
}


@dataclass
class Item:
    record: Record
    existing: Organization | None = None
    # Probably the same place, but not surely. A person decides; until then the row is left out.
    lookalike: Organization | None = None
    changes: dict[str, Any] = field(default_factory=dict)

    @property
    def action(self) -> str:
        if self.existing:
            return "updated" if self.changes else "unchanged"
        return "undecided" if self.lookalike else "added"

    @property
    def differences(self) -> list[tuple[Any, Any, Any]]:
        fields = OrganizationForm.base_fields
        return [(fields[key].label, getattr(self.existing, key), value) for key, value in self.changes.items()]

    def after(self) -> Organization:
        """An unsaved picture of the entry once imported."""
        held = Organization._meta.concrete_fields
        before = {each.attname: getattr(self.existing, each.attname) for each in held} if self.existing else {}
        own = {k: v for k, v in self.changes.items() if k not in ("health_system", "transfer_center_phone")}
        return Organization(**before | own)


@dataclass
class Plan:
    items: list[Item]
    problems: list[Problem]

    @property
    def counts(self) -> dict[str, int]:
        actions = Counter(item.action for item in self.items)
        left_out = len({problem.row for problem in self.problems if problem.severity == "error"})
        return {name: actions[name] for name in ("added", "updated", "unchanged")} | {"left_out": left_out}

    def __str__(self) -> str:
        return ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in self.counts.items())


def _street(address: str) -> str:
    return " ".join(_STREET_WORDS.get(word, word) for word in fold(address).split())


def _compatible(values: dict[str, Any], other: Organization) -> bool:
    """False if they surely differ: another id from the same source, another state, another sort of thing."""
    differ = any(fold(values.get(key, "")) not in ("", fold(getattr(other, key))) and getattr(other, key)
                 for key in (*ID_FIELDS, "state"))  # fmt: skip
    return not differ and ("kind" not in values or (values["kind"] in FACILITIES) == other.is_facility)


def _same_place(values: dict[str, Any], other: Organization) -> bool:
    if "address" in values and other.address:
        return _street(values["address"]) == _street(other.address)
    return not other.county or county_key(values.get("county", other.county)) == county_key(other.county)


def _likeness(values: dict[str, Any], other: Organization) -> float:
    """Above zero when this is probably the same place."""
    name, other_name = fold(values["name"]), fold(other.name)
    names = fuzz.token_sort_ratio(name, other_name)
    street, other_street = _street(values.get("address", "")), _street(other.address)
    same_number = street.split()[:1] == other_street.split()[:1]
    if other.is_facility and street and same_number and fuzz.ratio(street, other_street) > 85:
        return 100 + names
    return names if names >= 92 and re.findall(r"\d+", name) == re.findall(r"\d+", other_name) else 0


def plan_import(roster: Roster, decisions: Mapping[int, str] | None = None) -> Plan:
    """`decisions` answers look-alike rows, by row number, with "same" or "new"."""
    listed = list(Organization.objects.select_related("health_system"))
    by_id = {(key, fold(getattr(each, key))): each for each in listed for key in ID_FIELDS if getattr(each, key)}
    by_name, by_county = defaultdict(list), defaultdict(list)
    for each in listed:
        by_name[fold(each.name)].append(each)
        by_county[county_key(each.county)].append(each)

    items = [Item(record) for record in roster.records]
    problems = list(roster.table.problems)
    taken: set[int] = set()

    def free(values: dict[str, Any], candidates: list[Organization]) -> list[Organization]:
        return [each for each in candidates if each.pk not in taken and _compatible(values, each)]

    def claim(item: Item, matches: list[Organization]) -> None:
        if len(matches) == 1:
            item.existing = matches[0]
            taken.add(matches[0].pk)

    # Surest evidence first, so that a weak match never takes another row's entry.
    for item in items:
        keys = [(key, fold(item.record.values[key])) for key in ID_FIELDS if key in item.record.values]
        claim(item, [by_id[key] for key in keys if key in by_id and by_id[key].pk not in taken][:1])
    for item in (item for item in items if not item.existing):
        values = item.record.values
        same = [each for each in free(values, by_name[fold(values["name"])]) if _same_place(values, each)]
        claim(item, [each for each in same if each.kind == values.get("kind")] if len(same) > 1 else same)
        if len(same) > 1 and not item.existing:
            item.lookalike = same[0]
    for item in (item for item in items if not item.existing):
        values, decision = item.record.values, (decisions or {}).get(item.record.row)
        nearby = by_county[county_key(values["county"])] + by_county[""] if "county" in values else listed
        scores = {each: _likeness(values, each) for each in free(values, nearby)}
        best = item.lookalike or max((each for each in scores if scores[each]), key=scores.__getitem__, default=None)
        if best and decision == "same":
            claim(item, [best])
        item.lookalike = None if decision == "new" else best
        if item.action == "undecided":
            assert best
            ids = "".join(f", {key[:-3].upper()} id {getattr(best, key)}" for key in ID_FIELDS if getattr(best, key))
            message = (
                f"{values['name']} is probably already listed as {best.name} ({best.address or 'no address'}{ids}). "
                "Say whether it is the same or new."
            )
            problems.append(Problem(message, item.record.row, roster.table.places["name"]))

    for item in items:
        item.changes = _changes(item, roster.source)
    if untyped := [item for item in items if item.action == "added" and "kind" not in item.record.values]:
        message = (
            f"{len(untyped)} new entries with no type, from row {untyped[0].record.row}, are taken to be hospitals."
        )
        problems.append(Problem(message, severity="warning"))
    return Plan(items, sorted(problems, key=lambda problem: problem.row or 0))


def _changes(item: Item, source: str) -> dict[str, Any]:
    if not item.existing:
        return {"kind": Kind.HOSPITAL.value, **item.record.values, "source": source}
    changes = {}
    for key, value in item.record.values.items():
        current = getattr(item.existing, key)
        same = fold(str(current or "")) == fold(value) if key == "health_system" else current == value
        is_news = source == item.existing.source and item.existing.source_values.get(key) != value
        if not same and (current in (None, "") or not source or is_news):
            changes[key] = value
    return changes


def import_roster(
    *,
    actor: Actor,
    roster: Roster,
    decisions: Mapping[int, str] | None = None,
    answers: Mapping[int, dict[str, Any]] | None = None,
) -> Plan:
    """Apply a roster in one transaction. `answers` adds details that the file lacks, by row number."""
    with write(actor, "organization.import", "", needs=Can.EDIT_DIRECTORY) as event:
        plan = plan_import(roster, decisions)
        for item in plan.items:
            if item.action != "undecided":
                item.changes |= (answers or {}).get(item.record.row, {})
                own = roster.source and (not item.existing or item.existing.source == roster.source)
                store(
                    item.existing or Organization(),
                    item.changes | ({"source_values": item.record.values} if own else {}),
                )
        event.summary = f"Imported a roster: {plan}"
    return plan
