"""What makes a report impossible, and what makes it worth a question."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from apps.capacity.elements import Element
from apps.capacity.selectors import Standing
from apps.directory.models import Organization

JUMP = 10
# Going from 1 to 10 is ordinary. The question is for slips like 121 typed as 1211.
SMALLEST_JUMP = 20


def impossibilities(
    values: Mapping[str, Any], elements: Mapping[str, Element], standing: Standing, at: datetime
) -> Iterator[tuple[str, str]]:
    """Keys and messages. A count not in this report is taken from the last one, unless that came later."""
    known = {key: value for key, (value, then) in standing.readings.items() if then <= at.timestamp()} | dict(values)
    for key, value in values.items():
        option = elements[key].option(value)
        for needed in (f"{key}_comment" if each == "comment" else each for each in (option.needs if option else ())):
            if option and not values.get(needed):
                yield needed, f"This is needed with “{option.label}”."
    for key, element in elements.items():
        available, total = known.get(key), known.get(element.total)
        if available is None or total is None or available <= total:
            continue
        if key in values:
            yield key, f"{available} available is more than the total of {total}. Correct one of the two."
        elif element.total in values:
            yield element.total, f"{total} is less than the {available} last reported as available. Give both figures."


def surprises(
    values: Mapping[str, Any], elements: Mapping[str, Element], standing: Standing, organization: Organization
) -> Iterator[str]:
    for key, value in values.items():
        element, before, was = elements[key], standing.value(key), "last reported"
        if element.type != "count" or element.total in values or element.total in standing.readings:
            continue
        if before is None and "_beds_" in key:
            before, was = organization.beds, "licensed beds"
        if before and value >= max(before * JUMP, SMALLEST_JUMP):
            yield f"{element.label}: {value} is {value // before} times the {before} {was}."
