"""A file as records. No cell can cost a patient their row: what cannot be read is kept as a note."""

import hashlib
import re
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from apps.directory.models import Kind, Organization
from apps.directory.selectors import by_label
from apps.lists import wording
from apps.lists.cells import NUMERIC_DATE, Cells
from apps.lists.states import state_of
from apps.lists.vocabulary import COLUMNS, NOISE
from apps.patients.ages import OLDEST_LIKELY
from apps.patients.tracking_ids import tidy
from apps.placement.data import INTENSIVE_BEDS
from apps.placement.kinds import Casualty, kind_of
from apps.sheets.matches import NOTHING_SAID, Matches
from apps.sheets.reader import Table, read_table
from apps.sheets.tables import SHEET_STEP, Undecided, Unmatched
from apps.transfers.choices import OPEN, Cause, CodeStatus, Need, Outcome, Status, Triage
from apps.transfers.log_headings import DERIVED
from apps.transfers.questions import CALLERS, NEEDS, QUESTIONS
from apps.ui.text import fold

__all__ = ["OLDEST_LIKELY", "Record", "read_requests"]

_NAMES = ("patient_name", "first_name", "last_name")
_PERSON = (*_NAMES, "triage_tag", "tracking_id", "record_number", "age", "years", "triage")
_WHERE = ("ward", "room", "bed", "bed_needed")
_VACANT = re.compile(r"empty( bed)?|vacant|open( bed)?|available|unoccupied|blocked")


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
    def needs(self) -> list[str]:
        said, isolation = self.answers, self.answers.get("isolation", "none")
        words = [said.get("mobility"), said.get("ventilator") and "ventilator", *said.get("transport_needs", ())]
        return list(dict.fromkeys(filter(None, [*words, isolation != "none" and f"{isolation} isolation"])))

    @property
    def kind(self) -> Casualty:
        return kind_of(self.answers)

    @property
    def color(self) -> str:
        return self.answers.get("triage") or self.kind.mark("", is_first=False)

    @property
    def status_label(self) -> str:
        if "discharged_to" in self.state:
            return "Discharged"
        outcome = self.state.get("outcome")
        return str((Outcome(outcome) if outcome else Status(self.state.get("status", Status.SCREENED_OUT))).label)


def read_requests(
    content: bytes,
    origin: Organization | None = None,
    *,
    matches: Matches = NOTHING_SAID,
    evacuation: bool | None = None,
    by_facility: bool = False,
) -> tuple[Table, list[Record]]:
    """With `by_facility`, the list is the origin's own. With no word on `evacuation`, the file decides."""
    table = read_table(content, COLUMNS, matches, noise=NOISE)
    if table.places.keys().isdisjoint(_PERSON):
        raise Unmatched("No column is known to name, tag or triage a patient. Say which does.", table)
    if table.places.keys().isdisjoint(_NAMES):
        table.report(None, "", "No column is read as a name, so every patient gets an alias.", "warning")
    kind = kind_of({"evacuee": _is_an_evacuation(table) if evacuation is None else evacuation})
    reader = _Reader(table, origin, by_facility, kind)
    records = reader.records()
    # Two facilities can send the same list of nameless beds.
    whose = [origin.pk] if origin and kind.moves_with_unit else []
    said = [(sorted((each.answers | {"origin": None}).items()), each.tracking_id) for each in records]
    digest = hashlib.sha256(ascii([*whose, *said]).encode()).hexdigest()
    for number, record in enumerate(records):
        record.key = f"file{digest[:40]}-{number}:"
    return table, records


def _derived(table: Table) -> tuple[str, ...]:
    """If this is our own log, the headings of its columns that follow from the rest."""
    found = tuple(each for each in table.ignored if each.endswith(tuple(DERIVED.values())))
    return found if "tracking_id" in table.places and len(found) >= len(DERIVED) - 1 else ()


def _is_an_evacuation(table: Table) -> bool:
    """It says so, or it is a census: it tells where each patient lies, and most have no color."""
    headings = fold(" ".join([*table.preamble, *(each.heading for each in table.sources)]))
    if _derived(table):
        return False
    tagged = sum(table.columns["triage"].fits(row.cells.get("triage", "")) for row in table.rows)
    is_a_census = "resident" in headings or not table.places.keys().isdisjoint(_WHERE)
    return "evacuat" in headings or (is_a_census and tagged < len(table.rows) / 2)


