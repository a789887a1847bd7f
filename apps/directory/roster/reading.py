"""A roster file as records. Nothing here touches the directory."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError

from apps.access.errors import Refusal
from apps.directory.counties import county_key, county_name
from apps.directory.forms import OrganizationForm
from apps.directory.roster.vocabulary import COLUMNS, DIGITS, PARSERS, SOURCE_MARKS, Doubt
from apps.sheets.reader import Row, Table, read_table
from apps.ui.text import fold

ID_FIELDS = ("hifld_id", "cms_id", "local_id")


@dataclass(frozen=True)
class Record:
    row: int
    # Only what the file knows. An unknown is absent, so it can never overwrite.
    values: dict[str, Any]


@dataclass(frozen=True)
class Roster:
    table: Table
    records: list[Record]
    source: str
    elsewhere: int


def read_roster(
    content: bytes, *, state: str = "", counties: Sequence[str] = (), spellings: Sequence[str] = ()
) -> Roster:
    table = read_table(content, COLUMNS)
    source = next((name for name, marks in SOURCE_MARKS.items() if table.has_ignored(*marks)), "")
    rows = _within(table, state.strip().upper(), counties)
    records = [record for row in rows if (record := _record(table, row, source, [*spellings, *counties]))]
    return Roster(table, _without_repeats(table, records), source, len(table.rows) - len(rows))


def _within(table: Table, state: str, counties: Sequence[str]) -> list[Row]:
    """The rows in the wanted state and counties. A row that does not say where it is stays in."""
    wanted = {county_key(county): county for county in counties}
    rows, states = [], defaultdict(set)
    for row in table.rows:
        own_state, county = (row.known().get(key, "") for key in ("state", "county"))
        if (not state or own_state.upper() in ("", state)) and (not wanted or county_key(county) in ("", *wanted)):
            rows.append(row)
            states[county_key(county)].add(own_state.upper())
    if not rows:
        raise Refusal(f"No row is in {' or '.join(counties) or 'any county'}{state and f' of {state}'}.")

    found = {name: states[key] - {""} for key, name in wanted.items() if states[key]}
    if spread := [f"{name} ({', '.join(sorted(where))})" for name, where in found.items() if len(where) > 1]:
        message = f"These county names are found in several states: {'; '.join(spread)}."
        shared = set.intersection(*found.values())
        if len(shared) != 1:
            raise Refusal(f"{message} Name the state (--state) to say which you mean.", field="state")
        table.report(None, "", f"{message} Only {min(shared)} has them all, so only it was read.", "warning")
        return _within(table, min(shared), counties)
    if missing := [name for name in wanted.values() if name not in found]:
        table.report(None, "", f"No row is in: {', '.join(missing)}.", "warning")
    return rows


def _record(table: Table, row: Row, source: str, spellings: list[str]) -> Record | None:
    values: dict[str, Any] = {}
    cells = {"name": ""} | row.known()
    sound = True
    for key, text in cells.items():
        text = " ".join(text.split())
        try:
            try:
                parsed = PARSERS[key](text) if key in PARSERS else {key: text}
            except Doubt as doubt:
                table.report(row.number, key, str(doubt), "warning")
                parsed = doubt.understood
            values |= {name: OrganizationForm.base_fields[name].clean(value) for name, value in parsed.items()}
        except (ValueError, ValidationError) as error:
            message = " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
            table.report(row.number, key, message if text else "The name is missing.")
            sound = False
    if not sound:
        return None

    if source and "local_id" in values:
        values[f"{source}_id"] = values.pop("local_id")
    for key in (*ID_FIELDS, "state_id", "zip_code"):
        if re.fullmatch(r"\d[.,]\d+E\+\d+", values.get(key, "")):
            table.report(row.number, key, f"A spreadsheet has rounded the id to {values.pop(key)}.", "warning")
        elif digits := re.fullmatch(r"(\d+)(?:\.0)?", values.get(key, "")):
            values[key] = digits[1].zfill(DIGITS.get(key, 0))
    if "county" in values:
        values["county"] = county_name(values["county"], spellings)
    if values.get("latitude") == values.get("longitude") == 0:
        del values["latitude"], values["longitude"]
    if "transfer_center_phone" in values and "health_system" not in values:
        del values["transfer_center_phone"]
        table.report(row.number, "transfer_center_phone", "Not kept: the row names no health system.", "warning")
    return Record(row.number, values)


def _without_repeats(table: Table, records: list[Record]) -> list[Record]:
    first: dict[tuple[str, ...], Record] = {}
    for record in records:
        values = record.values
        field = next((field for field in ID_FIELDS if field in values), "name")
        place = [fold(values.get(key, "")) for key in ("address", "county", "kind") if field == "name"]
        earlier = first.setdefault((field, fold(values[field]), *place), record)
        if earlier is not record:
            what = "This name and place are" if field == "name" else f"The id {values[field]} is"
            message = f"{what} repeated from row {earlier.row} ({earlier.values['name']}), which was used instead."
            table.report(record.row, field if field in table.places else "local_id", message)
    return list(first.values())
