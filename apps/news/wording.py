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
from apps.transfers.concerns.patient import diagnosed
from apps.transfers.models import Request
from apps.ui.times import clock

ACTIVATION, CALL_UP, NEW_LINK = "activation", "call_up", "new_link"
_SUBJECTS = {
    ("offered", "receiver"): ("A patient is offered to you", "{} patients are offered to you"),
    ("taken", "receiver"): ("A patient is coming to you", "{} patients are coming to you"),
    ("vehicle", "carrier"): ("A transport is assigned to you", "{} transports are assigned to you"),
    ("diverted", "receiver"): ("A patient is diverted to you", "{} patients are diverted to you"),
    ("diverted", FORMER): ("A patient is no longer coming to you", "{} patients are no longer coming to you"),
    ("withdrawn", FORMER): ("A patient is no longer coming to you", "{} patients are no longer coming to you"),
    ("arrived", FORMER): ("A patient is no longer coming to you", "{} patients are no longer coming to you"),
    ("diverted", "carrier"): ("A patient of yours has a new destination", "{} of yours have a new destination"),
    (NEW_LINK, ""): ("Your new link",) * 2,
    (ACTIVATION, ""): ("Please acknowledge the activation",) * 2,
    (CALL_UP, ""): ("You are called up to the cell",) * 2,
}


def line_of(news: News) -> Line:
    return TABLE[news.change].lines[news.party] if news.request else Line("", news.change != ACTIVATION)


def is_true(news: News) -> bool:
    if not (request := news.request):
        return news.incident.status == Incident.Status.ACTIVE and not (news.assignment and news.assignment.ended_at)
    if request.incident_id != news.incident_id:
        return False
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
    found = [*labels.findings(request, typed=False), *(each.text for each in request.picture.risks)]
    recorded = " ".join(found).lower()
    return [f"Diagnosis: {each}" for each in diagnosed(request) if each.lower() not in recorded] + found


def needs(request: Request) -> list[str]:
    on_the_way = [f"Needs {Need(each).label.lower()}" for each in request.needs_on_the_way if each != Need.VENTILATOR]
    return [*on_the_way, *labels.other_needs(request, typed=False)]


def origin(request: Request) -> str:
    if request.waits_on_the_road:
        return "the road, where their last vehicle stopped"
    if request.origin and request.origin.is_facility:
        return str(request.origin)
    return "the scene" if request.requester_type == "ems" else "a place that is not listed"


def destination(request: Request) -> str:
    if request.destination:
        return str(request.destination)
    if request.asked:
        return " and ".join(each["name"] for each in request.asked)
    if request.goes_home:
        return "home"
    return "a facility that is not listed" if request.facility_name else "a place not yet found"


def vehicle(request: Request) -> str:
    kind = request.get_asset_display() or "a vehicle"
    return f"{request.unit.call_sign} ({kind})" if request.unit else kind


def eta(request: Request) -> str:
    at = "at pickup " if request.status == Status.AWAITING_PICKUP else ""
    return f"ETA {at}{clock(request.eta)}" if request.eta else "ETA unknown"


def sentence(news: News, *, in_mail: bool = False) -> str:
    """Mail passes through other hands, so it gives the level of care and leaves the findings to the link."""
    if not (request := news.request):
        position = f" as {news.assignment.get_position_display().lower()}" if news.assignment else ""
        others = {ACTIVATION: "The cell is active.", NEW_LINK: "Your old link no longer works. Use this one."}
        return others.get(news.change, f"You are called up{position}.")
    level = f"Level of care: {request.get_level_of_care_display()}" if request.level_of_care else ""
    words = line_of(news).words.format(
        origin=origin(request),
        destination=destination(request),
        asset=vehicle(request),
        eta=eta(request),
        status=request.status_label.lower(),
        condition=level if in_mail else ", ".join(findings(request)),
    )
    return f"{request} ({request.color or 'color unknown'}) {words.strip().rstrip('.')}."


def subject(items: Sequence[News]) -> str:
    """Named for the most pressing."""
    first = max(
        items, key=lambda each: (each.asks_answer, line_of(each).urgent, (each.change, each.party) in _SUBJECTS)
    )
    return _gist([each for each in items if (each.change, each.party) == (first.change, first.party)])


def _gist(alike: Sequence[News]) -> str:
    first, count = alike[0], len(alike)
    if worded := _SUBJECTS.get((first.change, first.party)):
        return worded[count > 1].format(count)
    return f"{count} {TABLE[first.change].one if count == 1 else TABLE[first.change].many}"


def counted(items: Sequence[News]) -> str:
    """For a text or a call: like "3 patients are offered to you (2 red, 1 yellow)"."""
    parts = []
    for change, party in dict.fromkeys((each.change, each.party) for each in items):
        own = [each for each in items if (each.change, each.party) == (change, party)]
        if change not in TABLE:
            parts.append(sentence(own[-1]).rstrip("."))
            continue
        colors = Counter(each.request.color or "unknown" for each in own if each.request)
        parts.append(f"{_gist(own)} ({', '.join(f'{count} {color}' for color, count in colors.items())})")
    return "; ".join(parts) + "."
