"""Readings from a file: our own template, or a state's bed census in either of its shapes."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from openpyxl.utils.datetime import from_excel
from rapidfuzz import fuzz, process

from apps.access.actors import Actor
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.services import write
from apps.capacity import rules, selectors
from apps.capacity.elements import Element
from apps.capacity.forms import field_for
from apps.capacity.models import Report
from apps.capacity.services import submit_report
from apps.directory.counties import county_key
from apps.directory.models import REPORTERS, Organization
from apps.sheets.reader import Column, Problem, Row, Table, read_table
from apps.sheets.values import whole_number
from apps.sheets.writer import Heading, Sheet
from apps.ui.fields import Moment
from apps.ui.text import fold

ABOUT = [
    Column("name", "Name", ["provider name", "facility name", "hospital name", "facility", "hospital"], required=True),
    Column("county", "County", ["county name"]),
    Column("own_id", "coordcell id"),
    Column("state_id", "State id", ["file number"]),
    Column("hifld_id", "HIFLD id"),
    Column("cms_id", "CMS id", ["ccn"]),
    Column("reported_at", "Reported at", ["as of", "reporting date", "date", "timestamp"]),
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

    @property
    def problems(self) -> list[Problem]:
        return sorted(self.table.problems, key=lambda problem: problem.row or 0)

    @property
    def counts(self) -> dict[str, int]:
        outcomes = [entry.outcome for entry in self.entries]
        # A row whose time cannot be read never becomes an entry.
        outcomes += [
            "left_out"
            for each in self.table.problems
            if each.row and each.column == self.table.places.get("reported_at")
        ]
        matched = {"matched": sum(entry.organization is not None for entry in self.entries)}
        return matched | {name: outcomes.count(name) for name in ("new", "older", "repeated", "left_out", "unmatched")}


def template(elements: Sequence[Element]) -> Sheet:
    headings = [Heading("Name", 40), Heading("County"), Heading("coordcell id", 11), Heading("Reported at", 20)]
    listed = Organization.objects.filter(kind__in=REPORTERS, active=True)
    rows = ([each.name, each.county, each.pk, *[None] * (len(elements) + 1)] for each in listed)
    title = "Fill in what is known, and import this file. A blank changes nothing."
    return Sheet("Readings", title, [*headings, *(Heading(each.label) for each in elements)], rows)


def plan_import(content: bytes, *, pool: int, as_of: datetime | None, accepted: Sequence[int] = ()) -> Plan:
    """`accepted` holds the rows whose proposed match a person has confirmed."""
    # Statuses need comments and a person's eye, so a file brings only the EEIs and bed counts.
    elements = {key: each for key, each in selectors.pool_catalog(pool).items() if each.eei or each.type == "count"}
    columns = [Column(key, each.label, STATE_NAMES.get(key, ())) for key, each in elements.items()]
    table = read_table(content, [*ABOUT, *(each for each in columns if each.key not in {c.key for c in ABOUT})])
    plan = Plan(table, _entries(table, elements, columns, as_of), elements)
    _match(plan, accepted)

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


def import_readings(*, actor: Actor, content: bytes, pool: int, **options: Any) -> Plan:
    with write(actor, "capacity.import", "", needs=Can.ENTER_READINGS) as event:
        plan = plan_import(content, pool=pool, **options)
        for entry in plan.entries:
            if entry.organization and entry.outcome in ("new", "older"):
                submit_report(
                    actor=actor,
                    organization=entry.organization,
                    pool=pool,
                    source=Report.Source.FILE,
                    values=entry.values,
                    occurred_at=entry.at,
                    override_reason="Imported from a file",
                )
        event.summary = f"Imported readings for {plan.counts['new'] + plan.counts['older']} organizations"
    return plan


def _entries(
    table: Table, elements: Mapping[str, Element], columns: list[Column], as_of: datetime | None
) -> list[Entry]:
    measures = {name: column.key for column in columns for name in column.names}
    entries: dict[tuple[Any, ...], Entry] = {}
    for row in table.rows:
        cells = row.known()
        given = {key: (key, text) for key, text in cells.items() if key in elements}
        if "value" in cells and (key := measures.get(Column.plain(cells.get("measure", "")))):
            given[key] = ("value", cells["value"])
        if not given or not (at := _time(table, row, as_of)):
            continue
        about = {column.key: cells.get(column.key, "") for column in ABOUT[:6]}
        entry = entries.setdefault((*map(fold, about.values()), at), Entry(row.number, about, at))
        for key, (column, text) in given.items():
            try:
                value = _value(elements[key], text)
                if entry.values.setdefault(key, value) != value:
                    raise ValueError(f"Row {entry.places[key][0]} gives another figure for the same place and time.")
                entry.places[key] = (row.number, column)
            except ValueError as error:
                table.report(row.number, column, str(error))
                entry.outcome = "left_out"
    if not entries and not any(problem.row for problem in table.problems):
        raise Refusal("The file holds no figure under a heading that names an element. Start from the template.")
    return list(entries.values())


def _time(table: Table, row: Row, as_of: datetime | None) -> datetime | None:
    if "reported_at" not in row.known():
        if not as_of:
            message = f"Row {row.number} does not say when its figures were true. Give the time (--as-of)."
            raise Refusal(message, field="as_of")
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
        value = next(
            (each.value for each in element.choices if fold(text) in (fold(each.value), fold(each.label))), None
        )
        if value is None:
            raise ValueError(f"“{text}” is not one of: {', '.join(each.label for each in element.choices)}.")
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
