"""Readings from a file: our own template, or a state's bed census in either of its shapes."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from openpyxl.utils.datetime import from_excel
from rapidfuzz import fuzz, process

from apps.access.actors import Actor
from apps.access.roles import Can
from apps.capacity import rules, selectors
from apps.capacity.elements import Element
from apps.capacity.forms import field_for
from apps.capacity.models import Report
from apps.capacity.services import submit_report, withdraw_report
from apps.directory.counties import county_key
from apps.directory.models import REPORTERS, Kind, Organization
from apps.sheets import receipts
from apps.sheets.matches import NOTHING_SAID, Matches
from apps.sheets.models import Receipt
from apps.sheets.reader import Column, Problem, Row, Table, read_table
from apps.sheets.tables import Unmatched, row_in_words
from apps.sheets.turns import Turns
from apps.sheets.values import whole_number
from apps.sheets.writer import Heading, Sheet
from apps.ui.fields import Moment
from apps.ui.text import fold

_DATES = ["as of date", "census date", "report date", "date time", "last updated", "updated", "collection date"]
NOISE = {"facility", "provider", "beds", "staffed", "currently", "current", "number", "capacity", "adult", "count"}
ABOUT = [
    Column(
        "name",
        "Name",
        ["provider name", "facility name", "hospital name", "facility", "hospital", "nursing home"],
        required=True,
    ),
    Column("county", "County", ["county name"]),
    Column("own_id", "coordcell id"),
    Column("state_id", "State id", ["file number"]),
    Column("hifld_id", "HIFLD id"),
    Column("cms_id", "CMS id", ["ccn"]),
    Column("reported_at", "Reported at", ["as of", "reporting date", "date", "timestamp"], hints=_DATES),
    # A census may give one row per measure.
    Column("measure", "Measure Names", ["measure"]),
    Column("value", "Measure Values"),
]
STATE_NAMES = {
    "icu_beds_available": ["Available Adult ICU"],
    "icu_beds_total": ["Total AdultICU Capacity"],
    "pediatric_icu_beds_available": ["Available Pediatric ICU"],
    "pediatric_icu_beds_total": ["Total PediatricICU Capacity"],
    "staffed_beds_available": ["Available"],
    "staffed_beds_total": ["Total Staffed Bed Capacity"],
}
# Other words for a type of bed.
_BEDS = {
    "icu": ["ICU", "intensive care", "critical care"],
    "non_icu": ["non-ICU", "acute care", "med surg", "medical surgical"],
    "emergency": ["emergency", "ED", "ER"],
    "pediatric_icu": ["pediatric ICU", "PICU"],
    "nicu": ["NICU"],
}
_IDS = ("state_id", "hifld_id", "cms_id")


@dataclass
class Entry:
    """What the file says of one organization at one time."""

    row: int
    about: dict[str, str]
    at: datetime
    values: dict[str, Any] = field(default_factory=dict)
    # Where each value stands: its row, and the key of its column.
    places: dict[str, tuple[int, str]] = field(default_factory=dict)
    organization: Organization | None = None
    proposal: Organization | None = None
    outcome: str = "unmatched"


@dataclass
class Plan:
    table: Table
    entries: list[Entry]
    elements: dict[str, Element]
    receipt: Receipt | None = None

    @property
    def problems(self) -> list[Problem]:
        return sorted(self.table.problems, key=lambda problem: problem.row or 0)

    @property
    def counts(self) -> dict[str, int]:
        outcomes = [entry.outcome for entry in self.entries]
        # A row whose time cannot be read never becomes an entry.
        time_column = self.table.places.get("reported_at")
        outcomes += ["left_out" for each in self.table.problems if each.row and each.column == time_column]
        matched = {"matched": sum(entry.organization is not None for entry in self.entries)}
        return matched | {name: outcomes.count(name) for name in ("new", "older", "repeated", "left_out", "unmatched")}


def template(elements: Sequence[Element]) -> Sheet:
    headings = [Heading("Name", 40), Heading("County"), Heading("coordcell id", 11), Heading("Reported at", 20)]
    listed = Organization.objects.filter(kind__in=REPORTERS, active=True)
    rows = ([each.name, each.county, each.pk, *[None] * (len(elements) + 1)] for each in listed)
    title = "Fill in what is known, and import this file. A blank changes nothing."
    return Sheet("Readings", title, [*headings, *(Heading(each.label) for each in elements)], rows)


def _elements(pool: int) -> dict[str, Element]:
    # Statuses need comments and a person's eye, so a file brings only the EEIs and bed counts.
    found = {key: each for key, each in selectors.pool_catalog(pool).items() if each.eei or each.type == "count"}
    return {key: each for key, each in found.items() if key not in {column.key for column in ABOUT}}


def _column(element: Element) -> Column:
    bed, _, figure = element.key.partition("_beds_")
    hints = [f"{words} {figure}" for words in _BEDS.get(bed, ())]
    if figure == "available":
        # As in "Total Staffed ICU Beds Available".
        hints += [f"total {each}" for each in (*hints, element.label)]
    choices = [(each.value, each.label) for each in element.choices if element.type == "choice"]
    aliases = STATE_NAMES.get(element.key, ())
    return Column(element.key, element.label, aliases, hints=hints, read=partial(_value, element), choices=choices)


def columns_of(pool: int) -> list[Column]:
    own = [_column(each) for each in _elements(pool).values()]
    choices = [(each.key, each.label) for each in own]
    names = {name: each.key for each in own for name in each.names}

    def known(text: str) -> str:
        if Column.plain(text) not in names:
            raise ValueError(f"“{text}” is not a known measure.")
        return names[Column.plain(text)]

    return [*(replace(each, read=known, choices=choices) if each.key == "measure" else each for each in ABOUT), *own]


def plan_import(
    content: bytes, *, pool: int, as_of: datetime | None, accepted: Sequence[int] = (), matches: Matches = NOTHING_SAID
) -> Plan:
    """`accepted` holds the rows whose proposed match a person has confirmed."""
    elements, table = _elements(pool), read_table(content, columns_of(pool), matches, noise=NOISE)
    plan = Plan(table, _entries(table, elements, as_of), elements)
    _match(plan, accepted)
    _read_as_nursing_homes(plan)

    standings = selectors.standings(pool)
    reports = Report.objects.filter(pool=pool, observed_at__in={entry.at for entry in plan.entries})
    earlier = list(reports.values_list("organization", "observed_at", "values"))
    for entry in plan.entries:
        if not entry.organization or entry.outcome == "left_out":
            continue
        standing = standings[entry.organization.pk]
        for key, message in rules.impossibilities(entry.values, elements, standing, entry.at):
            table.report(*entry.places[key], message)
            entry.outcome = "left_out"
        if entry.outcome == "left_out":
            continue
        for surprise in rules.surprises(entry.values, elements, standing, entry.organization):
            table.report(entry.row, "name", surprise, "warning")
        newer = all(standing.readings.get(key, (None, 0))[1] > entry.at.timestamp() for key in entry.values)
        repeated = (entry.organization.pk, entry.at, entry.values) in earlier
        entry.outcome = "repeated" if repeated else "older" if newer else "new"
    return plan


def _read_as_nursing_homes(plan: Plan) -> None:
    """In a census of nursing homes there is one kind of bed, which the plan counts as non-ICU."""
    if all(each.organization.kind == Kind.LONG_TERM_CARE for each in plan.entries if each.organization):
        for entry in plan.entries:
            for key in {"staffed_beds_available", "staffed_beds_total"} & set(entry.values):
                entry.values.setdefault(own := key.replace("staffed", "non_icu"), entry.values[key])
                entry.places.setdefault(own, entry.places[key])


def import_readings(*, actor: Actor, content: bytes, pool: int, **options: Any) -> Plan:
    turns = Turns(actor, "capacity.import", Can.ENTER_READINGS)
    plan = plan_import(content, pool=pool, **options)
    receipt = plan.receipt = receipts.open_receipt(actor, "capacity", plan.table, pool)

    def add(entry: Any) -> None:
        report = submit_report(
            actor=actor,
            organization=entry.organization,
            pool=pool,
            source=Report.Source.FILE,
            values=entry.values,
            occurred_at=entry.at,
            override_reason="Imported from a file",
        )
        receipts.note(receipt, report)

    new = [each for each in plan.entries if each.organization and each.outcome in ("new", "older")]
    did = f"Imported readings for {len(new)} organizations"
    turns.apply(new, add, receipt, what=f"Readings: {len(new)} reports", did=did)
    return plan


@receipts.takes_back("capacity", Report, Can.ENTER_READINGS)
def _take_back(actor: Actor, report: Report, before: Any) -> bool:
    withdraw_report(report)
    return True


def _measure(table: Table, text: str) -> str | None:
    """A census has many measures that we do not keep, so an unknown one is offered for matching, and is no fault."""
    try:
        return table.read("measure", text)
    except ValueError:
        return None


def _entries(table: Table, elements: Mapping[str, Element], as_of: datetime | None) -> list[Entry]:
    entries: dict[tuple[Any, ...], Entry] = {}
    for row in table.rows:
        cells = row.known()
        given = {key: (key, text) for key, text in cells.items() if key in elements}
        if "value" in cells and (key := _measure(table, cells.get("measure", ""))):
            given[key] = ("value", cells["value"])
        if not given or not (at := _time(table, row, as_of)):
            continue
        about = {column.key: cells.get(column.key, "") for column in ABOUT[:6]}
        entry = entries.setdefault((*map(fold, about.values()), at), Entry(row.number, about, at))
        for key, (column, text) in given.items():
            try:
                if (value := table.read(key, text)) is None:
                    continue
                if entry.values.setdefault(key, value) != value:
                    earlier = row_in_words(entry.places[key][0])
                    raise ValueError(f"Row {earlier} gives another figure for the same place and time.")
                entry.places[key] = (row.number, column)
            except ValueError as error:
                table.report(row.number, column, str(error))
                entry.outcome = "left_out"
    if not entries and not any(problem.row for problem in table.problems):
        raise Unmatched("No column is known to hold a figure. Say which do, or start from the template.", table)
    return [each for each in entries.values() if each.values or each.outcome == "left_out"]


def _time(table: Table, row: Row, as_of: datetime | None) -> datetime | None:
    if "reported_at" not in row.known():
        if not as_of:
            message = f"Row {row.number} does not say when its figures were true. Give the time (--as-of)."
            raise Unmatched(message, table, field="as_of")
        return as_of
    text = row.cells["reported_at"]
    if re.fullmatch(r"[4-6]\d{4}([.,]\d+)?", text):
        # A date in a cell formatted as General is saved as Excel's count of days.
        text = str(from_excel(float(text.replace(",", "."))))[:19]
    try:
        return Moment("Reported at").clean(text)
    except ValidationError as error:
        table.report(row.number, "reported_at", f"“{text}”: {' '.join(error.messages)}")
        return None


def _value(element: Element, text: str) -> Any:
    value: Any = whole_number(text) if element.type == "count" else text
    if element.type == "choice":
        meant = [each.value for each in element.choices if fold(text) in (fold(each.value), fold(each.label))]
        if not meant:
            raise ValueError(f"“{text}” is not one of: {', '.join(each.label for each in element.choices)}.")
        value = meant[0]
    try:
        return field_for(element).clean(value)
    except ValidationError as error:
        raise ValueError(" ".join(error.messages)) from None


def _match(plan: Plan, accepted: Sequence[int]) -> None:
    listed = list(Organization.objects.filter(kind__in=REPORTERS))
    index: dict[tuple[str, str], list[Organization]] = defaultdict(list)
    for each in listed:
        for key in (*_IDS, "name"):
            index[key, fold(getattr(each, key)).lstrip("0")].append(each)

    def only(entry: Entry, key: str) -> Organization | None:
        about = entry.about
        found = index[key, fold(about[key]).lstrip("0")] if about[key].strip("0") else []
        found = [each for each in found if about["own_id"] in ("", str(each.pk))] or found
        if key == "name" or len(found) > 1:
            # The same name in another county, or under another id, is another place.
            found = [each for each in found if "" in (about["county"], each.county) or _same_county(entry, each)]
            found = [each for each in found if key != "name" or not any(about[i] and getattr(each, i) for i in _IDS)]
        return found[0] if len(found) == 1 else None

    for entry in plan.entries:
        entry.organization = next(filter(None, (only(entry, key) for key in (*_IDS, "name"))), None)

    taken = {entry.organization for entry in plan.entries}
    counties, elsewhere = {county_key(each.county) for each in listed}, 0
    for entry in (entry for entry in plan.entries if not entry.organization):
        if entry.about["county"] and county_key(entry.about["county"]) not in counties:
            elsewhere += 1
            continue
        nearby = [
            each for each in listed if each not in taken and (not entry.about["county"] or _same_county(entry, each))
        ]
        names = [fold(each.name) for each in nearby]
        best = process.extractOne(fold(entry.about["name"]), names, scorer=fuzz.token_sort_ratio, score_cutoff=80)
        entry.proposal = nearby[best[2]] if best else None
        if entry.proposal and entry.row in accepted:
            entry.organization = entry.proposal
        else:
            guess = f" It may be {entry.proposal}: confirm that on the import page." if entry.proposal else ""
            plan.table.report(entry.row, "name", f"{entry.about['name']} is not in the directory.{guess}")
    if elsewhere:
        plan.table.report(None, "", f"{elsewhere} facilities in other counties were passed over.", "warning")


def _same_county(entry: Entry, organization: Organization) -> bool:
    return county_key(entry.about["county"]) == county_key(organization.county)
