"""Finding the header row, and matching columns by what they mean."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from openpyxl.utils import get_column_letter

from apps.access.errors import Refusal, TooLarge
from apps.sheets.grids import HEADER_SEARCH_ROWS, MAX_ROWS, Grid, grids

# The ways that files write "unknown".
_UNKNOWN = re.compile(
    r"|-+|—|–|\?|-999(?:[.,]0+)?|#?n/?a|null|nan|unk(?:nown)?|not (?:available|reported)|\\n", re.IGNORECASE
)


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    # Other headings for the same thing, the most exact first.
    aliases: Sequence[str] = ()
    required: bool = False

    @staticmethod
    def plain(heading: str) -> str:
        return re.sub(r"[\W_]", "", heading.casefold().replace("#", "number").replace("%", "percent"))

    @property
    def names(self) -> list[str]:
        return [self.plain(name) for name in (self.label, self.key, *self.aliases)]


@dataclass(frozen=True)
class Problem:
    message: str
    row: int | None = None
    column: str = ""
    # An error leaves its row out. A warning leaves the row in.
    severity: str = "error"

    def __str__(self) -> str:
        place = ", ".join(
            filter(None, [f"Row {self.row}" if self.row else "", self.column and f"column {self.column}"])
        )
        return f"{place}: {self.message}" if place else self.message


@dataclass(frozen=True)
class Row:
    number: int
    cells: dict[str, str]

    def known(self) -> dict[str, str]:
        return {key: text for key, text in self.cells.items() if not _UNKNOWN.fullmatch(text)}


@dataclass
class Table:
    # Where each matched column is, like "E (Beds)".
    places: dict[str, str]
    ignored: list[str]
    preamble: list[str]
    rows: list[Row] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def report(self, row: int | None, key: str, message: str, severity: str = "error") -> None:
        self.problems.append(Problem(message, row, self.places.get(key, ""), severity))

    def has_ignored(self, *headings: str) -> bool:
        return not set(map(Column.plain, headings)).isdisjoint(map(Column.plain, self.ignored))


def _match(cells: list[str], columns: Sequence[Column]) -> dict[str, int]:
    """Column keys to positions. A heading matches whole, or without its (hints)."""
    exact = [Column.plain(cell) for cell in cells]
    found: dict[str, int] = {}
    for headings in (exact, [Column.plain(re.sub(r"\(.*?\)", "", cell)) for cell in cells]):
        for column in columns:
            positions = (i for name in column.names for i, heading in enumerate(headings) if heading == name)
            position = next((i for i in positions if i not in found.values()), None)
            if position is not None:
                found.setdefault(column.key, position)
    return found


def read_table(content: bytes, columns: Sequence[Column]) -> Table:
    candidates = [(grid, list(islice(grid.rows, HEADER_SEARCH_ROWS))) for grid in grids(content)]
    required = {column.key for column in columns if column.required}
    headers = [
        (grid, top, index, _match(cells, columns)) for grid, top in candidates for index, cells in enumerate(top)
    ]
    # The best match decides. Falling back to a worse one could take a row of data for the header.
    best = max(headers, key=lambda header: (len(header[3]), required <= set(header[3])), default=None)
    if not best or not best[3] or not required <= set(best[3]):
        wanted = " and ".join(f"“{c.label}”" for c in [c for c in columns if c.required] or columns[:2])
        raise Refusal(f"No header row was found. One of the first {HEADER_SEARCH_ROWS} rows must name {wanted}.")
    grid, top, index, positions = best
    header = top[index]

    table = Table(
        places={key: f"{get_column_letter(i + 1)} ({header[i]})" for key, i in positions.items()},
        ignored=[heading for i, heading in enumerate(header) if heading and i not in positions.values()],
        preamble=[cell for cells in top[:index] for cell in cells if cell],
    )
    for message in _doubts(grid, header, positions, {other.sheet for other, _, _, p in headers if len(p) > 1}):
        table.report(None, "", message, "warning")
    for number, cells in _data(table, grid, header, enumerate(chain(top[index + 1 :], grid.rows), index + 2)):
        table.rows.append(Row(number, {key: cells[i] if i < len(cells) else "" for key, i in positions.items()}))
    if len(table.rows) > MAX_ROWS:
        raise TooLarge("The file is over the limit of 50,000 rows. Split it.")
    if not table.rows:
        errors = [str(problem) for problem in table.problems if problem.row]
        raise Refusal(errors[0] if errors else f"There are no rows under the header in row {index + 1}.")
    return table


def _doubts(grid: Grid, header: list[str], positions: dict[str, int], sheets: set[str]) -> Iterator[str]:
    if grid.note:
        yield grid.note
    if others := sorted(sheets - {grid.sheet}):
        yield f"Only the sheet “{grid.sheet}” was read, not: {', '.join(others)}."
    for i in positions.values():
        if list(map(Column.plain, header)).count(Column.plain(header[i])) > 1:
            yield f"“{header[i]}” heads two columns. Column {get_column_letter(i + 1)} was read."


def _data(
    table: Table, grid: Grid, header: list[str], rows: Iterable[tuple[int, list[str]]]
) -> Iterator[tuple[int, list[str]]]:
    width = max(i for i, heading in enumerate(header) if heading) + 1
    for number, cells in rows:
        filled = [cell for cell in cells if cell]
        if not filled or cells[:width] == header[:width] or re.fullmatch(r"(grand )?totals?:?", filled[0], re.I):
            continue
        if grid.separator:
            for i, cell in enumerate(cells):
                if "\n" in cell and cell.count(grid.separator) >= max(width - 1, 2) and len(cells) != len(header):
                    raise Refusal(
                        f"Row {number}, column {get_column_letter(i + 1)}: a quotation mark is never closed, "
                        "so the rows after it cannot be told apart. Remove or close it."
                    )
            if any(cells[len(header) :]):
                message = f"It has more cells than the header. Put quotes around text with “{grid.separator}”."
                table.report(number, "", message)
                continue
            if len(cells) == 1 and width > 2:
                table.report(number, "", "It is a line of text, not a row of the table.")
                continue
        yield number, cells
