"""What the steps that answer a concern do."""

from apps.access.actors import require
from apps.access.errors import Conflict
from apps.directory.models import Organization
from apps.transfers import concerns
from apps.transfers.choices import OPEN, Requester
from apps.transfers.observations import observe
from apps.transfers.picture import TICKED
from apps.transfers.workflow.fieldwork import assess
from apps.transfers.workflow.moves import Move
from apps.ui.text import fold


def record_finding(move: Move, *, finding: str) -> str:
    """Record what one of a concern's options offers."""
    request = move.request
    options = (option for each in request.concerns for option in each["options"])
    if not (option := next((each for each in options if each["body"] == {"finding": finding}), None)):
        raise Conflict("That finding is not in question for this patient, or is already recorded.", field="finding")
    name, value = option["records"]
    if name == "approximate_age":
        request.patient.take_age(value)
    elif name in TICKED:
        assess(move, **{name: [*getattr(getattr(request, "assessment", None), name, []), value]})
    elif name in ("pregnant", "stemi"):
        assess(move, **{name: True})
    else:
        observe(request, {name: value}, move.at)
    return option["label"].removeprefix("Record ")


def answer_concern(move: Move, *, concern: str = "") -> str:
    """Go on unchanged, for the reason given. With no concern named, it answers all that are this person's."""
    found = concerns.unanswered(move.request)
    named = [each for each in found if concern in ("", each.code, each.key)]
    if not named:
        raise Conflict("That is no longer in question. Someone may have answered it already.", field="concern")
    own = [each for each in named if concerns.DESK_PERMISSIONS[each.desk] in move.actor.permissions]
    if not own:
        require(move.actor, *(concerns.DESK_PERMISSIONS[each.desk] for each in named))
    concerns.answer(move.request, own, move.reason)
    return " ".join(each.text for each in own).rstrip(".")


def match_origin(move: Move, *, origin: Organization, alone: bool = False) -> str:
    """Say which entry a caller's name meant, here and on that caller's other requests."""
    request, typed = move.request, fold(move.request.organization_name)
    if typed and not alone:
        unmatched = request.incident.requests.filter(origin=None).exclude(pk=request.pk).exclude(organization_name="")
        # Two callers can give one vague name. Their numbers tell them apart.
        same_name = (each for each in unmatched if fold(each.organization_name) == typed)
        move.alike = [each for each in same_name if _same_number(each.contact_phone, request.contact_phone)]
    request.assign({"origin": origin, "organization_name": origin.name})
    request.requester_type = Requester.HOSPITAL if origin.is_facility else Requester.EMS
    return _with_others(origin, move)


def _same_number(one: str, other: str) -> bool:
    exchanges = ["".join(filter(str.isdigit, each)).removeprefix("1")[:6] for each in (one, other)]
    return not all(len(each) == 6 for each in exchanges) or exchanges[0] == exchanges[1]


def match_carrier(move: Move, *, carrier: Organization, alone: bool = False) -> str:
    request, typed = move.request, fold(move.request.provider)
    if not alone:
        unmatched = request.incident.requests.filter(carrier=None, status__in=OPEN).exclude(pk=request.pk)
        move.alike = [each for each in unmatched.exclude(provider="") if fold(each.provider) == typed]
    request.assign({"carrier": carrier, "provider": carrier.name})
    return _with_others(carrier, move)


def _with_others(organization: Organization, move: Move) -> str:
    return f"{organization}, here and on {len(move.alike)} more" if move.alike else organization.name
