"""Bytes to rows of text, whatever program saved them."""

import codecs
import csv
import io
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time
from itertools import islice
from pathlib import Path
from typing import IO, Any

import charset_normalizer

from apps.access.errors import Refusal, TooLarge
from apps.sheets.workbooks import LAST_ROW, MAX_COLUMNS, MAX_UNPACKED, Span, Worksheet, worksheets

__all__ = ["MAX_COLUMNS", "MAX_UNPACKED", "Grid", "grids", "read_bounded", "read_path"]

MAX_BYTES, MAX_ROWS, MAX_CELLS = 20 * 2**20, 50_000, 5_000_000
HEADER_SEARCH_ROWS = 30
SEPARATORS = ",;\t|"

csv.field_size_limit(MAX_BYTES)


@dataclass
class Grid:
    """One way to read the file: a worksheet, or the text split on one separator."""

    rows: Iterator[list[str]]
    separator: str = ""
    note: str = ""
    sheet: str = ""
    spans: list[Span] = field(default_factory=list)
    uncalculated: list[str] = field(default_factory=list)


def read_bounded(file: IO[bytes]) -> bytes:
    content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise TooLarge("The file is over the limit of 20 MB. Split it, or remove unused columns.", field="file")
    return content


def read_path(path: str) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return read_bounded(file)
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from error


def grids(content: bytes) -> list[Grid]:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return [_worksheet(each) for each in worksheets(content)]
    text, note = _decode(content)
    text = re.sub("\r\n?", "\n", text.replace("\ufeff", "")).rstrip("\x1a\0")
    if not text.strip():
        raise Refusal("The file is empty.")
    if text.startswith("%PDF") or text.count("\0") > len(text) / 20:
        raise Refusal("This is not a spreadsheet. Choose a CSV, .xlsx, .xls or .ods file.")
    return [
        Grid(_tidy(csv.reader(io.StringIO(text), delimiter=each, skipinitialspace=True), _unguard), each, note)
        for each in SEPARATORS
    ]


def _decode(content: bytes) -> tuple[str, str]:
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    encoding = next((name for mark, name in marks.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:200].count(0) > len(content[:200]) / 3:
        encoding = "utf-16-le" if content[1:200:2].count(0) > content[0:200:2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding), ""
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise Refusal("The file is cut short or damaged. Save it again as CSV UTF-8.") from error
    mostly = content.decode("utf-8", "replace")
    if (damaged := mostly.count("\ufffd")) < len(re.findall("[^\0-\x7f\ufffd]", mostly)) / 2:
        line = mostly.count("\n", 0, mostly.index("\ufffd")) + 1
        note = f"The file is UTF-8 with {damaged} damaged characters, shown as \ufffd. The first is on line {line}."
        return mostly, note
    # Excel's plain "CSV" is Windows-1252, or Mac Roman on an older Mac. Prefer Windows unless it reads worse.
    guesses = charset_normalizer.from_bytes(content, cp_isolation=["cp1252", "mac_roman"], threshold=1)
    readings = {guess.encoding: str(guess) for guess in guesses} or {"cp1252": content.decode("cp1252", "replace")}
    best = min(readings, key=lambda name: (_oddness(readings[name]), name != "cp1252"))
    label = "Windows-1252" if best == "cp1252" else "Mac Roman"
    return readings[best], (
        f"The file does not name its encoding, and was read as {label}. "
        "If accented letters look wrong, save it as CSV UTF-8."
    )


def _oddness(text: str) -> int:
    """How many characters beyond ASCII are not the kind that names and notes hold."""
    strange = re.findall(r"[^\0-\x7fà-ÿÀ-ÖØ-Ü’“”°\xa0–—]|(?<=[a-z])[À-Ü–—“](?=[a-z])", text)
    return len(strange)


def _worksheet(sheet: Worksheet) -> Grid:
    rows = _tidy(_merged_down(sheet.rows, sheet.spans), _unescape)
    return Grid(rows, sheet=sheet.name, spans=sheet.spans, uncalculated=sheet.uncalculated)


def _merged_down(rows: Iterable[Iterable[Any]], spans: list[Span]) -> Iterator[list[Any]]:
    """A merged cell fills each of its rows."""
    starting: dict[int, list[Span]] = defaultdict(list)
    held: dict[int, tuple[Any, int]] = {}
    indexed = 0
    for number, row in enumerate(rows):
        cells = list(islice(row, MAX_COLUMNS + 1))
        for span in spans[indexed:]:
            starting[span.top].append(span)
        indexed = len(spans)
        held = {column: each for column, each in held.items() if each[1] >= number}
        for column, (text, _) in held.items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        held |= {
            each.left: (cells[each.left], each.bottom) for each in starting.pop(number, ()) if each.left < len(cells)
        }
        yield cells


def _unescape(text: str) -> str:
    """Excel writes a carriage return as _x000D_, and guards that same text with _x005F_ where someone typed it."""
    return re.sub(r"_x005F(_)|_x000D_(?=\n)", lambda found: found[1] or "", text) if "_x" in text else text


def _tidy(rows: Iterable[Iterable[Any]], decode: Any) -> Iterator[list[str]]:
    filled = number = size = 0
    try:
        for number, row in enumerate(rows, 1):
            cells = [_text(cell, decode) for cell in islice(row, MAX_COLUMNS + 1)]
            filled += any(cells)
            if filled > MAX_ROWS + HEADER_SEARCH_ROWS or number > LAST_ROW:
                raise TooLarge("The file is over the limit of 50,000 rows. Split it.")
            # A workbook can pad a row with styled blanks. In text, their number tells whether the row is whole.
            while cells and not cells[-1] and decode is _unescape:
                cells.pop()
            if (size := size + len(cells)) > MAX_CELLS:
                raise TooLarge("The file is over the limit of 5 million cells. Remove the columns not needed.")
            if any(cells[MAX_COLUMNS:]):
                raise TooLarge(f"Row {number} is over the limit of {MAX_COLUMNS} columns. Remove those not needed.")
            yield cells
    except Refusal:
        raise
    except Exception as error:
        raise Refusal(f"The file is damaged after row {number}. Save it again as .xlsx or CSV.") from error


def _text(cell: Any, decode: Any) -> str:
    match cell:
        case None | "":
            return ""
        case float() if cell.is_integer():
            return str(int(cell))
        case datetime() if cell.time() == time():
            return cell.date().isoformat()
        case date() | time():
            return cell.isoformat()
    text = decode(str(cell))
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", text))
        text = re.sub("[\xa0\u202f]", " ", text)
    return text.strip()


def _unguard(text: str) -> str:
    """Undo the two ways in which CSV makes a spreadsheet keep a value as text: ="0012" and '=1+1."""
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if re.match(r"'(?:'*[=+\-@]|\d+$)", text) else text
