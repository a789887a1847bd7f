"""What each step does to a request. The transaction, the checks and the audit are `take_step`'s.

An effect may return a few words that complete the step's line on the timeline.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from apps.access.actors import Actor
from apps.access.errors import Caution, Conflict, Refusal
from apps.access.roles import Can
from apps.directory.models import EMS, Organization
from apps.directory.selectors import named
from apps.transfers.choices import Level, Status
from apps.transfers.destinations import warnings_about
from apps.transfers.models import Note, Offer, Request

_PLACEMENT = ("destination", "facility_name", "facility_address", "bed_type", "accepting_physician")
_PLACEMENT_TIMES = ("offered_at", "accepted_at", "physician_call_at")
_TRANSPORT = ("asset", "carrier", "provider", "contact", "eta", "assigned_at", "departed_at")


@dataclass(frozen=True)
class Move:
    request: Request
    actor: Actor
    at: datetime
    reason: str
    override_reason: str
    # Whether the actor was looking at the request's current version.
    informed: bool

    def caution(self, *warnings: str | bool | None) -> None:
        """Stop for these warnings, unless the person has given their reason to go on."""
        if (raised := [each for each in warnings if isinstance(each, str)]) and not self.override_reason:
            raise Caution(" ".join(raised))

    def sign(self, field: str, permission: Can) -> None:
        """Name the coordinator in the log. A facility answering for itself is not one."""
        if permission in self.actor.permissions:
            setattr(self.request, field, str(self.actor))

    def clear(self, *fields: str) -> None:
        for name in fields:
            field: Any = Request._meta.get_field(name)
            setattr(self.request, name, field.get_default())


def add_note(move: Move, *, note: str = "") -> None:
    if note:
        Note.objects.create(request=move.request, text=note, author=str(move.actor), written_at=move.at)


def propose_level_of_care(move: Move, *, level_of_care: str, note: str = "") -> str:
    move.request.proposed_level = level_of_care
    add_note(move, note=note)
    return Level(level_of_care).label


def designate_level_of_care(move: Move, *, level_of_care: str, note: str = "") -> str:
    request = move.request
    request.level_of_care, request.designated_at = level_of_care, move.at
    move.sign("medical_officer", Can.DESIGNATE)
    _seek_place(request)
    add_note(move, note=note)
    return Level(level_of_care).label


def _seek_place(request: Request) -> None:
    if request.level_of_care == Level.HOME:
        request.status, request.facility_name = Status.AWAITING_TRANSPORT, "Home"
    else:
        request.status = Status.AWAITING_BED if request.level_of_care else Status.AWAITING_LEVEL


def offer_bed(
    move: Move,
    *,
    facility: Organization | None = None,
    facility_name: str = "",
    facility_address: str = "",
    bed_type: str = "",
) -> str:
    if not (facility or facility_name):
        raise Refusal("Choose a listed facility, or name one that is not listed.", field="facility")
    request = move.request
    request.bed_type, request.offered_at = bed_type or request.usual_bed_type, move.at
    if facility:
        move.caution(*warnings_about(facility, request))
        facility_name, facility_address = facility.name, facility.full_address
    request.destination, request.facility_name, request.facility_address = facility, facility_name, facility_address
    move.sign("transfer_coordinator", Can.PLACE)
    Offer.objects.create(request=request, facility=facility, facility_name=facility_name, offered_at=move.at)
    return facility_name


def _settle_offer(move: Move, outcome: str) -> None:
    for offer in move.request.offers.filter(outcome__in=[Offer.Outcome.OPEN, Offer.Outcome.ACCEPTED]):
        offer.outcome, offer.reason, offer.answered_at = outcome, move.reason, offer.answered_at or move.at
        offer.save()


def accept_offer(move: Move, *, accepting_physician: str = "") -> str:
    move.request.accepting_physician, move.request.accepted_at = accepting_physician, move.at
    move.sign("transfer_coordinator", Can.PLACE)
    _settle_offer(move, Offer.Outcome.ACCEPTED)
    return move.request.facility_name


def decline_offer(move: Move) -> str:
    declined_by = move.request.facility_name
    _settle_offer(move, Offer.Outcome.DECLINED)
    move.clear(*_PLACEMENT, *_PLACEMENT_TIMES)
    return declined_by


def record_physician_call(move: Move, *, accepting_physician: str = "", note: str = "") -> None:
    move.request.physician_call_at = move.at
    move.request.accepting_physician = accepting_physician or move.request.accepting_physician
    add_note(move, note=note)


def assign_transport(
    move: Move, *, asset: str, provider: str = "", contact: str = "", eta: datetime | None = None
) -> str:
    request = move.request
    request.asset, request.provider, request.contact, request.eta = asset, provider, contact, eta
    request.carrier, request.assigned_at = named(provider, EMS), move.at
    move.sign("transport_coordinator", Can.TRANSPORT)
    return ", ".join(filter(None, [request.get_asset_display(), provider]))


def update_eta(move: Move, *, eta: datetime | None = None) -> None:
    move.request.eta = eta


def record_departure(move: Move, *, eta: datetime | None = None) -> None:
    move.request.departed_at, move.request.eta = move.at, eta


def confirm_arrival(move: Move) -> str:
    move.request.arrived_at = move.request.closed_at = move.at
    return move.request.facility_name


def close(move: Move) -> None:
    move.request.closed_at, move.request.closed_reason = move.at, move.reason
    _settle_offer(move, Offer.Outcome.RELEASED)


def reopen(move: Move) -> None:
    """The bed and the vehicle were let go, so both are sought again."""
    request = move.request
    if request.mci_victim is False:
        request.mci_victim = True
    move.clear("closed_at", "closed_reason", *_PLACEMENT, *_PLACEMENT_TIMES, *_TRANSPORT)
    _seek_place(request)


def claim(move: Move) -> None:
    if move.request.claimed_by_id not in (None, move.actor.pk) and not move.informed:
        raise Conflict(f"{move.request.claimed_by} has claimed it. Send its version to take it over.")
    move.request.claimed_by_id = move.actor.pk


def release_claim(move: Move) -> None:
    move.request.claimed_by_id = None
