"""What importing a roster would do to the directory, and doing it."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rapidfuzz import fuzz

from apps.access.actors import Actor
from apps.access.roles import Can
from apps.audit.models import Tracked
from apps.directory.counties import county_key
from apps.directory.forms import OrganizationForm
from apps.directory.models import FACILITIES, Kind, Organization
from apps.directory.roster.kinds import is_named_a_hospital, suggests_another_kind
from apps.directory.roster.reading import ID_FIELDS, Record, Roster
from apps.directory.services import place_by_zip_code, store
from apps.sheets import receipts
from apps.sheets.models import Receipt
from apps.sheets.tables import Problem, left_out, row_in_words
from apps.sheets.turns import Turns
from apps.ui.text import fold

_GENERIC = r"\b(hospital|medical|center|regional|general|memorial|community|health|the|of)\b"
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
    # Whether the look-alike has this row's id and little else in common.
    clashes: bool = False

    @property
    def can_be_the_same(self) -> bool:
        """One answer for a whole file must not turn a hospital into a nursing home."""
        kind = self.lookalike and self.lookalike.kind
        return not self.clashes or self.record.values.get("kind", kind) == kind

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
        entry = Organization(**before)
        place_by_zip_code(entry, entry.assign(own))
        return entry


@dataclass
class Plan:
    items: list[Item]
    problems: list[Problem]
    receipt: Receipt | None = None

    @property
    def counts(self) -> dict[str, int]:
        actions = Counter(item.action for item in self.items)
        counts = {name: actions[name] for name in ("added", "updated", "unchanged")}
        return counts | {"left_out": len(left_out(self.problems))}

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


def _agrees(values: dict[str, Any], other: Organization, key: str) -> bool:
    """Whether the rest of a row bears out its id. Any list can number its rows 1, 2, 3."""
    name, other_name = (re.sub(_GENERIC, "", fold(each)).strip() or fold(each) for each in (values["name"], other.name))
    same_kind = values.get("kind", other.kind) == other.kind
    known_streets = "address" in values and other.address
    same_street = known_streets and _street(values["address"]) == _street(other.address)
    if fold(values["name"]) == fold(other.name):
        return bool(same_kind or same_street or not known_streets)
    is_renamed = fuzz.token_set_ratio(name, other_name) >= 90 and _same_place(values, other)
    # A national id is given out once, so it outlasts a new name and a move.
    return bool(same_kind and (same_street or is_renamed or key != "local_id"))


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
    by_id, by_name, by_county = defaultdict(list), defaultdict(list), defaultdict(list)
    for each in listed:
        for key in ID_FIELDS:
            by_id[key, fold(getattr(each, key))].append(each)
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
        values = item.record.values
        holders = [
            (key, each) for key in ID_FIELDS if fold(values.get(key, "")) for each in by_id[key, fold(values[key])]
        ]
        claim(item, [each for key, each in holders if each.pk not in taken and _agrees(values, each, key)][:1])
        if holders and not item.existing:
            item.lookalike, item.clashes = holders[0][1], True
    for item in (item for item in items if not item.existing):
        values = item.record.values
        same = [each for each in free(values, by_name[fold(values["name"])]) if _same_place(values, each)]
        claim(item, [each for each in same if each.kind == values.get("kind")] if len(same) > 1 else same)
        if len(same) > 1 and not item.existing:
            item.lookalike, item.clashes = same[0], False
    for item in (item for item in items if not item.existing):
        values, decision = item.record.values, (decisions or {}).get(item.record.row)
        nearby = by_county[county_key(values["county"])] + by_county[""] if "county" in values else listed
        scores = {each: _likeness(values, each) for each in free(values, nearby)}
        best = item.lookalike or max((each for each in scores if scores[each]), key=scores.__getitem__, default=None)
        if best and decision == "same" and item.can_be_the_same:
            claim(item, [best])
        item.lookalike = None if decision == "new" else best
        if item.action == "undecided":
            assert best
            ids = "".join(f", {key[:-3].upper()} id {getattr(best, key)}" for key in ID_FIELDS if getattr(best, key))
            doubt = "has the id of another entry," if item.clashes else "is probably already listed as"
            message = f"{values['name']} {doubt} {best.name} ({best.address or 'no address'}{ids}). "
            message += "Say whether it is the same or new."
            problems.append(Problem(message, item.record.row, roster.table.places["name"]))

    items = _with_a_type(items, roster, problems)
    for item in items:
        item.changes = _changes(item, roster.source)
    if placed := [item for item in items if item.action == "added" and item.after().position_is_approximate]:
        message = "It has no position, and is placed at the middle of its ZIP code."
        problems.append(Problem(message, placed[0].record.row, "", "warning", [each.record.row for each in placed[1:]]))
    return Plan(items, sorted(problems, key=lambda problem: problem.row or 0))


def _with_a_type(items: list[Item], roster: Roster, problems: list[Problem]) -> list[Item]:
    """A new row with no type is a hospital only if it says so in some other way, or is in a plain list of them."""
    table, hospitals, unknown = roster.table, list[int](), list[int]()
    untyped = [item for item in items if item.action == "added" and "kind" not in item.record.values]
    is_mixed = any(suggests_another_kind(item.record.values["name"]) for item in untyped)
    # Someone's own short sheet, where a publisher's list has columns that we do not know.
    is_plain = not (table.ignored and roster.source != "hifld") and not (is_mixed or "kind" in table.places)
    for item in untyped:
        values = item.record.values
        marks = ("trauma_level", "pediatric_trauma_level", "burn_center", "helipad", "emergency_department")
        is_said = "hospital" in fold(table.places["name"]) or is_named_a_hospital(values["name"])
        (hospitals if is_plain or is_said or any(map(values.get, marks)) else unknown).append(item.record.row)
    if hospitals:
        message = f"{len(hospitals)} new entries with no type, from row {row_in_words(hospitals[0])}, are taken"
        message += " to be hospitals. If they are not, say what they are (--kind)."
        problems.append(Problem(message, severity="warning"))
    if unknown:
        message = "It has no type. Say what kind of place such rows are (--kind)."
        problems.append(Problem(message, unknown[0], also=unknown[1:]))
    dropped = set(unknown)
    return [item for item in items if item.record.row not in dropped]


def _changes(item: Item, source: str) -> dict[str, Any]:
    if not item.existing:
        return {"kind": Kind.HOSPITAL.value, **item.record.values, "source": source}
    changes = {}
    for key, value in item.record.values.items():
        current = getattr(item.existing, key)
        same = fold(str(current or "")) == fold(value) if key == "health_system" else current == value
        is_news = source == item.existing.source and item.existing.source_values.get(key) != value
        is_blank = current in (None, "") or (key in ("latitude", "longitude") and item.existing.position_is_approximate)
        if not same and (is_blank or not source or is_news):
            changes[key] = value
    return changes


def import_roster(
    *,
    actor: Actor,
    roster: Roster,
    decisions: Mapping[int, str] | None = None,
    answers: Mapping[int, dict[str, Any]] | None = None,
) -> Plan:
    """`answers` adds details that the file lacks, by row number."""
    turns = Turns(actor, "organization.import", Can.EDIT_DIRECTORY)
    plan = plan_import(roster, decisions)
    receipt = plan.receipt = receipts.open_receipt(actor, "roster", roster.table)
    rows = []
    for item in (each for each in plan.items if each.action != "undecided"):
        item.changes |= (answers or {}).get(item.record.row, {})
        own = roster.source and (not item.existing or item.existing.source == roster.source)
        rows.append((item.existing, item.changes | ({"source_values": item.record.values} if own else {})))

    def add(row: tuple[Organization | None, dict[str, Any]]) -> None:
        # Read again, since someone may have edited it while the file was being read.
        entry = Organization.objects.get(pk=row[0].pk) if row[0] else Organization()
        before = receipts.latest_version(entry)
        store(entry, row[1])
        receipts.note(receipt, entry, before)

    turns.apply(rows, add, receipt, what=f"A roster: {plan}", did=f"Imported a roster: {plan}")
    return plan


@receipts.takes_back("roster", Organization, Can.EDIT_DIRECTORY)
def _take_back(actor: Actor, entry: Organization, before: Any) -> bool:
    fields = Organization._meta.concrete_fields
    if before:
        return store(entry, {each.attname: getattr(before, each.attname) for each in fields})
    relations: Any = (each for each in Organization._meta.get_fields(include_hidden=True) if each.one_to_many)
    for each in relations:
        # Only what people keep counts as use: not history, and not a link that was mailed to everyone.
        if issubclass(each.related_model, Tracked) and each.related_model.objects.filter(**{each.field.name: entry}):
            return False
    return store(entry, {"withdrawn": True, "active": False})
