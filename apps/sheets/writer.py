"""Writing workbooks and CSV. Every cell passes through here, so typed text always stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from itertools import groupby
from typing import Any

from django.utils import timezone
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

YELLOW, GRAY = "FFF2A8", "E4E8EE"
_font = partial(Font, name="Calibri", size=11)
_LINE = Side(style="thin", color="B8C0CC")
_BOX = Border(left=_LINE, right=_LINE, top=_LINE, bottom=_LINE)
_WRAP = Alignment(vertical="top", wrap_text=True, horizontal="left")
# XML cannot hold control characters; each becomes its visible symbol, like ␋.
_UNWRITABLE = {code: 0x2400 + code for code in range(32) if chr(code) not in "\t\n"}
_UNWRITABLE |= dict.fromkeys([0xFFFE, 0xFFFF, *range(0xD800, 0xE000)], 0xFFFD)


@dataclass(frozen=True)
class Heading:
    label: str
    width: int = 16
    group: str = ""
    shade: str = GRAY


@dataclass(frozen=True)
class Sheet:
    name: str
    title: str
    headings: Sequence[Heading]
    rows: Iterable[Sequence[Any]]
    frozen_columns: int = 0
    # Under the last row.
    note: str = ""


def to_xlsx(*sheets: Sheet, exercise: bool = False) -> bytes:
    workbook = Workbook(write_only=True)
    workbook.properties.creator = "coordcell"
    for sheet in sheets:
        _Page(workbook.create_sheet(sheet.name), sheet, exercise).write()
    output = io.BytesIO()
    workbook.save(output)
    return output.getvalue()


class _Page:
    def __init__(self, page: Any, sheet: Sheet, exercise: bool) -> None:
        self.page, self.sheet, self.exercise = page, sheet, exercise
        self.zone = timezone.get_current_timezone()
        self.styles: dict[tuple[str, str], Any] = {}
        self.header_row = 3 if any(heading.group for heading in sheet.headings) else 2

    def write(self) -> None:
        page, headings = self.page, self.sheet.headings
        self._set_up()
        font = _font(bold=True, size=13, color="6B21A8" if self.exercise else "111827")
        page.append([self._plain(f"{'EXERCISE · ' if self.exercise else ''}{self.sheet.title}", font)])
        if self.header_row == 3:
            page.append(self._groups())
        page.append([self._heading(heading.label, heading.shade) for heading in headings])
        shades = [heading.shade if heading.shade != GRAY else "" for heading in headings]
        last = self.header_row
        for row in self.sheet.rows:
            last += 1
            self._fit(last, row)
            page.append([self._cell(value, shade) for value, shade in zip(row, shades, strict=True)])
        page.auto_filter.ref = f"A{self.header_row}:{get_column_letter(len(headings))}{last}"
        if self.sheet.note:
            page.append([])
            page.append([self._plain(self.sheet.note, _font(italic=True))])

    def _set_up(self) -> None:
        page = self.page
        for number, heading in enumerate(self.sheet.headings, 1):
            page.column_dimensions[get_column_letter(number)].width = heading.width
        self._fit(self.header_row, [heading.label for heading in self.sheet.headings], margin=4)
        page.freeze_panes = f"{get_column_letter(self.sheet.frozen_columns + 1)}{self.header_row + 1}"
        page.print_title_rows = f"1:{self.header_row}"
        page.page_setup.orientation = "landscape"
        page.sheet_properties.pageSetUpPr.fitToPage = True
        page.page_setup.fitToHeight = 0
        page.page_setup.fitToWidth = sum(heading.width for heading in self.sheet.headings) // 200 + 1
        page.oddFooter.center.text = f"{'EXERCISE · ' if self.exercise else ''}&A · page &P of &N"

    def _fit(self, number: int, row: Sequence[Any], margin: int = 2) -> None:
        """LibreOffice does not grow a row to its wrapped text, and would print the lines over one another."""
        lines = max(
            (
                len(value) // max(heading.width - margin, 1) + value.count("\n") + 1
                for value, heading in zip(row, self.sheet.headings, strict=True)
                if isinstance(value, str)
            ),
            default=1,
        )
        if lines > 1:
            self.page.row_dimensions[number].height = min(15 * lines + 2, 409)

    def _groups(self) -> list[Any]:
        cells: list[Any] = []
        for name, members in groupby(self.sheet.headings, lambda heading: heading.group):
            shades = [member.shade for member in members]
            first, last = get_column_letter(len(cells) + 1), get_column_letter(len(cells) + len(shades))
            if first != last:
                self.page.merged_cells.add(f"{first}2:{last}2")
            cells += [self._heading(None if i else name, shade) for i, shade in enumerate(shades)]
        return cells

    def _plain(self, text: str, font: Font) -> Any:
        cell = self._cell(text)
        cell.style, cell.font = "Normal", font
        return cell

    def _heading(self, label: str | None, shade: str) -> Any:
        cell = self._cell(label, shade)
        cell._style = cell._style.__copy__()
        cell.font = _font(bold=True)
        return cell

    def _cell(self, value: Any, shade: str = "") -> Any:
        number_format = "General"
        if isinstance(value, str):
            value, number_format = value.translate(_UNWRITABLE), "@" if len(value) < 256 else "General"
        elif isinstance(value, datetime):
            local = value.astimezone(self.zone)
            value, number_format = local.replace(tzinfo=None, microsecond=0), f'mm/dd/yyyy hh:mm "{local:%Z}"'
        elif isinstance(value, date):
            # Excel's calendar starts in 1900.
            value, number_format = value if value.year > 1900 else value.isoformat(), "mm/dd/yyyy"
        cell = WriteOnlyCell(self.page, value)
        if isinstance(value, str):
            cell.data_type = "s"
        # Styling a cell is slow; styling one of each kind and sharing the result is not.
        if (key := (number_format, shade)) not in self.styles:
            cell.number_format, cell.alignment, cell.border = number_format, _WRAP, _BOX
            if shade:
                cell.fill = PatternFill("solid", fgColor=shade)
            self.styles[key] = cell._style.__copy__()  # type: ignore[attr-defined]
        cell._style = self.styles[key]  # type: ignore[attr-defined]
        return cell


def to_csv(sheet: Sheet) -> bytes:
    """UTF-8 with a byte-order mark, which Excel needs to show accents."""
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(_csv_text(heading.label) for heading in sheet.headings)
    writer.writerows(map(_csv_text, row) for row in sheet.rows)
    return output.getvalue().encode("utf-8-sig")


def _csv_text(value: Any) -> Any:
    if isinstance(value, datetime):
        return timezone.localtime(value).isoformat(" ", "seconds")
    if not isinstance(value, str):
        return value
    # The apostrophe stops a spreadsheet from running the text as a formula. The reader removes it.
    return ("'" if re.match(r"['\s]*[=+\-@]", value) else "") + value.translate(_UNWRITABLE)
