"""What the steps of everyday transfers do."""

from apps.access.errors import Refusal
from apps.incidents.models import Incident
from apps.live.push import publish
from apps.transfers.choices import Outcome
from apps.transfers.workflow.changes import close
from apps.transfers.workflow.moves import PLACEMENT, VEHICLE, Move


def close_as_consultation(move: Move) -> None:
    _close_unmoved(move, Outcome.CONSULTATION)


def close_with_no_bed(move: Move) -> None:
    _close_unmoved(move, Outcome.NO_BED)


def _close_unmoved(move: Move, outcome: str) -> None:
    close(move)
    move.clear(*PLACEMENT, *VEHICLE)
    move.request.outcome = outcome


def put_on_the_list(move: Move, *, bed_needed: str = "") -> None:
    request = move.request
    request.waitlisted_at, request.alert = move.at, ""
    request.bed_needed = bed_needed or request.bed_needed


def take_off_the_list(move: Move) -> None:
    move.request.waitlisted_at, move.request.status_since = None, move.at


def move_to_activation(move: Move, *, activation: Incident | None = None) -> str:
    """The record itself moves, so its history, its offers and its hold go with it."""
    request, activations = move.request, list(Incident.real_activations())
    if not activations:
        raise Refusal("The cell is not active, so there is no incident to move it into.")
    chosen = activation or activations[0]
    if chosen not in activations or (len(activations) > 1 and not activation):
        raise Refusal("Choose one of the real incidents that are open.", field="activation")
    for each in (request.incident, chosen):
        publish(each.topic("desks"))
        publish(each.topic("requests"))
    request.patient.assign({"incident": chosen})
    request.incident, request.waitlisted_at, request.claimed_by, request.last_step = chosen, None, None, ""
    return str(chosen)
