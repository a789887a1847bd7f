"""Reading the HL7 US SAFR bed capacity report, a FHIR MeasureReport with one group for each count."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any, NamedTuple

from django.utils import timezone

from apps.access.errors import Refusal
from apps.ui.times import CLOCK_SLACK

MOST_BEDS = 100_000


class Group(NamedTuple):
    loinc: str
    name: str


# Our element, and the group that answers it. The format has no free emergency beds or ventilators.
COUNTS = {
    "staffed_beds_available": Group("112578-0", "AllBedsUnoccupied"),
    "icu_beds_available": Group("112574-9", "AdultICUUnoccupied"),
    "non_icu_beds_available": Group("112571-5", "AdultNonICUUnoccupied"),
    "pediatric_icu_beds_available": Group("112561-6", "PedsICUUnoccupied"),
    "pediatric_beds_available": Group("112558-2", "PedsNonICUUnoccupied"),
    "burn_beds_available": Group("112515-2", "BurnUnoccupied"),
    "nicu_beds_available": Group("112544-2", "NICUTotalUnoccupied"),
    "obstetric_beds_available": Group("112546-7", "OBUnoccupied"),
    "psychiatric_beds_available": Group("112530-1", "AdultPsychUnoccupied"),
    "isolation_beds_available": Group("112513-7", "NegativePressureUnoccupied"),
    "observation_beds_available": Group("112565-7", "AdultObsUnoccupied"),
    "surge_beds_available": Group("112524-4", "SurgeActiveTotalUnoccupied"),
    "ed_patients": Group("112508-7", "TotalEDCensus"),
    "ed_admits": Group("112507-9", "TotalEDAdmittedCensus"),
}
# A total is the available beds and these.
OCCUPIED = {
    "staffed_beds_total": Group("112579-8", "AllBedsOccupied"),
    "icu_beds_total": Group("112575-6", "AdultICUOccupied"),
    "non_icu_beds_total": Group("112572-3", "AdultNonICUOccupied"),
    "pediatric_icu_beds_total": Group("112562-4", "PedsICUOccupied"),
    "pediatric_beds_total": Group("112559-0", "PedsNonICUOccupied"),
    "burn_beds_total": Group("112516-0", "BurnOccupied"),
}
_BY_CODE = {group.loinc: key for key, group in (COUNTS | OCCUPIED).items()}
_BY_NAME = {group.name.lower(): key for key, group in (COUNTS | OCCUPIED).items()}
_WORDS: dict[type, str] = {dict: "an object", list: "a list", str: "text"}


@dataclass(frozen=True)
class Counts:
    at: datetime
    values: dict[str, int]


class _Node(NamedTuple):
    """A part of the document that knows where it stands, so that a fault can be named by its path."""

    value: Any
    path: str

    def refuse(self, message: str) -> Refusal:
        return Refusal(f"{self.path}: {message}")

    def of(self, kind: type) -> Any:
        """Its value, which is empty if it is absent."""
        if self.value is not None and not isinstance(self.value, kind):
            raise self.refuse(f"this must be {_WORDS[kind]}.")
        return kind() if self.value is None else self.value

    def at(self, name: str) -> "_Node":
        return _Node(self.of(dict).get(name), f"{self.path}.{name}")

    def each(self, name: str) -> Iterator["_Node"]:
        listed = self.at(name)
        return (_Node(value, f"{listed.path}[{number}]") for number, value in enumerate(listed.of(list)))


def read(document: dict[str, Any]) -> Counts:
    report = _measure_report(document)
    if (status := report.at("status")).of(str) != "complete":
        raise status.refuse("only a report that is “complete” is taken.")
    counts: dict[str, int] = {}
    for group in report.each("group"):
        key = _element(group)
        if key and (count := _count(group)) is not None and counts.setdefault(key, count) != count:
            raise group.refuse("an earlier group gives another count for the same beds.")
    values = {key: counts[key] for key in COUNTS if key in counts}
    for total in OCCUPIED.keys() & counts:
        if (available := total.replace("_total", "_available")) in values:
            values[total] = values[available] + counts[total]
    if not values:
        raise report.at("group").refuse(
            "no group counts free beds of a kind that is kept here, such as LOINC 112574-9."
        )
    return Counts(_time(report), values)


def _measure_report(document: dict[str, Any]) -> _Node:
    kind = document.get("resourceType")
    if kind == "MeasureReport":
        return _Node(document, kind)
    if kind != "Bundle":
        raise Refusal("resourceType: this must be “Bundle” or “MeasureReport”.")
    resources = (entry.at("resource") for entry in _Node(document, kind).each("entry"))
    reports = [each for each in resources if each.at("resourceType").value == "MeasureReport"]
    about_beds = [each for each in reports if any(map(_element, each.each("group")))] or reports[:1]
    if len(about_beds) != 1:
        raise Refusal(f"Bundle.entry: there must be one bed capacity MeasureReport, and there are {len(about_beds)}.")
    return about_beds[0]


def _element(group: _Node) -> str | None:
    """The LOINC code decides. In the guide's own example, two names do not agree with their codes."""
    codings = [(each.at("system").of(str), each.at("code").of(str)) for each in group.at("code").each("coding")]
    if loinc := [code for system, code in codings if "loinc.org" in system or code in _BY_CODE]:
        return _BY_CODE.get(loinc[0])
    names = [*(code for _, code in codings), group.at("code").at("text").of(str), group.at("id").of(str).split("-")[0]]
    return next((_BY_NAME[each.lower()] for each in names if each.lower() in _BY_NAME), None)


def _count(group: _Node) -> int | None:
    populations = list(group.each("population"))
    initial = [
        each
        for each in populations
        if any(coding.at("code").value == "initial-population" for coding in each.at("code").each("coding"))
    ]
    if len(chosen := initial or populations) > 1:
        raise group.at("population").refuse("there must be one “initial-population”.")
    count = chosen[0].at("count") if chosen else group.at("measureScore").at("value")
    number = count.value
    if number is not None and not (type(number) in (int, float) and 0 <= number <= MOST_BEDS and number == int(number)):
        raise count.refuse("this must be a whole number of zero or more.")
    return None if number is None else int(number)


def _time(report: _Node) -> datetime:
    """When it was made, unless it tells of a period that had ended before."""
    made = _moment(report.at("date"), time.min)
    if not made:
        raise report.at("date").refuse("this is needed, to tell a new report from an old one.")
    if made > timezone.now() + CLOCK_SLACK:
        raise report.at("date").refuse("this is in the future. Check the sender's clock and time zone.")
    return min(made, _moment(report.at("period").at("end"), time.max) or made)


def _moment(node: _Node, time_of_day: time) -> datetime | None:
    if not (text := node.of(str)):
        return None
    try:
        if len(text) == len("2026-12-20"):
            return timezone.make_aware(datetime.combine(date.fromisoformat(text), time_of_day))
        if (moment := datetime.fromisoformat(text)).tzinfo and 2000 <= moment.year < 2200:
            return moment
    except (ValueError, OverflowError):
        pass
    raise node.refuse("this must be a time with its zone, like 2026-12-20T08:15:00-05:00.")
