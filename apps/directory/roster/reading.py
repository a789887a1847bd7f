"""A roster file as records. Nothing here touches the directory."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError

from apps.directory.counties import county_key, county_name
from apps.directory.forms import OrganizationForm
from apps.directory.positions import is_impossible, state_code, zip_doubt
from apps.directory.roster.vocabulary import COLUMNS, DIGITS, NOISE, SOURCE_MARKS, Doubt
from apps.sheets.matches import NOTHING_SAID, Matches
from apps.sheets.reader import Row, Table, read_table
from apps.sheets.tables import Undecided, Unmatched, row_in_words
from apps.ui.text import fold

ID_FIELDS = ("hifld_id", "cms_id", "local_id")
_POSITION = ("latitude", "longitude")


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
    content: bytes,
    *,
    state: str = "",
    counties: Sequence[str] = (),
    spellings: Sequence[str] = (),
    kind: str = "",
    matches: Matches = NOTHING_SAID,
) -> Roster:
    """`kind` is for the rows that have no type."""
    table = read_table(content, COLUMNS, matches, noise=NOISE)
    source = next((name for name, marks in SOURCE_MARKS.items() if table.has_ignored(*marks)), "")
    rows = _within(table, state_code(state), counties)
    records = [record for row in rows if (record := _record(table, row, source, [*spellings, *counties]))]
    if kind:
        for record in records:
            record.values.setdefault("kind", kind)
    return Roster(table, _without_repeats(table, records), source, len(table.rows) - len(rows))


def _within(table: Table, state: str, counties: Sequence[str]) -> list[Row]:
    """The rows in the wanted state and counties. A row that does not say where it is stays in, with a note."""
    wanted = {county_key(county): county for county in counties}
    for key, is_asked in {"state": state, "county": wanted}.items():
        if is_asked and not any(key in row.known() for row in table.rows):
            message = f"No column gives the {key}, so rows cannot be chosen by it. Match one, or take every row."
            raise Unmatched(message, table, field=key)
    rows, silent, states = [], [], defaultdict(set)
    for row in table.rows:
        known = row.known()
        own_state, county = state_code(known.get("state", "")), county_key(known.get("county", ""))
        if (not state or own_state in ("", state)) and (not wanted or county in ("", *wanted)):
            rows.append(row)
            states[county].add(own_state)
            if (state and not own_state) or (wanted and not county):
                silent.append(row.number)
    if len(rows) == len(silent):
        message = f"No row is in {' or '.join(counties) or 'any county'}{state and f' of {state}'}."
        raise Unmatched(message, table, field="state")

    found = {name: states[key] - {""} for key, name in wanted.items() if states[key]}
    if spread := [f"{name} ({', '.join(sorted(where))})" for name, where in found.items() if len(where) > 1]:
        message = f"These county names are found in several states: {'; '.join(spread)}."
        shared = set.intersection(*found.values())
        if len(shared) != 1:
            raise Unmatched(f"{message} Name the state (--state) to say which you mean.", table, field="state")
        table.report(None, "", f"{message} Only {min(shared)} has them all, so only it was read.", "warning")
        return _within(table, min(shared), counties)
    if missing := [name for name in wanted.values() if name not in found]:
        table.report(None, "", f"No row is in: {', '.join(missing)}.", "warning")
    for number in silent:
        table.report_once(number, "", "It does not say which county or state it is in, and is kept.", "warning")
    return rows


def _record(table: Table, row: Row, source: str, spellings: list[str]) -> Record | None:
    values: dict[str, Any] = {}
    cells = {"name": ""} | row.known()
    sound = True
    # A row of a type that is not wanted has no other faults worth telling.
    for key in sorted(cells, key=lambda key: key != "kind"):
        text = " ".join(cells[key].split())
        try:
            if (parsed := _cell(table, row, key, text)) is None:
                raise Undecided(f"“{text}” is matched to nothing.")
            for name, value in parsed.items():
                values[name] = value if name in _POSITION else OrganizationForm.base_fields[name].clean(value)
        except Undecided as error:
            table.report_once(row.number, key, str(error))
            return None
        except (ValueError, ValidationError) as error:
            message = " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
            table.report(row.number, key, message if text else "The name is missing.")
            sound = False
    _check_position(table, row, values)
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
    position = (values["latitude"], values["longitude"]) if "latitude" in values else None
    if position and (doubt := zip_doubt(position, values.get("zip_code", ""))):
        table.report(row.number, "latitude", f"{doubt}. Check both.", "warning")
    if "transfer_center_phone" in values and "health_system" not in values:
        del values["transfer_center_phone"]
        table.report(row.number, "transfer_center_phone", "Not kept: the row names no health system.", "warning")
    return Record(row.number, values)


def _cell(table: Table, row: Row, key: str, text: str) -> dict[str, Any] | None:
    try:
        return table.read(key, text) if table.columns[key].read else {key: text}
    except Doubt as doubt:
        table.report(row.number, key, str(doubt), "warning")
        return doubt.understood


def _check_position(table: Table, row: Row, values: dict[str, Any]) -> None:
    """A bad position is dropped, and never costs the row."""
    latitude, longitude = (values.pop(key, None) for key in _POSITION)
    if not (latitude or longitude):
        return
    state = values.get("state", "")
    if latitude is None or longitude is None:
        doubt = "It has only half of a position."
    elif is_impossible((latitude, longitude), state):
        doubt = f"{latitude}, {longitude} is not in {state or 'the United States'}."
        if not is_impossible((longitude, latitude), state):
            doubt += " Are latitude and longitude swapped?"
        elif not is_impossible((latitude, -longitude), state):
            doubt += " Has the longitude lost its minus sign?"
    else:
        values |= {"latitude": latitude, "longitude": longitude}
        return
    table.report(row.number, "latitude", f"{doubt} The position is not used.", "warning")


def _without_repeats(table: Table, records: list[Record]) -> list[Record]:
    bed_types = {row.number: [text for heading, text in row.rest if "bed" in heading.lower()] for row in table.rows}
    first: dict[tuple[str, ...], Record] = {}
    for record in records:
        values = record.values
        field = next((field for field in ID_FIELDS if field in values), "name")
        place = [fold(values.get(key, "")) for key in ("address", "county", "kind") if field == "name"]
        earlier = first.setdefault((field, fold(values[field]), *place), record)
        if earlier is record:
            continue
        is_alike = earlier.values | {"beds": 0} == values | {"beds": 0}
        if is_alike and "beds" in values and bed_types[record.row] != bed_types[earlier.row]:
            earlier.values["beds"] = earlier.values.get("beds", 0) + values["beds"]
            table.report_once(record.row, "beds", "The file has a row for each type of bed. They are added.", "warning")
        else:
            what = "This name and place are" if field == "name" else f"The id {values[field]} is"
            message = f"{what} repeated from row {row_in_words(earlier.row)} ({earlier.values['name']})"
            column = field if field in table.places else "local_id"
            table.report(record.row, column, f"{message}, which was used instead.")
    return list(first.values())
