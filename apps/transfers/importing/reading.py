"""A file as records. No cell can cost a patient their row: what cannot be read is kept as a note."""

import hashlib
import re
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone

from apps.directory.models import FACILITIES, Organization
from apps.directory.selectors import by_label
from apps.patients.ages import OLDEST_LIKELY, birth_date
from apps.patients.tracking_ids import tidy
from apps.sheets.reader import Row, Table, read_table
from apps.transfers.choices import Level, Outcome, Status
from apps.transfers.importing.vocabulary import COLUMNS, PARSERS, TIMES
from apps.transfers.questions import CALLERS, NEEDS, QUESTIONS
from apps.ui.fields import LONGEST_NOTE, Moment
from apps.ui.text import fold, storable

_NUMERIC_DATE = re.compile(r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{2}|\d{4})\b")
_PERSON = ("patient_name", "first_name", "last_name", "triage_tag", "tracking_id", "age", "years", "triage")
_COPIED = ("transfer_coordinator", "transport_coordinator", "data_input_name", "medical_officer", "closed_reason")


@dataclass
class Record:
    row: int
    # The same for this row of this file, however the file is saved again.
    key: str = ""
    tracking_id: str = ""
    answers: dict[str, Any] = field(default_factory=dict)
    # How far the transfer had got, as fields of a request.
    state: dict[str, Any] = field(default_factory=dict)

    @property
    def status_label(self) -> str:
        return Status(self.state.get("status", Status.SCREENED_OUT)).label


def read_requests(content: bytes, origin: Organization | None = None) -> tuple[Table, list[Record]]:
    table = read_table(content, COLUMNS)
    if table.places.keys().isdisjoint(_PERSON):
        table.report(None, "", "No column names, tags or triages a patient, so this is not a list of patients.")
        return table, []
    listed = {fold(label): each for label, each in by_label(Organization.objects.filter(kind__in=CALLERS)).items()}
    # One date that must be day-first makes every date that could be either doubtful.
    dates = (match for row in table.rows for text in row.cells.values() if (match := _NUMERIC_DATE.match(text)))
    day_first = any(int(match[1]) > 12 >= int(match[2]) and len(match[3]) == 4 for match in dates)
    records = [_Reader(table, row, listed, day_first).record(origin) for row in table.rows if row.known()]
    digest = hashlib.sha256(
        ascii([(sorted((each.answers | {"origin": None}).items()), each.tracking_id) for each in records]).encode()
    ).hexdigest()
    for number, record in enumerate(records):
        record.key = f"file{digest[:40]}-{number}:"
    return table, records


