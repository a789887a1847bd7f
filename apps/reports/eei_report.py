"""The EEI report: a summary, facilities, EMS, and who has not reported."""

from collections.abc import Iterator
from typing import Any

from apps.capacity.elements import RESOURCES, Element
from apps.eei.picture import Line, Picture
from apps.sheets.writer import Heading, Sheet, to_xlsx
from apps.ui.times import stamp

NOT_REPORTED = "Not reported"


def _summary(view: Picture) -> Iterator[list[Any]]:
    for area, totals in {"Whole region": view.totals, **view.by_county}.items():
        for total in (each for each in totals.values() if each.of):
            parts: list[Any] = [NOT_REPORTED, None, None, None]
            if total.covers:
                holdable = total.element.key in RESOURCES.values()
                parts = [total.reported, *((total.held, total.arrived, total.free) if holdable else [None] * 3)]
            yield [area, total.element.label, *parts, total.covers, total.of, total.oldest]


def _silent(view: Picture) -> Iterator[list[Any]]:
    for line in view.silent:
        each, last_reported = line.organization, max(line.times, default="Never")
        yield [each.name, each.county, each.description, each.phone, line.state, last_reported]


def _alerts(view: Picture) -> Iterator[list[Any]]:
    for line, figures in view.alerts:
        each = line.organization
        for figure in figures:
            yield [each.name, each.county, each.phone, figure.element.label, figure.words, figure.at]


def _readings(name: str, title: str, elements: list[Element], lines: list[Line]) -> Sheet:
    holdable = [each for each in elements if each.key in RESOURCES.values()]
    about = {"Name": 36, "County": 13, "Type": 18, "Reporting date": 21, "Oldest figure": 21, "This cycle": 11}
    headings = [
        *(Heading(label, width, "Organization") for label, width in about.items()),
        *(Heading(each.label, {"count": 13, "text": 32}.get(each.type, 16), each.group) for each in elements),
        *(Heading(f"{each.heading} free", 12, "Free after holds and arrivals") for each in holdable),
    ]

    def cell(line: Line, element: Element, part: str) -> Any:
        if element.key not in line.figures:
            return "Not asked"
        value = getattr(line.figures[element.key], part)
        return NOT_REPORTED if value is None else value

    rows = (
        [
            *(line.organization.name, line.organization.county, line.organization.description),
            *((line.times[-1], line.times[0]) if line.times else [NOT_REPORTED] * 2),
            line.state,
            *(cell(line, each, "words") for each in elements),
            *(cell(line, each, "free") for each in holdable),
        ]
        for line in lines
    )
    return Sheet(name, f"{name} · {title}", headings, rows, frozen_columns=1)


def render(view: Picture) -> bytes:
    title = " · ".join(map(str, filter(None, [view.incident, view.cycle, f"as of {stamp(view.as_of)}"])))
    summary = {"Area": 16, "Element": 42, "Reported": 13, "Held": 9, "Arrived since": 10, "Free": 9}
    summary |= {"Organizations covered": 15, "Of those asked": 10, "Oldest figure": 21}
    silent = {"Name": 36, "County": 13, "Type": 20, "Phone": 18, "This cycle": 11, "Last reported": 21}
    alerts = {"Name": 36, "County": 13, "Phone": 18, "Element": 24, "Answer": 44, "Reported": 21}

    def sheet(name: str, widths: dict[str, int], rows: Any) -> Sheet:
        return Sheet(name, f"{name} · {title}", [Heading(*each) for each in widths.items()], rows)

    return to_xlsx(
        sheet("Summary", summary, _summary(view)),
        _readings("Facilities", title, *view.side(facilities=True)),
        _readings("EMS", title, *view.side(facilities=False)),
        sheet("Non-reporters", silent, _silent(view)),
        sheet("Alerts", alerts, _alerts(view)),
        exercise=view.incident.exercise,
    )
