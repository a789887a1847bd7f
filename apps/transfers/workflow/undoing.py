"""Taking a step back. The history keeps both, and what is taken up again is judged like a new choice."""

from typing import Any

from apps.transfers import fleet, riding
from apps.transfers.advice import warnings_about
from apps.transfers.facts import Rewound
from apps.transfers.models import Offer, Request
from apps.transfers.models.requests import FACTS
from apps.transfers.surge import acceptances
from apps.transfers.workflow.moves import VEHICLE, Move

COURSE = [name for name, fact in FACTS.items() if fact.rewound != Rewound.NEVER]


def undo(move: Move) -> None:
    request = move.request
    held, run = (request.destination_id, request.run_id) if request.is_open or request.arrived_at else (None, None)
    unit = request.unit_id if request.is_open else None
    warnings = rewind(move, request.undo_version or 0)
    request.last_step = ""
    if request.run and request.undo_routes:
        request.run.take_back(*request.undo_routes)
    # A step of release 0.2.0 kept no routes, only the request's own ETA.
    riding.plan_for(request, new_eta=not request.undo_routes)
    move.weigh("beds", warnings + warnings_on_restoring(request, held, unit), ask=request.destination_id != held)
    if request.is_open and request.run_id not in (None, run):
        move.weigh("transport")


def warnings_on_restoring(request: Request, destination_id: int | None = None, unit_id: int | None = None) -> list[str]:
    """Warnings about a bed or a vehicle that was let go, and may have been taken since."""
    found = []
    if request.is_open and request.destination and request.destination_id != destination_id:
        found += warnings_about(request.destination, request)
    if request.is_open and request.unit and request.unit_id != unit_id:
        found += fleet.conflicts(request.unit, request)
    return found


def rewind(move: Move, version: int) -> list[str]:
    """Put back what the change after this version did, and leave what others have done since. Gives any warnings."""
    request = move.request
    rows = {each.version: each for each in request.history.filter(version__in=[version, version + 1])}
    before, after = rows[version], rows[version + 1]
    for name in COURSE:
        column = Request._meta.get_field(name).attname  # type: ignore[union-attr]
        old, new, present = (getattr(each, column) for each in (before, after, request))
        # A vehicle comes and goes whole, even if its carrier was matched since.
        is_of_the_vehicle = name in VEHICLE and before.assigned_at != after.assigned_at
        if FACTS[name].rewound == Rewound.UNLESS_CHANGED:
            setattr(request, column, _without(old, new, present))
        elif old != new or is_of_the_vehicle:
            setattr(request, column, old)
    if before.alert != after.alert:
        # The alert repeats some of them.
        request.concerns = before.concerns
    request.status_since = min(request.status_since, move.at)
    return [warning for offer in request.offers.all() if (warning := _rewind_offer(move, offer, before))]


def _without(old: Any, new: Any, present: Any) -> Any:
    """An answer as it stands now, less the change from `old` to `new`."""
    if isinstance(present, list):
        return [each for each in present if each in old or each not in new]
    return old if present == new else present


def _rewind_offer(move: Move, offer: Offer, before: Request) -> str:
    then = offer.history.filter(history_date__lte=before.history_date).first()  # type: ignore[attr-defined]
    was_let_go, promise = offer.outcome == Offer.Outcome.RELEASED, offer.standing
    state = {name: getattr(then, name) for name in ("outcome", "reason", "answered_at")} if then else {}
    if not offer.assign(state or {"outcome": Offer.Outcome.RELEASED, "reason": "Undone"}):
        return ""
    if promise and was_let_go and offer.outcome == Offer.Outcome.ACCEPTED:
        # Its place under the standing acceptance was given back, so it needs one again.
        offer.standing = acceptances.covering(move.request, offer.facility)
    move.save_offer(offer)
    if promise and not offer.standing:
        return f"{offer.facility_name} said that it would take “{promise}”, which no longer covers this patient."
    return ""
