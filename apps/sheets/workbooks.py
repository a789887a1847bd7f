"""The sheets of an .xlsx, .xls or .ods file, with each number as the spreadsheet shows it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple

from apps.access.errors import Refusal, TooLarge

MAX_UNPACKED, MAX_COLUMNS, LAST_ROW = 200 * 2**20, 500, 2**20
# The parts of a workbook that are held in memory, and how large each may be.
_READ_WHOLE = {
    "sharedStrings": 50 * 2**20,
    r"content\.xml": 20 * 2**20,
    r"styles|workbook|theme|docProps|Content_Types|\.rels|meta\.xml|settings|manifest": 10 * 2**20,
}
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d+):([A-Z]{1,3}\d+)"')
_NEVER_WORKED_OUT = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
UNREADABLE = "This is not a readable .xlsx, .xls or .ods workbook. Save it again as .xlsx or CSV."


class Span(NamedTuple):
    """Merged cells. Rows and columns count from 0, and include the last."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Worksheet:
    name: str
    rows: Iterable[Iterable[Any]]
    spans: list[Span] = field(default_factory=list)
    # Cells, like "F2", whose formula has no saved result.
    uncalculated: list[str] = field(default_factory=list)


def worksheets(content: bytes) -> list[Worksheet]:
    """The visible ones."""
    try:
        if not content.startswith(b"PK"):
            return _xls(content)
        archive = zipfile.ZipFile(io.BytesIO(content))
        _check_size(archive.infolist())
        return _ods(content) if "content.xml" in archive.namelist() else _xlsx(content, archive)
    except Refusal:
        raise
    except Exception as error:
        if content.startswith(b"PK"):
            raise Refusal(UNREADABLE) from error
        raise Refusal("This is a very old or password-protected Excel file. Save it as .xlsx, unprotected.") from error


def _check_size(parts: list[zipfile.ZipInfo]) -> None:
    if sum(part.file_size for part in parts) > MAX_UNPACKED:
        raise TooLarge("The workbook is over the limit of 200 MB unpacked. Save the one sheet as CSV.")
    for part in parts:
        if any(part.file_size > size for name, size in _READ_WHOLE.items() if re.search(name, part.filename)):
            raise TooLarge("The workbook holds too many styles or texts to open. Save the one sheet as CSV.")
    # Real workbooks unpack to 10 or 20 times their size. Parsing one made to swell would take gigabytes.
    if sum(part.file_size for part in parts if part.file_size > 100 * part.compress_size) > 5 * 2**20:
        raise TooLarge("The workbook unpacks to over 100 times its size. Save the one sheet as CSV.")


def as_shown(value: Any, number_format: str | None) -> Any:
    """A number as text, where its format changes what it says: 88%, 00042, 70 kg. No digit is rounded away."""
    if type(value) not in (int, float) or number_format in (None, "General", "@"):
        return value
    pattern = re.sub(r"\[.*?\]|_.|\*.", "", str(number_format)).split(";")[0]
    unit = re.search(r'(?:"([^"]*)"|((?:\\.)+))$', pattern)
    if unit and re.search("[A-Za-z%]", unit[0]):
        words = unit[1] or unit[2].replace("\\", "")
        return f"{value:.15g}{'' if words.startswith((' ', '%')) else ' '}{words}"
    if "%" in pattern:
        return f"{value * 100:.12g}%"
    template = re.sub(r'["\\]', "", pattern)
    if value >= 0 and value == int(value) and re.fullmatch(r"[A-Za-z -]*0[0 -]*0", template):
        digits = str(int(value)).zfill(template.count("0"))
        if len(digits) == template.count("0"):
            return template.replace("0", "{}").format(*digits)
    return value


def _xlsx(content: bytes, archive: zipfile.ZipFile) -> list[Worksheet]:
    with warnings.catch_warnings(action="ignore"):
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    found = []
    sheet: Any
    for sheet in (each for each in workbook.worksheets if each.sheet_state == "visible"):
        # Some programs record a wrong size, which would hide rows.
        sheet.reset_dimensions()
        rows = ((as_shown(cell.value, cell.number_format) for cell in row) for row in sheet.iter_rows())
        # Reading row by row, openpyxl tells of neither merged cells nor formulas.
        xml = archive.read(sheet._worksheet_path)
        spans = []
        for first, last in _MERGED.findall(xml):
            corners = [*coordinate_to_tuple(first.decode()), *coordinate_to_tuple(last.decode())]
            spans.append(Span(*(number - 1 for number in corners)))
        found.append(Worksheet(sheet.title, rows, spans, [each.decode() for each in _NEVER_WORKED_OUT.findall(xml)]))
    return found


def _xls(content: bytes) -> list[Worksheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        match cell.ctype:
            case xlrd.XL_CELL_DATE if 0 <= cell.value < 2_000_000:
                moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
                return moment.time() if cell.value < 1 else moment
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code[cell.value]
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return as_shown(cell.value, style and style.format_str)

    return [
        Worksheet(
            sheet.name,
            (map(value, row) for row in sheet.get_rows()),
            [Span(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
        )
        for sheet in book.sheets()
        if not sheet.visibility
    ]


def _ods(content: bytes) -> list[Worksheet]:
    from odfdo import Document

    document, found = Document(io.BytesIO(content)), []
    for table in document.body.tables:
        if document.get_table_displayed(table.name or ""):
            spans: list[Span] = []
            found.append(Worksheet(table.name or "", _ods_rows(table, spans), spans))
    return found


def _ods_rows(table: Any, spans: list[Span]) -> Iterator[list[Any]]:
    """The format stores a run of equal cells or rows once, with a count. Spans are added as they are met."""
    number = blanks = 0
    for row in table.get_elements("descendant::table:table-row"):
        cells: list[Any] = []
        for cell in row.get_elements("table:table-cell|table:covered-table-cell"):
            down, across = (int(cell.get_attribute(f"table:number-{way}-spanned") or 1) for way in ("rows", "columns"))
            if down * across > 1:
                spans.append(Span(number, len(cells), number + down - 1, len(cells) + across - 1))
            cells += [_ods_value(cell)] * min(cell.repeated or 1, MAX_COLUMNS + 1 - len(cells))
        while cells and cells[-1] is None:
            cells.pop()
        times = min(row.repeated or 1, LAST_ROW)
        number += times
        # A sheet ends with a million blank rows, so they wait for a row that has something.
        if not cells:
            blanks += times
            continue
        yield from ([] for _ in range(blanks))
        yield from (cells for _ in range(times))
        blanks = 0


def _ods_value(cell: Any) -> Any:
    shown = cell.text_content if cell.type else None
    if cell.type == "percentage":
        return as_shown(float(cell.value), "0%")
    if cell.type in (None, "string", "time"):
        return shown
    if cell.type == "float" and re.search(r"^0\d|[A-DF-Za-z]", shown or ""):
        return shown
    return float(value) if isinstance(value := cell.value, Decimal) else value
