"""A report is a list of tables. Its page, its API route and its workbook all show the same ones."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from apps.sheets.writer import Heading, Sheet, to_xlsx


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""

    @property
    def numeric(self) -> list[bool]:
        return [any(isinstance(row[index], int | float) for row in self.rows) for index in range(len(self.columns))]

    @property
    def headings(self) -> list[tuple[str, bool]]:
        return list(zip(self.columns, self.numeric, strict=True))

    @property
    def cells(self) -> list[list[tuple[Any, str, bool]]]:
        numeric = self.numeric
        return [list(zip(row, self.columns, numeric, strict=True)) for row in self.rows]

    def sheet(self, title: str) -> Sheet:
        def width(index: int) -> int:
            longest = max((len(str(row[index] or "")) for row in self.rows), default=0)
            return min(max(longest + 3, 16), 60)

        headings = [Heading(label, width(index)) for index, label in enumerate(self.columns)]
        return Sheet(self.title[:31], f"{self.title} · {title}", headings, self.rows, note=self.note)


def workbook(tables: Iterable[Table], title: str, *, exercise: bool) -> bytes:
    return to_xlsx(*(table.sheet(title) for table in tables), exercise=exercise)