class _Reader:
    def __init__(self, table: Table, origin: Organization | None, by_facility: bool, kind: Casualty) -> None:
        self.table, self.origin, self.by_facility, self.kind = table, origin, by_facility, kind
        callers = by_label(Organization.objects.filter(kind__in=CALLERS))
        self.listed = {fold(label): each for label, each in callers.items()}
        # One date that must be day-first makes every date that could be either doubtful.
        dates = (match for row in table.rows for text in row.cells.values() if (match := NUMERIC_DATE.match(text)))
        self.day_first = any(int(match[1]) > 12 >= int(match[2]) and len(match[3]) == 4 for match in dates)
        self.derived = _derived(table)
        if self.derived:
            table.report(None, "", f"These are worked out anew, not imported: {', '.join(self.derived)}.", "warning")

    def records(self) -> list[Record]:
        found, sections = [], dict(self.table.banners)
        for row in self.table.rows:
            cells = Cells(self.table, row, day_first=self.day_first)
            texts = [*cells.texts.values(), *(text for _, text in row.rest)]
            name = fold(" ".join(cells.texts.get(key, "") for key in _NAMES))
            has_nobody = cells.texts.keys().isdisjoint(set(_PERSON) - set(_NAMES))
            is_bare = set(cells.texts) <= {*_WHERE, "status"} and not row.rest
            if self.table.matches.rows.get(str(row.number)):
                self.table.report(row.number, "", "You chose to leave it out.")
            elif len(texts) == 1 and len(self.table.sources) > 2 and _is_a_heading(texts[0]):
                sections[row.number] = texts[0]
                self.table.report(row.number, "", "It is a line of text, not a patient.")
            elif has_nobody and (is_bare or _VACANT.fullmatch(name)):
                self.table.report_once(row.number, "", "It tells of no patient, and is taken for an empty bed.")
            else:
                if has_nobody and not name:
                    message = "It has no name, age, tag or color. Is it a patient?"
                    self.table.report_once(row.number, "", message, "warning")
                above = [each for each in sections if row.number - row.number % SHEET_STEP <= each < row.number]
                above = [each for each in above if _names_a_unit(sections[each])]
                sheet = "" if re.fullmatch(r"(sheet|page|table) ?\d*", fold(row.sheet)) else row.sheet
                found.append(self._record(cells, sections[max(above)] if above else sheet))
        return found

    def _record(self, cells: Cells, section: str) -> Record:
        skipped = ("triage", "organization_name") if self.by_facility else ("triage",)
        asked = (name for name in (*QUESTIONS, *NEEDS, "do_not_disclose") if name not in skipped)
        answers = {name: value for name in asked if (value := cells.take(name)) is not None}
        self._identity(cells, answers)
        if cells.peek("triage") in Triage.values:
            answers["triage"] = cells.take("triage")
        named = answers.get("organization_name")
        answers["origin"] = self.origin if named is None else self.listed.get(fold(named))
        self._needs(cells, answers)
        self._bed(cells, answers, section)
        if answers.get("mci_victim") is False and not self.kind.is_screened:
            del answers["mci_victim"]
        state = state_of(
            cells,
            self.listed,
            screened_out=answers.get("mci_victim") is False,
            evacuee=self.kind.is_inpatient,
            by_facility=self.by_facility,
        )
        # Anything else in that column, such as "pending", is not one of our ids.
        tracking_id = tidy(cells.peek("tracking_id") or "")
        is_ours = re.fullmatch(r"[A-Z]{2}-\d{3,6}", tracking_id) and cells.take("tracking_id")

        notes = [answers.get("clinical_notes"), *cells.notes(self.derived)]
        if state.get("status") in OPEN and any(wording.tells_of_an_end(text) for _, text in cells.row.rest):
            cells.warn("", "A column that is not used says that they died or were discharged. It is imported as open.")
        if section and "ward" not in cells.texts:
            notes.append(f"Listed under: {section}")
        if cells.peek("triage") == "expectant" and "expectant" not in fold(cells.texts["triage"]):
            notes.append("That tag is for the expectant or the dead.")
        answers["clinical_notes"] = "\n".join(filter(None, notes))
        return Record(cells.row.number, tracking_id=tracking_id if is_ours else "", answers=answers, state=state)

    def _identity(self, cells: Cells, answers: dict[str, Any]) -> None:
        name = answers.get("patient_name") or " ".join(filter(None, map(cells.take, ("first_name", "last_name"))))
        if (remark := re.search(r"\(([^()]+)\)$", name)) and wording.tells_of_an_end(remark[1]):
            cells.values["disposition"], name = wording.fate(remark[1]), name[: remark.start()].strip()
            cells.texts["disposition"] = remark[1]
        # A census often has the record number after the name.
        if "record_number" not in answers and (numbered := re.fullmatch(r"(.*\S) *\((\d+)\)", name)):
            name, answers["record_number"] = numbered.groups()
        answers["patient_name"] = re.sub(r"^Unknown \(alias .*\)$| \(alias .*\)$", "", name)
        age = answers.pop("age", None) or cells.take("years")
        answers |= {"date_of_birth": age} if isinstance(age, date) else {"approximate_age": age or ""}

    def _needs(self, cells: Cells, answers: dict[str, Any]) -> None:
        needs = {*(cells.take("needs") or ()), *(name for name in ("oxygen", "drips", "monitor") if cells.take(name))}
        # "Trach/vent" can stand in the oxygen column.
        said = wording.needs(", ".join(cells.texts.get(key, "") for key in ("oxygen", "drips", "monitor", "mobility")))
        needs.update({"ventilator", "dialysis"}.intersection(said))
        unit = re.search(r"\b(lbs?|pounds|kgs?|g|grams)\b", fold(cells.row.headings.get("weight", "")))
        if unit and re.fullmatch(r"[\d.,]+", answers.get("weight", "")):
            answers["weight"] += f" {unit[1]}"
        if any(wording.is_monitored(cells.texts.get(key, "")) for key in ("bed_needed", "ward")):
            needs.add("monitor")
        answers |= dict.fromkeys(needs & {"ventilator", "dialysis"}, True)
        if listed := [need for need in Need.values if need in needs]:
            answers["transport_needs"] = listed
        if "code_status" not in answers and cells.peek("dnr"):
            answers["code_status"] = cells.take("dnr") and CodeStatus.DNR.value

    def _bed(self, cells: Cells, answers: dict[str, Any], section: str) -> None:
        """Where they lie stays in the notes too, since the log has no columns for it."""
        ward = cells.texts.get("ward") or re.sub(r"(?i)^(unit|ward|department):? +", "", section)
        answers["ward"] = ward[:200]
        answers["room"] = " ".join(filter(None, map(cells.texts.get, ("room", "bed"))))[:200]
        bed = cells.take("bed_needed")
        answers |= self.kind.marks
        if self.kind.is_inpatient:
            bed = bed or self._bed_of_the_place(answers["origin"]) or self._bed_of_the_unit(cells, ward)
            if not answers.get("head_injury"):
                answers.setdefault("cause", Cause.ILL.value)
        if bed:
            answers["bed_needed"] = bed
        if bed in ("psychiatric", "long_term_care"):
            answers.setdefault(bed, True)
        if bed in INTENSIVE_BEDS and Need.MONITOR not in answers.get("transport_needs", ()):
            answers["transport_needs"] = [*answers.get("transport_needs", ()), Need.MONITOR.value]
        if bed == "nicu" and not (answers.get("date_of_birth") or answers.get("approximate_age")):
            answers.setdefault("newborn", True)

    def _bed_of_the_place(self, origin: Organization | None) -> str:
        if origin and origin.specialty == "psychiatric":
            return "psychiatric"
        has_residents = any("resident" in fold(self.table.places.get(key, "")) for key in _NAMES)
        return "long_term_care" if (origin and origin.kind == Kind.LONG_TERM_CARE) or has_residents else ""

    def _bed_of_the_unit(self, cells: Cells, ward: str) -> str:
        if not ward:
            room = cells.texts.get("room", "")
            return wording.bed_type(room) if self.table.columns["ward"].fits(room) else ""
        try:
            return self.table.read("ward", ward) or ""
        except Undecided as error:
            message = f"{error} An ordinary bed is sought, unless the findings call for more."
            self.table.report_once(cells.row.number, "ward", message, "warning")
            return ""


def _names_a_unit(text: str) -> bool:
    words = r"[a-z]{0,3}icu|ccu|pcu|med ?surg|telemetry|nursery|psych|peds|unit|floor|wing|hall|ward|department"
    return bool(re.search(rf"\b({words})\b|\d ?(north|south|east|west|[nsew])\b", fold(text)))


def _is_a_heading(text: str) -> bool:
    """Whether a row's only cell is a unit's name or a remark, and not someone of whom only the name is known."""
    # Hall, Ward and Wing are surnames too.
    could_be_a_name = re.fullmatch(r"[^\W\d]{2,},? [^\W\d]{2,}", text) and re.search(r"(?i)\b(hall|ward|wing)\b", text)
    is_a_unit = _names_a_unit(text) and (not could_be_a_name or re.match(r"(?i)(north|south|east|west) ", text))
    return bool(is_a_unit or ":" in text or len(text.split()) > 6)
