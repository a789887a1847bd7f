"""The one table of news: a change of state, and what each party hears of it.

Changes are found by comparing a request with how it stood, so an undo, a merge or a new step cannot forget to tell.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from apps.access.roles import Role
from apps.placement.dangers import dangers
from apps.placement.data import Case
from apps.transfers.choices import MOVING, Outcome
from apps.transfers.choices import Status as S
from apps.transfers.models import Request

SENDER, RECEIVER, FORMER, CARRIER = "sender", "receiver", "former_receiver", "carrier"
MEDICAL, BEDS, TRANSPORT = Role.MEDICAL_OFFICER.value, Role.TRANSFER_COORDINATOR.value, Role.TRANSPORT_COORDINATOR.value
OUTSIDE = (RECEIVER, CARRIER, SENDER)
DESKS = (MEDICAL, BEDS, TRANSPORT)
# A death is told in these words and no others.
NOT_COMING = "is no longer coming; call the cell"


@dataclass(frozen=True)
class Line:
    # It follows the tracking id. {origin}, {destination}, {asset}, {eta}, {status} and {condition} are filled in.
    words: str
    urgent: bool = False
    # "always", or only for a "red".
    asks_answer: str = ""


@dataclass(frozen=True)
class Change:
    # What a text or a subject calls one of these, and several.
    one: str
    many: str
    # Whether it is still so. Nothing stale is sent.
    holds: Callable[[Request], object]
    lines: dict[str, Line]


def _open(request: Request) -> bool:
    return request.is_open


def _unmoving(request: Request) -> bool:
    return request.is_open and request.status not in MOVING


def _unplaced(request: Request) -> bool:
    return request.is_open and not (request.accepted_at or request.goes_home)


def _needs_a_ride_home(request: Request) -> bool:
    return request.goes_home and request.status == S.AWAITING_TRANSPORT


# fmt: off
TABLE = {
    "requested": Change("new request", "new requests", lambda r: r.status == S.AWAITING_LEVEL, {
        MEDICAL: Line("needs a level of care", True)}),
    "leveled": Change("patient needs a bed", "patients need beds", lambda r: r.status == S.AWAITING_BED, {
        BEDS: Line("needs a bed", True)}),
    "raised": Change("bed reported", "beds reported", lambda r: r.status == S.AWAITING_BED, {
        BEDS: Line("is off the waiting list: a bed that fits has been reported", True)}),
    "listed": Change("patient on the waiting list", "patients on the waiting list", lambda r: r.waitlisted_at, {
        SENDER: Line("is on the waiting list. The cell will ask as soon as a bed that fits is reported")}),
    "moved": Change("patient moved into the activation", "patients moved into the activation", _open, {
        party: Line("is now handled in this incident. Use this message's link for them", True) for party in OUTSIDE}),
    "offered": Change("patient offered", "patients offered", lambda r: r.status == S.OFFERED, {
        RECEIVER: Line("is offered to you, from {origin}. {condition}", True, "red"),
        SENDER: Line("has been offered to {destination}")}),
    "accepted": Change("acceptance", "acceptances", lambda r: r.is_open and r.accepted_at, {
        SENDER: Line("is accepted by {destination}", True),
        RECEIVER: Line("is recorded as accepted by you"),
        TRANSPORT: Line("needs a vehicle", True)}),
    "taken": Change("patient is coming to you", "patients are coming to you", lambda r: r.is_open and r.accepted_at, {
        RECEIVER: Line("is coming to you from {origin}, under your standing acceptance. {condition}", True),
        SENDER: Line("is accepted by {destination}", True),
        TRANSPORT: Line("needs a vehicle", True)}),
    "home": Change("patient can go home", "patients can go home", _needs_a_ride_home, {
        SENDER: Line("can go home. The cell is finding a vehicle", True),
        TRANSPORT: Line("needs a vehicle home", True)}),
    "released": Change("offer ended", "offers ended", lambda r: True, {
        FORMER: Line("is no longer offered to you")}),
    "declined": Change("offer ended", "offers ended", _open, {
        FORMER: Line("is no longer offered to you"),
        SENDER: Line("was not taken by the facility asked. The cell is asking elsewhere"),
        BEDS: Line("needs another bed", True)}),
    "withdrawn": Change("destination withdrawn", "destinations withdrawn", _open, {
        FORMER: Line("is no longer coming to you. Release any bed", True),
        SENDER: Line("is no longer going where was agreed. The cell is finding another place", True),
        CARRIER: Line("has lost their destination. Call the cell before you go on", True),
        BEDS: Line("needs another bed", True)}),
    "vehicle": Change("transport assigned", "transports assigned", lambda r: r.status == S.AWAITING_PICKUP, {
        CARRIER: Line("is yours, by {asset}. Pick up at {origin}. Take to {destination}. {condition}", True),
        SENDER: Line("will be picked up by {asset}, {eta}"),
        RECEIVER: Line("has a vehicle: {asset}")}),
    "no_vehicle": Change("transport cancelled", "transports cancelled", _unmoving, {
        CARRIER: Line("is no longer yours to carry", True),
        SENDER: Line("has lost their vehicle. The cell is finding another"),
        RECEIVER: Line("is delayed: the vehicle was cancelled"),
        TRANSPORT: Line("needs another vehicle", True)}),
    "departed": Change("departure", "departures", lambda r: r.status == S.EN_ROUTE, {
        RECEIVER: Line("is on the way to you, {eta}", True),
        SENDER: Line("has left, and is going to {destination}, {eta}"),
        CARRIER: Line("is recorded as having left for {destination}")}),
    "eta": Change("new ETA", "new ETAs", lambda r: r.status in MOVING, {
        RECEIVER: Line("has a new time: {eta}"),
        SENDER: Line("has a new time: {eta}")}),
    "worse": Change("patient is worse", "patients are worse", _open, {
        RECEIVER: Line("is worse. {condition}", True),
        CARRIER: Line("is worse. {condition}", True),
        MEDICAL: Line("is worse, and needs a review", True)}),
    "diverted": Change("diversion", "diversions", lambda r: r.status == S.EN_ROUTE, {
        RECEIVER: Line("is diverted to you and on the way, {eta}. {condition}", True, "always"),
        FORMER: Line("is diverted, and no longer coming to you. Release any bed", True, "always"),
        CARRIER: Line("is diverted. Take to {destination}", True, "always"),
        SENDER: Line("is diverted to {destination}", True)}),
    "arrived": Change("arrival", "arrivals", lambda r: r.arrived_at, {
        SENDER: Line("has arrived at {destination}"),
        RECEIVER: Line("is recorded as arrived with you"),
        FORMER: Line("has arrived elsewhere, and is no longer coming. Release any bed", True),
        CARRIER: Line("is recorded as arrived at {destination}")}),
    "cancelled": Change("cancellation", "cancellations", lambda r: not r.is_open, {
        RECEIVER: Line("is cancelled, and no longer coming. Release any bed", True),
        CARRIER: Line("is cancelled, and no longer yours to carry", True),
        SENDER: Line("is cancelled: the cell will not move this patient", True)}),
    "unmoved": Change("request closed", "requests closed", lambda r: not r.is_open, {
        RECEIVER: Line("is no longer coming. Release any bed", True),
        CARRIER: Line("is no longer yours to carry", True),
        SENDER: Line("will not be moved. The request is closed: {status}", True)}),
    "stopped": Change("patient no longer coming", "patients no longer coming", lambda r: not r.is_open, {
        party: Line(NOT_COMING, True) for party in OUTSIDE}),
    "corrected": Change("patient not as last told", "patients not as last told", _open, {
        party: Line("is still open: our last news was wrong. The status is now: {status}", True) for party in OUTSIDE}),
}
# fmt: on
_MOVES: dict[tuple[str, str], str] = {
    (S.AWAITING_LEVEL, S.AWAITING_BED): "leveled",
    (S.AWAITING_BED, S.OFFERED): "offered",
    (S.OFFERED, S.AWAITING_TRANSPORT): "accepted",
    (S.AWAITING_TRANSPORT, S.AWAITING_PICKUP): "vehicle",
    (S.AWAITING_PICKUP, S.EN_ROUTE): "departed",
    # By an undo.
    (S.AWAITING_TRANSPORT, S.OFFERED): "offered",
    (S.AWAITING_TRANSPORT, S.EN_ROUTE): "departed",
    (S.EN_ROUTE, S.AWAITING_PICKUP): "corrected",
}
# What is asked again in the incident that a request moves into.
_WAITING: dict[str, str] = {S.AWAITING_LEVEL: "requested", S.AWAITING_BED: "leveled", S.OFFERED: "offered"}


def changes(before: Request | None, after: Request, picture: Case | None) -> Iterator[str]:
    if not before:
        if after.status == S.AWAITING_LEVEL:
            yield "requested"
    elif before.incident_id != after.incident_id:
        yield "moved"
        if after.status in _WAITING:
            yield _WAITING[after.status]
    elif after.is_open:
        yield from filter(None, _on_course(before, after))
        if _needs_a_ride_home(after) and not (before.is_open and before.goes_home):
            yield "home"
        if after.waitlisted_at and not before.waitlisted_at:
            yield "listed"
        elif before.waitlisted_at and not after.waitlisted_at and after.automatic:
            yield "raised"
        if picture and before.is_open and _facts(after.picture) - _facts(picture):
            yield "worse"
    elif before.is_open:
        yield _ending(after)


def _facts(case: Case) -> set[str]:
    return {fact for each in dangers(case) for fact in each.facts}


def _ending(after: Request) -> str:
    if after.status == S.DECEASED:
        return "stopped"
    if after.outcome in (Outcome.CONSULTATION, Outcome.NO_BED):
        return "unmoved"
    return "arrived" if after.arrived_at else "cancelled"


def _on_course(before: Request, after: Request) -> list[str]:
    """For a request that is open now. A blank is no news."""
    if not before.is_open:
        return ["offered" if after.status == S.OFFERED else "corrected"]
    if (before.destination_id, before.facility_name) == (after.destination_id, after.facility_name):
        return [_place_lost(before, after), _place_found(before, after)] if before.asked else [_progress(before, after)]
    if after.status == S.EN_ROUTE and after.facility_name:
        return ["diverted"]
    return [_place_lost(before, after), _place_found(before, after)]


def _place_lost(before: Request, after: Request) -> str:
    if before.asked and before.bound_for - after.bound_for:
        return "released" if after.bound_for else "declined"
    if before.facility_name and not before.bound_for & after.bound_for:
        return "declined" if before.status == S.OFFERED else "withdrawn"
    return ""


def _place_found(before: Request, after: Request) -> str:
    if after.status == S.OFFERED:
        is_only_fewer = before.asked and after.bound_for <= before.bound_for
        return "" if is_only_fewer else "offered"
    if not after.accepted_at:
        return ""
    if before.asked:
        return "accepted"
    return "taken" if after.last_step in ("offer", "redirect") else "corrected"


def _progress(before: Request, after: Request) -> str:
    """With the destination, or the lack of one, unchanged."""
    if before.status in MOVING and after.status not in MOVING:
        return "no_vehicle"
    if before.status != after.status:
        return _MOVES.get((before.status, after.status), "")
    if after.status in MOVING and after.carrier_id != before.carrier_id:
        return "vehicle"
    return "eta" if after.status in MOVING and after.eta != before.eta else ""


def organizations_of(party: str, change: str, before: Request | None, after: Request) -> set[int | None]:
    """None stands for a party that is not in the directory."""
    was = before or after
    if party == SENDER:
        return {after.origin_id}
    if party == CARRIER:
        return {after.carrier_id or (was.carrier_id if was.is_open else None)}
    if party == FORMER:
        return {*was.bound_for - after.bound_for}
    if change == "offered" and was.status == S.OFFERED and was.incident_id == after.incident_id:
        return {*after.bound_for - was.bound_for}
    return {*(after.bound_for or (() if after.is_open else was.bound_for))}


def is_still_theirs(party: str, change: str, organization_id: int | None, request: Request) -> bool:
    bound_there = request.is_open and organization_id in request.bound_for
    if party == FORMER:
        return not bound_there
    if party == RECEIVER:
        return bound_there or (not request.is_open and change in ("arrived", "cancelled", "unmoved", "stopped"))
    if party == CARRIER and request.is_open:
        is_carrying = request.carrier_id == organization_id
        return not (is_carrying and request.facility_name) if change in ("no_vehicle", "withdrawn") else is_carrying
    return not (party in (SENDER, BEDS) and change in ("declined", "withdrawn")) or _unplaced(request)
