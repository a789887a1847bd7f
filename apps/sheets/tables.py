"""A file as read: its rows by column key, and what was not understood."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from apps.access.errors import Refusal
from apps.sheets.columns import Column
from apps.sheets.matches import NOTHING_SAID, Matches
from apps.ui.text import fold

# The ways that files write "unknown".
UNKNOWN = re.compile(
    r"|-+|—|–|\?|-999(?:[.,]0+)?|#?n/?a|null|nan|unk(?:nown)?|not (?:available|reported)|\\n", re.IGNORECASE
)
# So that one number names a row, each further sheet's rows are numbered from a multiple of this.
SHEET_STEP = 10_000_000


def row_in_words(number: int) -> str:
    sheet, line = divmod(number, SHEET_STEP)
    return f"{line} of sheet {sheet + 1}" if sheet else str(line)


@dataclass(frozen=True)
class Problem:
    message: str
    row: int | None = None
    column: str = ""
    # An error leaves its row out. A warning leaves the row in.
    severity: str = "error"
    # The further rows that have this same problem.
    also: list[int] = field(default_factory=list)

    @property
    def rows(self) -> str:
        if not self.row:
            return ""
        return f"{row_in_words(self.row)} and {len(self.also)} more" if self.also else row_in_words(self.row)

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.rows and f"Row {self.rows}", self.column and f"column {self.column}"]))
        return f"{place}: {self.message}" if place else self.message


def left_out(problems: Sequence[Problem]) -> set[int]:
    return {row for each in problems if each.row and each.severity == "error" for row in (each.row, *each.also)}


@dataclass(frozen=True)
class Row:
    number: int
    cells: dict[str, str]
    # The cells that no column takes, each with its heading.
    rest: Sequence[tuple[str, str]] = ()
    # The file's own heading for each key.
    headings: dict[str, str] = field(default_factory=dict)
    # The sheet's name, if several were read.
    sheet: str = ""

    def known(self) -> dict[str, str]:
        return {key: text for key, text in self.cells.items() if not UNKNOWN.fullmatch(text)}


@dataclass
class Source:
    """One of the file's columns."""

    # How a match refers to it.
    name: str
    heading: str
    letter: str
    samples: list[str]
    key: str = ""
    sure: bool = True


@dataclass
class Question:
    """A value that was not understood, asked once for the whole file."""

    column: Column
    text: str
    rows: int = 0
    # None until someone says. Blank for "none of these".
    answer: str | None = None


class Undecided(ValueError):
    """A value that a person can match."""


@dataclass
class Table:
    # Where each matched column is, like "E (Beds)".
    places: dict[str, str]
    ignored: list[str]
    preamble: list[str]
    rows: list[Row] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    columns: dict[str, Column] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)
    questions: dict[tuple[str, str], Question] = field(default_factory=dict)
    # Whether each sheet that holds anything was read, and the first one's row of headings.
    sheets: dict[str, bool] = field(default_factory=dict)
    header_row: int = 0
    # The places on each sheet but the first, by its number.
    further_places: dict[int, dict[str, str]] = field(default_factory=dict)
    # Lines of text among the rows, such as the name of a unit above its patients, by row number.
    banners: dict[int, str] = field(default_factory=dict)
    matches: Matches = NOTHING_SAID
    # The first sheet's headings, by which matches are remembered.
    known_by: list[str] = field(default_factory=list)
    _firsts: dict[tuple[str, str], Problem] = field(default_factory=dict)

    def report(self, row: int | None, key: str, message: str, severity: str = "error") -> None:
        places = self.further_places.get((row or 0) // SHEET_STEP, self.places)
        self.problems.append(Problem(message, row, places.get(key, ""), severity))

    def report_once(self, row: int, key: str, message: str, severity: str = "error") -> None:
        """For what many rows can have in common."""
        if first := self._firsts.get((key, message)):
            first.also.append(row)
        else:
            self.report(row, key, message, severity)
            self._firsts[key, message] = self.problems[-1]

    def has_ignored(self, *headings: str) -> bool:
        return not set(map(Column.plain, headings)).isdisjoint(map(Column.plain, self.ignored))

    def read(self, key: str, text: str) -> Any:
        """A cell's value, as a person has matched it or as its column reads it. None if matched to nothing."""
        column = self.columns[key]
        if not column.read:
            return text
        if not column.choices:
            return column.read(text)
        name = fold(text) or text
        answer = self.matches.values.get(key, {}).get(name)
        if answer is None:
            try:
                return column.read(text)
            except ValueError as error:
                self.questions.setdefault((key, name), Question(column, text)).rows += 1
                raise Undecided(str(error)) from None
        self.questions.setdefault((key, name), Question(column, text, answer=answer)).rows += 1
        return column.read(answer) if answer else None

    def remember(self) -> str:
        """Keep what was said for the next such file. Gives the signature that it is kept under."""
        self.matches.remember(self.known_by)
        return self.matches.signature(self.known_by)


class Unmatched(Refusal):
    """The file can be read, but not until a person has said more about it."""

    def __init__(self, message: str, table: Table, *, field: str | None = None) -> None:
        super().__init__(message, field=field)
        self.table = table
