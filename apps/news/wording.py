"""News in words. Only choices, figures and the directory's own names are used: never anything typed about a patient."""

from collections import Counter
from collections.abc import Iterable, Sequence

from django.utils import timezone

from apps.incidents.models import Incident
from apps.news.models import News
from apps.news.table import FORMER, TABLE, Line, is_still_theirs
from apps.patients.ages import age_in_words
from apps.patients.models import GENDERS
from apps.transfers import labels
from apps.transfers.choices import Need, Status
from apps.transfers.models import Request
from apps.ui.times import clock

ACTIVATION, CALL_UP = "activation", "call_up"
_SUBJECTS = {
    ("offered", "receiver"): ("A patient is offered to you", "{} patients are offered to you"),
    ("vehicle", "carrier"): ("A transport is assigned to you", "{} transports are assigned to you"),
    ("diverted", "receiver"): ("A patient is diverted to you", "{} patients are diverted to you"),
    (ACTIVATION, ""): ("Please acknowledge the activation",) * 2,
    (CALL_UP, ""): ("You are called up to the cell",) * 2,
}


def line_of(news: News) -> Line:
    return TABLE[news.change].lines[news.party] if news.request else Line("", news.change == CALL_UP)


def is_true(news: News) -> bool:
    if not (request := news.request):
        return news.incident.status == Incident.Status.ACTIVE and not (news.assignment and news.assignment.ended_at)
    # Whoever lost the patient must hear so, whatever has happened since.
    holds = news.party == FORMER or (news.party == "carrier" and news.change in ("withdrawn", "no_vehicle"))
    holds = holds or bool(TABLE[news.change].holds(request))
    return holds and is_still_theirs(news.party, news.change, news.organization_id, request)


def current(items: Iterable[News]) -> list[News]:
    """Those that are still true, and of two alike only the later."""
    latest = {(each.request_id, each.change, each.party, each.assignment_id): each for each in items if is_true(each)}
    return sorted(latest.values(), key=lambda each: each.pk)


def age_and_sex(request: Request) -> str:
    patient = request.patient
    age = age_in_words(patient.date_of_birth, timezone.localdate()) if patient.date_of_birth else ""
    return " · ".join([age or patient.age_as_read.words or "Age unknown", GENDERS.get(patient.gender, "Sex not given")])


def findings(request: Request) -> list[str]:
    return [*labels.findings(request, typed=False), *(each.text for each in request.picture.risks)]


def needs(request: Request) -> list[str]:
    on_the_way = [f"Needs {Need(each).label.lower()}" for each in request.needs_on_the_way if each != Need.VENTILATOR]
    return [*on_the_way, *labels.other_needs(request, typed=False)]


def origin(request: Request) -> str:
    if request.origin and request.origin.is_facility:
        return request.origin.name
    return "the scene" if request.requester_type == "ems" else "a place that is not listed"


def destination(request: Request) -> str:
    if request.destination:
        return request.destination.name
    return {"": "a place not yet found", "Home": "home"}.get(request.facility_name, "a facility that is not listed")


def eta(request: Request) -> str:
    at = "at pickup " if request.status == Status.AWAITING_PICKUP else ""
    return f"ETA {at}{clock(request.eta)}" if request.eta else "ETA unknown"


def sentence(news: News, *, in_mail: bool = False) -> str:
    """Mail passes through other hands, so it gives the level of care and leaves the findings to the link."""
    if not (request := news.request):
        position = f" as {news.assignment.get_position_display().lower()}" if news.assignment else ""
        return "The cell is active." if news.change == ACTIVATION else f"You are called up{position}."
    level = f"Level of care: {request.get_level_of_care_display()}" if request.level_of_care else ""
    words = line_of(news).words.format(
        origin=origin(request),
        destination=destination(request),
        asset=request.get_asset_display() or "a vehicle",
        eta=eta(request),
        status=request.status_label.lower(),
        condition=level if in_mail else ", ".join(findings(request)),
    )
    return f"{request} ({request.triage or 'color unknown'}) {words.strip().rstrip('.')}."


def subject(items: Sequence[News]) -> str:
    """Named for the most pressing."""
    first = max(
        items, key=lambda each: (each.asks_answer, line_of(each).urgent, (each.change, each.party) in _SUBJECTS)
    )
    count = sum((each.change, each.party) == (first.change, first.party) for each in items)
    one, many = _SUBJECTS.get((first.change, first.party), ("News of a transfer", "News of {} transfers"))
    return one if count == 1 else many.format(count)


def counted(items: Sequence[News]) -> str:
    """For a text or a call: like "3 patients offered (2 red, 1 yellow)"."""
    parts = []
    for change in dict.fromkeys(each.change for each in items):
        own = [each for each in items if each.change == change]
        if change not in TABLE:
            parts.append(sentence(own[-1]).rstrip("."))
            continue
        colors = Counter(each.request.triage or "unknown" for each in own if each.request)
        what = TABLE[change].one if len(own) == 1 else TABLE[change].many
        parts.append(f"{len(own)} {what} ({', '.join(f'{count} {color}' for color, count in colors.items())})")
    return "; ".join(parts) + "."
