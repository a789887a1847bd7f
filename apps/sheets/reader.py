"""The one way that a file becomes a table: find each sheet's header, match its columns, and take its rows."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import chain

from openpyxl.utils import get_column_letter

from apps.access.errors import Refusal, TooLarge
from apps.sheets.columns import Column, Guesser, Heading
from apps.sheets.grids import HEADER_SEARCH_ROWS, MAX_ROWS, grids
from apps.sheets.headers import Header, find_header
from apps.sheets.matches import NOTHING_SAID, Matches
from apps.sheets.tables import SHEET_STEP, UNKNOWN, Problem, Row, Source, Table, Unmatched

__all__ = ["Column", "Problem", "Row", "Table", "read_table"]

# A further sheet is read if it has this share of the best one's columns. A list of staff or of codes has not.
_ALIKE = 0.6
_SAMPLES = 3
_FOOTER = re.compile(
    r"(\d\. *)?((prepared|printed|generated|reviewed) (by|on)|confidential|page \d+ of|end of report)\b", re.I
)


def read_table(
    content: bytes, columns: Sequence[Column], matches: Matches = NOTHING_SAID, *, noise: Collection[str] = ()
) -> Table:
    guesser = Guesser(columns, noise)
    headers = [find_header(grid, guesser, matches.header) for grid in grids(content)]
    if not (headers := [each for each in headers if any(map(any, each.top))]):
        raise Refusal("The file is empty.")
    # Of the ways to split text, the one that names the most columns, or else gives the most.
    best = max(headers, key=lambda each: (len(each.keys), len(each.headings) if each.grid.separator else 0))
    if best.grid.separator:
        headers = [best]

    table = Table({}, [], best.preamble, columns={each.key: each for each in columns})
    table.known_by, table.header_row = _names(best.headings), best.depth
    table.matches = matches.with_remembered(table.known_by)
    for each in headers:
        is_alike = (
            len(each.keys & best.keys) >= _ALIKE * len(best.keys) if best.keys else each.headings == best.headings
        )
        table.sheets[each.grid.sheet] = matches.sheets.get(each.grid.sheet, is_alike)
    for number, each in enumerate(headers):
        if table.sheets[each.grid.sheet]:
            _read_sheet(table, each, guesser, number * SHEET_STEP if sum(table.sheets.values()) > 1 else 0)
    table.ignored = [each.heading for each in table.sources if not each.key]
    if unread := [name for name, is_read in table.sheets.items() if not is_read]:
        table.report(None, "", f"These sheets were not read: {', '.join(unread)}.", "warning")

    required = [column for column in columns if column.required]
    if not table.places or any(column.key not in table.places for column in required):
        wanted = " and ".join(f"“{each.label}”" for each in required or columns[:2])
        message = f"No header row was found: none of the first {HEADER_SEARCH_ROWS} rows names {wanted}."
        raise Unmatched(f"{message} Say what the columns hold.", table)
    if not table.rows:
        errors = [str(problem) for problem in table.problems if problem.row]
        raise Refusal(errors[0] if errors else f"There are no rows under the header in row {best.depth}.")
    return table


def _label(heading: Heading, position: int) -> str:
    return " ".join(str(heading).split()) or f"Column {get_column_letter(position + 1)}"


def _names(headings: Sequence[Heading]) -> list[str]:
    """The second "X" is "x2"."""
    seen, names = Counter[str](), []
    for position, heading in enumerate(headings):
        name = Column.plain(_label(heading, position))
        seen[name] += 1
        names.append(f"{name}{seen[name]}" if seen[name] > 1 else name)
    return names


def _read_sheet(table: Table, header: Header, guesser: Guesser, offset: int) -> None:
    grid = header.grid
    rows = list(_data(table, header, offset))
    if len(table.rows) + len(rows) > MAX_ROWS:
        raise TooLarge("The file is over the limit of 50,000 rows. Split it.")
    width = max([header.width, *(len(cells) for _, cells in rows)])
    headings = [*header.headings, *[Heading("")] * width][:width]
    values = [[cells[i] for _, cells in rows if i < len(cells) and cells[i]] for i in range(width)]
    values = [[text for text in each if not UNKNOWN.fullmatch(text)] for each in values]

    names, chosen = _names(headings), table.matches.columns
    said = {i: chosen[name] for i, name in enumerate(names) if chosen.get(name) in ("", *table.columns)}
    guesses = guesser.by_heading_and_values(headings, values, said)
    keys = {guess.position: key for key, guess in guesses.items()}
    labels = [_label(each, i) for i, each in enumerate(headings)]
    listed = {each.name for each in table.sources}
    for i, name in enumerate(names):
        key, letter = keys.get(i, ""), get_column_letter(i + 1)
        if key:
            table.places.setdefault(key, f"{letter} ({labels[i]})")
            if offset:
                table.further_places.setdefault(offset // SHEET_STEP, {})[key] = f"{letter} ({labels[i]})"
            if labels.count(labels[i]) > 1 and i not in said:
                table.report(None, "", f"“{labels[i]}” heads two columns. Column {letter} was read.", "warning")
        if name not in listed and (headings[i].text or values[i]):
            samples = list(dict.fromkeys(values[i]))[:_SAMPLES]
            table.sources.append(Source(name, labels[i], letter, samples, key, not key or guesses[key].sure))

    if grid.note:
        table.report(None, "", grid.note, "warning")
    _check_formulas(table, header, {get_column_letter(i + 1) for i in keys})
    own, sheet = {key: labels[i] for i, key in keys.items()}, grid.sheet if sum(table.sheets.values()) > 1 else ""
    for number, cells in rows:
        taken = {key: cells[i] if i < len(cells) else "" for i, key in sorted(keys.items())}
        rest = [(labels[i], cell) for i, cell in enumerate(cells) if cell and i not in keys]
        table.rows.append(Row(number, taken, rest, own, sheet))


def _check_formulas(table: Table, header: Header, used: set[str]) -> None:
    cells, remedy = header.grid.uncalculated, "Open the workbook in Excel or LibreOffice, save it, and try again."
    needed = [each for each in cells if each.rstrip("0123456789") in used]
    if cells:
        message = f"Cell {(needed or cells)[0]} holds a formula whose result was never saved. {remedy}"
        if needed:
            raise Refusal(message)
        table.report(None, "", message, "warning")


def _data(table: Table, header: Header, offset: int) -> Iterator[tuple[int, list[str]]]:
    grid, width, size = header.grid, header.width, len(header.headings)
    merged_across, spans_seen = set[int](), 0
    for number, cells in enumerate(chain(header.top[header.depth :], grid.rows), offset + header.depth + 1):
        merged_across.update(each.top for each in grid.spans[spans_seen:] if each.right - each.left >= width - 1)
        spans_seen = len(grid.spans)
        filled = [cell for cell in cells if cell]
        if not filled or header.repeats(cells) or re.fullmatch(r"(grand )?totals?:?", filled[0], re.I):
            continue
        if grid.separator and header.rows:
            for i, cell in enumerate(cells):
                if "\n" in cell and cell.count(grid.separator) >= max(width - 1, 2) and len(cells) != size:
                    raise Refusal(
                        f"Row {number}, column {get_column_letter(i + 1)}: a quotation mark is never closed, "
                        "so the rows after it cannot be told apart. Remove or close it."
                    )
            if any(cells[size:]):
                message = f"It has more cells than the header. Put quotes around text with “{grid.separator}”."
                table.report(number, "", message)
                continue
        is_a_banner = len(filled) == 1 and number - offset - 1 in merged_across
        if width > 2 and (is_a_banner or (grid.separator and len(cells) == 1)):
            table.banners[number] = filled[0]
            table.report(number, "", "It is a line of text, not a row of the table.")
            continue
        if _FOOTER.match(filled[0]):
            table.report(number, "", "It is a footer, not a row of the table.")
            continue
        while not cells[-1]:
            cells = cells[:-1]
        yield number, cells
