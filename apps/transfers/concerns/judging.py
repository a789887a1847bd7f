"""Which concerns stand, and which of them have been answered."""

from collections.abc import Iterable

from apps.capacity.models import pool_of
from apps.directory.models import Region
from apps.placement.data import Limits
from apps.transfers.concerns.concern import BEDS, MEDICAL, TRANSPORT, Concern
from apps.transfers.concerns.patient import BELOW, about_condition, about_words
from apps.transfers.concerns.placement import Place, about_placement
from apps.transfers.concerns.typed import about_typing
from apps.transfers.models import Request
from apps.transfers.plain import limits_of, situated


def _standing(request: Request) -> list[Concern]:
    """Answered or not, the gravest first."""
    limits = limits_of(Region.current())
    case = situated(request.picture, request, limits)
    place = Place(request.destination, pool_of(request.incident)) if request.destination else None
    return [
        *about_condition(case, limits, request.answered or {}),
        *about_placement(request, case, limits, place),
        *about_words(request, case, limits),
        *about_typing(request, case),
    ]


def _open(request: Request, concerns: Iterable[Concern]) -> list[Concern]:
    return [each for each in concerns if each.text and not each.facts <= set(request.answered or ())]


def unanswered(request: Request) -> list[Concern]:
    """As the request now stands, saved or not."""
    return _open(request, _standing(request))


def answer(request: Request, concerns: Iterable[Concern], reason: str, *, only_as_seen: bool = False) -> None:
    """`only_as_seen` marks the findings as known to the medical officer, and leaves a level below them in question."""
    facts = {fact for each in concerns for fact in each.facts if not (only_as_seen and fact.startswith(BELOW))}
    request.answered = (request.answered or {}) | dict.fromkeys(sorted(facts), reason)


def start_judging(request: Request) -> None:
    """For a request that was imported, or saved by release 0.1.0: its level was set knowing what it now holds."""
    if request.answered is None:
        request.answered = {}
        if request.level_of_care and not request.needs_review:
            seen = [each for each in _standing(request) if each.code in ("level", "vitals", "worse")]
            answer(request, seen, "The level was set", only_as_seen=True)


def judge(request: Request) -> None:
    """Set the concerns, and the released fields that sum them up."""
    start_judging(request)
    news, standing = request.news, _standing(request) if request.is_open else []
    if request.is_open:
        # An answer is forgotten with its fact, so that the fact's return is news.
        facts = {fact for each in standing for fact in each.facts}
        request.answered = {fact: reason for fact, reason in request.answered.items() if fact in facts}
        answer(request, [each for each in standing if not each.text], "Recorded")
    request.concerns = [each.stored() for each in _open(request, standing)]
    vehicle = request.concern_text(TRANSPORT)
    request.alert = f"{news.replace(vehicle, '')} {vehicle}".strip() if request.is_open else ""
    request.destination_warning = request.concern_text(BEDS)
    request.needs_review = bool(request.level_of_care and request.concern_text(MEDICAL))


def is_stale(request: Request, place: Place | None, limits: Limits) -> bool:
    """Whether a change at the destination or the origin calls for judging this request again."""
    standing = list(about_placement(request, situated(request.picture, request, limits), limits, place))
    stored = [each for each in request.concerns if each["desk"] in (BEDS, TRANSPORT)]
    facts = {fact for each in standing for fact in each.facts}
    lapsed = any(fact.startswith("at ") and fact not in facts for fact in request.answered or ())
    return lapsed or stored != [each.stored() for each in _open(request, standing)]
