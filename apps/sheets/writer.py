"""Writing workbooks and CSV. Every cell passes through here, so typed text always stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, partial
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from django.utils import timezone
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel

YELLOW, GRAY = "FFF2A8", "E4E8EE"
LONGEST_CELL, TALLEST_ROW = 32_767, 409
# For text that no row is tall enough to show. The cell still holds all of it.
_MARKED_AS_CUT = 'General;General;General;"[Cut on paper] "@'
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
    # The labels of the columns that say whose row it is. They are printed on every page, and must be neighbors.
    repeated: Sequence[str] = ()


def to_xlsx(*sheets: Sheet, exercise: bool = False) -> bytes:
    """openpyxl writes the workbook and its styles. The rows are spliced in: cell by cell it is four times slower."""
    workbook = Workbook(write_only=True)
    workbook.properties.creator = "coordcell"
    pages = [_Page(workbook.create_sheet(sheet.name), sheet, exercise) for sheet in sheets]
    workbook.save(frame := io.BytesIO())
    rows = {each.page.path[1:]: each.rows for each in pages}
    with ZipFile(frame) as parts, ZipFile(output := io.BytesIO(), "w", ZIP_DEFLATED) as whole:
        for name in parts.namelist():
            pieces = [parts.read(name)]
            if name in rows:
                before, after = re.split(rb"<sheetData\s*/>|<sheetData></sheetData>", pieces[0])
                pieces = [before, b"<sheetData>", *rows[name], b"</sheetData>", after]
            with whole.open(name, "w") as part:
                part.writelines(pieces)
    return output.getvalue()


class _Page:
    """One worksheet: its set-up in openpyxl, and its rows as XML."""

    def __init__(self, page: Any, sheet: Sheet, exercise: bool) -> None:
        self.page, self.sheet, self.exercise = page, sheet, exercise
        self.zone, self.style = timezone.get_current_timezone(), cache(self._style)
        self.letters = [get_column_letter(number + 1) for number in range(len(sheet.headings))]
        self.rows: list[bytes] = []
        shades = [heading.shade for heading in sheet.headings]
        self._add([f"{'EXERCISE · ' if exercise else ''}{sheet.title}"], [""], "title")
        if any(heading.group for heading in sheet.headings):
            self._add(self._groups(), shades, "heading")
        self._add(labels := [heading.label for heading in sheet.headings], shades, "heading", self._height(labels, 4))
        self._set_up(header_row := len(self.rows))
        shades = ["" if shade == GRAY else shade for shade in shades]
        for row in sheet.rows:
            self._add(row, shades, "body", self._height(row, 2))
        page.auto_filter.ref = f"A{header_row}:{self.letters[-1]}{len(self.rows)}"
        if sheet.note:
            self._add([], [], "note")
            self._add([sheet.note], [""], "note")

    def _set_up(self, header_row: int) -> None:
        page = self.page
        for letter, heading in zip(self.letters, self.sheet.headings, strict=True):
            page.column_dimensions[letter].width = heading.width
        page.freeze_panes = f"{get_column_letter(self.sheet.frozen_columns + 1)}{header_row + 1}"
        # The title's row is only as wide as the first page, so on paper the title is each page's header.
        page.print_title_rows = f"2:{header_row}"
        page.oddHeader.left.text = self.sheet.title.translate(_UNWRITABLE)[:110].replace("&", "&&")
        labels = [each.label for each in self.sheet.headings]
        repeated = [self.letters[labels.index(each)] for each in self.sheet.repeated]
        if repeated := repeated or self.letters[: self.sheet.frozen_columns]:
            page.print_title_cols = f"{repeated[0]}:{repeated[-1]}"
        page.page_setup.orientation = "landscape"
        page.sheet_properties.pageSetUpPr.fitToPage = True
        page.page_setup.fitToHeight = 0
        page.page_setup.fitToWidth = sum(heading.width for heading in self.sheet.headings) // 200 + 1
        page.oddFooter.center.text = f"{'EXERCISE · ' if self.exercise else ''}&A · page &P of &N"

    def _height(self, row: Sequence[Any], margin: int) -> str:
        """LibreOffice does not grow a row to its wrapped text, and would print the lines over one another."""
        breaks = [
            _breaks(value, heading.width - margin)
            for value, heading in zip(row, self.sheet.headings, strict=True)
            if isinstance(value, str)
        ]
        return f' ht="{min(15 * max(breaks) + 17, TALLEST_ROW)}" customHeight="1"' if any(breaks) else ""

    def _groups(self) -> list[str | None]:
        names: list[str | None] = []
        for name, members in groupby(self.sheet.headings, lambda heading: heading.group):
            if more := len(list(members)) - 1:
                self.page.merged_cells.add(f"{self.letters[len(names)]}2:{self.letters[len(names) + more]}2")
            names += [name, *[None] * more]
        return names

    def _style(self, part: str, shade: str, number_format: str) -> int:
        cell: Any = WriteOnlyCell(self.page)
        if part == "title":
            cell.font = _font(bold=True, size=13, color="6B21A8" if self.exercise else "111827")
        elif part == "note":
            cell.font = _font(italic=True)
        else:
            cell.font = _font(bold=part == "heading")
            cell.number_format, cell.alignment, cell.border = number_format, _WRAP, _BOX
            cell.fill = PatternFill("solid", fgColor=shade) if shade else PatternFill()
        return cell.style_id

    def _add(self, values: Sequence[Any], shades: Sequence[str], part: str, height: str = "") -> None:
        number, cells = len(self.rows) + 1, []
        is_full = f'"{TALLEST_ROW}"' in height
        for letter, heading, value, shade in zip(self.letters, self.sheet.headings, values, shades, strict=False):
            number_format, content = self._content(value)
            if is_full and isinstance(value, str) and 15 * _breaks(value, heading.width - 2) + 17 > TALLEST_ROW:
                number_format = _MARKED_AS_CUT
            cells.append(f'<c r="{letter}{number}" s="{self.style(part, shade, number_format)}"{content}</c>')
        self.rows.append(f'<row r="{number}"{height}>{"".join(cells)}</row>'.encode())

    def _content(self, value: Any) -> tuple[str, str]:
        """A value's number format, and its cell from the type onward. Text is inline, so it is never a formula."""
        if value is None or value == "":
            return "General", ">"
        if isinstance(value, datetime):
            local = value.astimezone(self.zone)
            serial = to_excel(local.replace(tzinfo=None, microsecond=0))
            return f'mm/dd/yyyy hh:mm "{local.tzname()}"', f"><v>{serial}</v>"
        # Excel's calendar starts in 1900.
        if isinstance(value, date) and value.year > 1900:
            return "mm/dd/yyyy", f"><v>{to_excel(value)}</v>"
        if isinstance(value, int | float) and not isinstance(value, bool):
            return "General", f"><v>{value}</v>"
        text = str(value)
        if len(text) > LONGEST_CELL:
            text = f"{text[: LONGEST_CELL - 7]}… [cut]"
        inline = escape(text if text.isprintable() else text.translate(_UNWRITABLE))
        runs = f'<t xml:space="preserve">{inline}</t>'
        if "_x" in inline:
            # Within one run of text, Excel would read a typed _x000D_ as a carriage return.
            runs = "".join(f'<r><t xml:space="preserve">{each}</t></r>' for each in re.split("(?<=_)(?=x)", inline))
        return "@" if len(text) < 256 else "General", f' t="inlineStr"><is>{runs}</is>'


def _breaks(text: str, width: int) -> int:
    return len(text) // max(width, 1) + text.count("\n")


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
