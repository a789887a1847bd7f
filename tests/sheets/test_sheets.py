import csv
import io
import zipfile
from datetime import UTC, date, datetime

import openpyxl
import pytest
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

from apps.access.errors import Refusal
from apps.sheets import values
from apps.sheets.grids import MAX_BYTES, read_bounded
from apps.sheets.reader import Column, read_table
from apps.sheets.writer import Heading, Sheet, to_csv, to_xlsx

COLUMNS = [Column("name", "Name", ["facility name"], required=True), Column("beds", "Beds"), Column("city", "City")]
ROWS = [["Facility Name", "BEDS (licensed)", "City"], ["Clínica Peña, Inc.", "12", "São João"], ["O’Neil", "", "Ayr"]]
EXPECTED = [
    {"name": "Clínica Peña, Inc.", "beds": "12", "city": "São João"},
    {"name": "O’Neil", "beds": "", "city": "Ayr"},
]


def as_text(rows, separator=",", newline="\r\n"):
    output = io.StringIO()
    csv.writer(output, delimiter=separator, lineterminator=newline).writerows(rows)
    return output.getvalue()


def read(content):
    return [row.cells for row in read_table(content, COLUMNS).rows]


@given(
    encoding=st.sampled_from(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"]
    ),
    separator=st.sampled_from(",;\t|"),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from([[], [["Hospital roster"], []], [["sep=;"]]]),
    below=st.sampled_from([[], [[], ["", "", ""]], [["Total", "12", ""]], ROWS[:1]]),
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(encoding, separator, newline, above, below):
    assert read(as_text(above + ROWS + below, separator, newline).encode(encoding)) == EXPECTED


def test_a_workbook_is_read_from_the_sheet_that_has_the_table():
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in [["Title"], [], ROWS[0], ["Clínica Peña, Inc.", 12.0, "\xa0São João "], ["O’Neil", None, "Ayr"]]:
        sheet.append(row)
    book.save(output := io.BytesIO())
    table = read_table(output.getvalue(), COLUMNS)
    assert [(row.number, row.cells) for row in table.rows] == [(4, EXPECTED[0]), (5, EXPECTED[1])]
    assert table.places["beds"] == "B (BEDS (licensed))"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"a,b\n1,2", "No header row"),
        (b"Beds,City\n1,Name", "No header row"),
        (b"Name,Beds\n", "no rows under the header"),
        (b"\xd0\xcf\x11\xe0 old", "password-protected"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (b"%PDF-1.7", "not a spreadsheet"),
        (b'Name,Beds,City\n"Open,1,Ayr\nNext,2,Ayr\n', "Row 2, column A: a quotation mark is never closed"),
        (b"Name\n" + b"x\n" * 50_001, "limit of 50,000 rows"),
    ],
    ids=range(9),
)
def test_an_unreadable_file_is_refused_with_its_cause(content, words):
    with pytest.raises(Refusal, match=words):
        read(content)


def test_one_damaged_byte_does_not_garble_a_utf_8_file():
    table = read_table(as_text(ROWS).encode() + b"Bad\xff,1,Ayr", COLUMNS)
    assert [row.cells for row in table.rows[:2]] == EXPECTED
    assert "on line 4" in table.problems[0].message


def test_oversize_files_are_refused_by_name():
    with pytest.raises(Refusal, match="limit of 20 MB"):
        read_bounded(io.BytesIO(bytes(MAX_BYTES + 1)))
    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(201 * 2**20))
    with pytest.raises(Refusal, match="200 MB unpacked"):
        read(bomb.getvalue())


def test_a_row_that_an_unquoted_comma_has_shifted_is_reported_not_misread():
    table = read_table(b"Name,Beds,City\nSmith, Jones,12,Ayr\nFine,3,Ayr", COLUMNS)
    assert [row.number for row in table.rows] == [3]
    assert str(table.problems[0]).startswith("Row 2: It has more cells than the header.")


@given(st.binary(max_size=200))
def test_any_bytes_give_rows_or_a_refusal(content):
    try:
        rows = read(b"Name,Beds\n" + content)
    except Refusal:
        return
    assert rows


@pytest.mark.parametrize("text", ["1046", "1,046", "1.046", "1 046", "1046.0", "1,046.00", "1046,0"])
def test_counts_read_the_same_in_any_locale(text):
    assert values.whole_number(text) == 1046


@pytest.mark.parametrize("text", ["-3", "12.5", "many", "0.198", "15.79%"])
def test_what_is_not_a_count_is_refused(text):
    with pytest.raises(ValueError, match="not a whole number"):
        values.whole_number(text)


def sheet_of(*cells):
    return Sheet("Test", "Title", [Heading("Name")], [[cell] for cell in cells])


@given(st.text(st.characters(codec=None), min_size=1) | st.sampled_from(["=1+1", "#N/A", "\x00\x0b\uffff", "@SUM(1)"]))
def test_any_text_is_written_as_text(text):
    cell = openpyxl.load_workbook(io.BytesIO(to_xlsx(sheet_of(text)))).active["A3"]
    assert (cell.data_type, len(cell.value)) == ("s", len(text))
    assert all(ours == theirs for ours, theirs in zip(text, cell.value, strict=True) if ours.isprintable())
    (line,) = list(csv.reader(io.StringIO(to_csv(sheet_of(text)).decode("utf-8-sig"), newline="")))[1]
    assert line.lstrip()[:1] not in tuple("=+-@")


@pytest.mark.parametrize("write", [to_csv, to_xlsx])
def test_our_own_files_read_back_the_same(write):
    names = ["=1+1", "'=quoted", "+1 407 555 0100", "Two\nlines", "Peña, José"]
    assert [row["name"] for row in read(write(sheet_of(*names)))] == names


def test_times_are_real_dates_in_region_time_with_their_zone():
    with timezone.override("America/New_York"):
        content = to_xlsx(
            sheet_of(*(datetime(2026, 11, 1, hour, 30, tzinfo=UTC) for hour in (5, 6)), date(1985, 3, 14))
        )
    cells = openpyxl.load_workbook(io.BytesIO(content)).active["A"][2:]
    assert [(str(cell.value), cell.number_format) for cell in cells] == [
        ("2026-11-01 01:30:00", 'mm/dd/yyyy hh:mm "EDT"'),
        ("2026-11-01 01:30:00", 'mm/dd/yyyy hh:mm "EST"'),
        ("1985-03-14 00:00:00", "mm/dd/yyyy"),
    ]


def test_a_row_is_tall_enough_for_its_wrapped_text():
    sheet = Sheet("Sheet", "Title", [Heading("Notes", 12)], [["Short"], ["Twenty-five characters on"]])
    heights = openpyxl.load_workbook(io.BytesIO(to_xlsx(sheet))).active.row_dimensions
    assert (heights[3].height, heights[4].height) == (None, 47)