class _Reader:
    def __init__(self, table: Table, row: Row, listed: dict[str, Organization], day_first: bool) -> None:
        self.table, self.row, self.listed, self.day_first = table, row, listed, day_first
        self.notes: list[str] = []

    def record(self, origin: Organization | None) -> Record:
        values = {key: value for key, text in self.row.known().items() if (value := self._read(key, text)) is not None}
        answers = {name: values[name] for name in (*QUESTIONS, *NEEDS, "do_not_disclose") if name in values}
        name = answers.get("patient_name") or " ".join(filter(None, map(values.get, ("first_name", "last_name"))))
        answers["patient_name"] = re.sub(r"^Unknown \(alias .*\)$| \(alias .*\)$", "", name)
        age = answers.pop("age", None) or values.get("years")
        answers |= {"date_of_birth": age} if isinstance(age, date) else {"approximate_age": age or ""}
        answers["origin"] = (
            self.listed.get(fold(answers["organization_name"])) if "organization_name" in answers else origin
        )
        state = self._state(values, answers)
        extras = [f"{key.title()}: {values[key]}" for key in ("diagnosis", "room") if key in values]
        answers["clinical_notes"] = "\n".join(filter(None, [answers.get("clinical_notes"), *extras, *self.notes]))
        # Anything else in that column, such as "pending", is not one of our ids.
        ours = re.fullmatch(r"[A-Z]{2}-\d{3,6}", tracking_id := tidy(values.get("tracking_id", "")))
        return Record(self.row.number, tracking_id=tracking_id if ours else "", answers=answers, state=state)

    def _read(self, key: str, text: str) -> Any:
        text = storable(text)
        try:
            if len(text) > LONGEST_NOTE:
                self.table.report(self.row.number, key, "Cut at the limit of 10,000 characters.", "warning")
                return text[:LONGEST_NOTE]
            if key == "age":
                return self._birth_date(text)
            if key in (*TIMES, "called_at"):
                self._refuse_doubtful_order(text)
                return Moment(key).clean(text)
            return PARSERS[key](text) if key in PARSERS else text
        except (ValueError, ValidationError) as error:
            message = " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
            self.table.report(self.row.number, key, message, "warning")
            self.notes.append(f"{self.table.places[key].partition(' (')[2][:-1]} in the file: {text}")
            return None

    def _refuse_doubtful_order(self, text: str) -> None:
        match = _NUMERIC_DATE.match(text)
        if match and self.day_first and int(match[1]) <= 12 and int(match[2]) <= 12 and int(match[1]) != int(match[2]):
            raise ValueError(
                f"{text} could be month first or day first: this file has day-first dates. Write it as year-month-day."
            )

    def _birth_date(self, text: str) -> date | str:
        self._refuse_doubtful_order(text)
        today, match = timezone.localdate(), _NUMERIC_DATE.fullmatch(text)
        if re.fullmatch(r"\d{5}", text):
            raise ValueError(f"{text} may be a date that a spreadsheet shows as a number. Format the column as dates.")
        born = birth_date(text, today)
        if born and match and len(match[3]) == 2 and today.year - born.year + 100 <= OLDEST_LIKELY:
            raise ValueError(f"{text} could be in {born.year} or {born.year - 100}. Write the year in full.")
        if (
            born
            and match
            and len(match[3]) == 2
            and len({*map(int, match.groups())}) == 3
            and max(map(int, match.groups())) <= 12
        ):
            raise ValueError(f"{text} could be read in several orders. Write the year in full.")
        return born or text

    def _state(self, values: dict[str, Any], answers: dict[str, Any]) -> dict[str, Any]:
        """The furthest status that the row's own cells support. A time that it does not give stays unknown."""
        state = {
            name: values[name] for name in (*_COPIED, *TIMES, "level_of_care", "accepting_physician") if name in values
        }
        place, offered = re.subn(r" \(offered, not accepted\)$", "", values.get("facility_name", ""))
        state |= self._destination(place or ("Home" if state.get("level_of_care") == Level.HOME else ""))
        said, has_place = values.get("status"), "facility_name" in state
        if values.get("provider") and has_place:
            state |= {"asset": values.get("asset", ""), "provider": values["provider"]}
        elif "asset" in values:
            self.notes.append(f"Transport asked for: {self.row.cells['asset']}")

        if answers.get("mci_victim") is False:
            return state
        if said in (Status.CANCELLED, Status.DECEASED, Outcome.DUPLICATE, Outcome.TREATED_IN_PLACE):
            status = {Outcome.DUPLICATE: Status.CANCELLED, Outcome.TREATED_IN_PLACE: Status.COMPLETED}.get(said, said)
        elif has_place and (values.get("completed") or "arrived_at" in state):
            status = Status.COMPLETED
        elif not has_place:
            status = Status.AWAITING_BED if "level_of_care" in state else Status.AWAITING_LEVEL
            if values.get("completed"):
                self.table.report(
                    self.row.number, "completed", "Completed, but to no destination. It is imported as open.", "warning"
                )
        elif offered or not (
            state["facility_name"] == "Home" or {"accepting_physician", "accepted_at", "provider"} & set(state)
        ):
            status = Status.OFFERED
        elif "provider" in state or "assigned_at" in state:
            status = Status.EN_ROUTE if "departed_at" in state else Status.AWAITING_PICKUP
        else:
            status = Status.AWAITING_TRANSPORT
        return state | {"status": status, "outcome": said if said in Outcome.values else ""}

    def _destination(self, text: str) -> dict[str, Any]:
        """Our log writes "name, address", and a name can hold commas too."""
        parts = text.split(", ")
        for size in range(len(parts), 0, -1):
            if (found := self.listed.get(fold(" ".join(parts[:size])))) and found.kind in FACILITIES:
                return {"destination": found, "facility_name": found.name, "facility_address": found.full_address}
        return {"facility_name": text} if text else {}
