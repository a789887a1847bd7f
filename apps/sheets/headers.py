"""Finding a grid's header, which may take two rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest

from apps.sheets.columns import Guesser, Heading
from apps.sheets.grids import HEADER_SEARCH_ROWS, Grid


@dataclass
class Header:
    grid: Grid
    # The rows that have been taken from the grid, and how many of them lie above the data.
    top: list[list[str]]
    depth: int
    headings: list[Heading]
    keys: set[str]
    # How many rows it takes.
    rows: int = 1

    @property
    def width(self) -> int:
        return max((i + 1 for i, each in enumerate(self.headings) if each.text), default=0)

    @property
    def preamble(self) -> list[str]:
        return [cell for cells in self.top[: self.depth - self.rows] for cell in cells if cell]

    def repeats(self, cells: list[str]) -> bool:
        """Whether this row is the header again, as on each page of a printed report."""
        return any(cells[: self.width] == row[: self.width] for row in self.top[self.depth - self.rows : self.depth])


def find_header(grid: Grid, guesser: Guesser, row: int | None = None) -> Header:
    """The row that names the most columns. `row` is a person's choice: 1 for the first, 0 if there is none."""
    top = list(islice(grid.rows, HEADER_SEARCH_ROWS))
    required = {column.key for column in guesser.columns if column.required}
    found = [each for each in _candidates(grid, top, guesser) if row in (None, each.depth)]
    if not found:
        return Header(grid, top, 0, [Heading("")] * max(map(len, top), default=0), set(), rows=0)
    # Falling back to a worse match could take a row of data for the header.
    best = max(found, key=lambda each: (len(each.keys), required <= each.keys))
    fullest = max(found, key=lambda each: sum(bool(heading.text) for heading in each.headings) / each.rows)
    return best if best.keys else fullest


def _candidates(grid: Grid, top: list[list[str]], guesser: Guesser) -> Iterator[Header]:
    for index, cells in enumerate(top):
        alone = [Heading(cell) for cell in cells]
        keys = set(guesser.by_heading(alone))
        if index and (joined := _joined(grid, index - 1, top[index - 1], cells)):
            both = set(guesser.by_heading(joined))
            is_grouped = any(each.top == index - 1 and 0 < each.left < each.right for each in grid.spans)
            if is_grouped or both - keys:
                yield Header(grid, top, index + 1, joined, both, rows=2)
            if is_grouped:
                continue
        yield Header(grid, top, index + 1, alone, keys)


def _joined(grid: Grid, index: int, upper: list[str], lower: list[str]) -> list[Heading]:
    """Nothing if the upper row is a title, or the lower is data."""
    if not any(upper[1:]) or not any(lower) or any(re.fullmatch(r"[\d\W]*\d[\d\W]*", cell) for cell in lower):
        return []
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    spans = [each for each in grid.spans if each.top <= index <= each.bottom]
    groups = [above for above, _ in pairs]
    for i, (above, below) in enumerate(pairs):
        # CSV keeps no merged cells. There a group is taken to reach to the next one.
        is_within = any(each.left < i <= each.right for each in spans) if spans else i and below and pairs[i - 1][1]
        if is_within and not above:
            groups[i] = groups[i - 1]
    if groups == [above for above, _ in pairs]:
        return []
    return [
        Heading(below, group) if below and below != group else Heading(group)
        for group, (_, below) in zip(groups, pairs, strict=True)
    ]
