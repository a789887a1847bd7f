"""One row's cells. Whatever is not taken for a field ends up in the patient's notes."""

import re
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone

from apps.patients.ages import OLDEST_LIKELY, birth_date
from apps.sheets.tables import Row, Table, Undecided
from apps.transfers.log_headings import TIMES
from apps.ui.fields import LONGEST_NOTE, Moment
from apps.ui.text import fold, storable

NUMERIC_DATE = re.compile(r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{2}|\d{4})\b")
# A choice keeps only part of a cell like "C. diff contact", so these cells are noted too unless they say no more.
_SUMMED_UP = {"isolation", "mobility", "code_status", "bed_needed", "asset"}
_SUMMED_UP |= {"oxygen", "drips", "monitor", "dialysis", "needs"}
_PLAIN = ("y", "n", "yes", "no", "none", "true", "false", "x", "1", "0")


class Cells:
    def __init__(self, table: Table, row: Row, *, day_first: bool) -> None:
        self.table, self.row, self.day_first = table, row, day_first
        # Nan and Null are real names.
        names = {key: text for key, text in row.cells.items() if key.endswith("_name") and text in ("Nan", "Null")}
        self.texts = {key: storable(text) for key, text in (row.known() | names).items()}
        self.left, self.unread = dict(self.texts), set[str]()
        self.values: dict[str, Any] = {}

    def peek(self, key: str) -> Any:
        """The value, or None. The cell stays for the notes."""
        if key in self.texts and key not in self.values:
            self.values[key] = self._read(key, self.texts[key])
        return self.values.get(key)

    def take(self, key: str) -> Any:
        value = self.peek(key)
        if value is not None and (key not in _SUMMED_UP or self.says_only(key, value)):
            self.left.pop(key, None)
        return value

    def says_only(self, key: str, value: Any) -> bool:
        labels = {str(each): str(label) for each, label in self.table.columns[key].choices}
        return fold(self.texts[key]) in (*_PLAIN, fold(str(value)), fold(labels.get(str(value), "")))

    def warn(self, key: str, message: str) -> None:
        self.table.report(self.row.number, key, message, "warning")

    def notes(self, besides: tuple[str, ...] = ()) -> list[str]:
        """Each cell that is left, under its heading."""
        left = []
        for key, text in sorted(self.left.items(), key=lambda each: each[0] != "diagnosis"):
            heading = f"{self.row.headings[key]} in the file" if key in self.unread else self.row.headings[key]
            left.append(("Diagnosis" if key == "diagnosis" else heading, text))
        rest = [(heading, text) for heading, text in self.row.rest if heading not in besides]
        if any(len(text) > LONGEST_NOTE for _, text in rest):
            self.warn("", "A cell was cut at the limit of 10,000 characters.")
        return [storable(f"{heading}: {text[:LONGEST_NOTE]}") for heading, text in (*left, *rest)]

    def _read(self, key: str, text: str) -> Any:
        if len(text) > LONGEST_NOTE:
            self.warn(key, "Cut at the limit of 10,000 characters.")
            text = self.left[key] = text[:LONGEST_NOTE]
        try:
            if key == "age":
                return self._birth_date(text)
            if key in (*TIMES, "called_at"):
                return self.moment(text)
            return self.table.read(key, text)
        except Undecided as error:
            self.table.report_once(self.row.number, key, str(error), "warning")
        except (ValueError, ValidationError) as error:
            self.warn(key, " ".join(error.messages) if isinstance(error, ValidationError) else str(error))
            self.unread.add(key)
        return None

    def moment(self, text: str) -> Any:
        self._refuse_doubtful_order(text)
        # A spreadsheet makes 710 of 0710.
        return Moment("Time").clean(text.zfill(4) if re.fullmatch(r"\d{3}", text) else text)

    def _refuse_doubtful_order(self, text: str) -> None:
        match = NUMERIC_DATE.match(text)
        if match and self.day_first and int(match[1]) <= 12 and int(match[2]) <= 12 and int(match[1]) != int(match[2]):
            raise ValueError(
                f"{text} could be month first or day first: this file has day-first dates. Write it as year-month-day."
            )

    def _birth_date(self, text: str) -> date | str:
        self._refuse_doubtful_order(text)
        today, match = timezone.localdate(), NUMERIC_DATE.fullmatch(text)
        if re.fullmatch(r"\d{5}", text):
            raise ValueError(f"{text} may be a date that a spreadsheet shows as a number. Format the column as dates.")
        born = birth_date(text, today)
        if born and match and len(match[3]) == 2:
            if today.year - born.year + 100 <= OLDEST_LIKELY:
                raise ValueError(f"{text} could be in {born.year} or {born.year - 100}. Write the year in full.")
            if len(parts := {*map(int, match.groups())}) == 3 and max(parts) <= 12:
                raise ValueError(f"{text} could be read in several orders. Write the year in full.")
        return born or text
