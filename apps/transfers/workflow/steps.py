"""Every legal step, in one table. Pages and API routes are made from it."""

from collections.abc import Callable
from dataclasses import dataclass

from apps.access.actors import Actor
from apps.access.roles import Can
from apps.transfers.choices import ACCEPTED, ENDED, OPEN
from apps.transfers.choices import Status as S
from apps.transfers.models import Request
from apps.transfers.selectors import parts_played
from apps.transfers.workflow import effects as do
from apps.transfers.workflow import forms as ask


@dataclass(frozen=True)
class Step:
    name: str
    # The button, and the line on the timeline.
    label: str
    done: str
    start: tuple[str, ...]
    # The usual next status, which the effect may adjust. None leaves the status alone.
    end: str | None
    permission: Can
    form: type[ask.StepForm]
    effect: Callable[..., str | None]
    # The organizations that may take this step for their own patients.
    parties: tuple[str, ...] = ()
    # "primary" moves the patient on. "danger" ends the request. "quiet" steps touch no patient data.
    tone: str = ""
    # The time before which it cannot have happened. Deaths are often reported after later steps were entered.
    follows: str = "status_since"
    when: Callable[[Request], bool] = lambda request: True

    def is_legal(self, request: Request) -> bool:
        return request.status in self.start and self.when(request)

    def allows(self, actor: Actor, request: Request) -> bool:
        return self.permission in actor.permissions or not parts_played(actor, request).isdisjoint(self.parties)


_MOVING = (S.AWAITING_PICKUP, S.EN_ROUTE)

# fmt: off
STEPS = {step.name: step for step in (
    Step("designate", "Set level", "Set the level of care", (S.AWAITING_LEVEL,), S.AWAITING_BED,
         Can.DESIGNATE, ask.LevelForm, do.designate_level_of_care, tone="primary"),
    Step("propose-level", "Propose level", "Proposed a level of care", (S.AWAITING_LEVEL,), None,
         Can.PROPOSE_LEVEL, ask.LevelForm, do.propose_level_of_care),
    Step("offer", "Offer", "Offered the patient", (S.AWAITING_BED,), S.OFFERED,
         Can.PLACE, ask.OfferForm, do.offer_bed, tone="primary"),
    Step("accept", "Accept", "Recorded the acceptance", (S.OFFERED,), S.AWAITING_TRANSPORT,
         Can.PLACE, ask.AcceptForm, do.accept_offer, ("destination",), "primary"),
    Step("decline", "Decline", "Recorded a decline", (S.OFFERED,), S.AWAITING_BED,
         Can.PLACE, ask.DeclineForm, do.decline_offer, ("destination",)),
    Step("physician-call", "Record call", "Recorded the physician-to-physician call", ACCEPTED, None,
         Can.PLACE, ask.PhysicianCallForm, do.record_physician_call, follows="offered_at",
         when=lambda each: each.physician_call_owed),
    Step("assign-transport", "Assign transport", "Assigned transport", (S.AWAITING_TRANSPORT,), S.AWAITING_PICKUP,
         Can.TRANSPORT, ask.TransportForm, do.assign_transport, tone="primary"),
    Step("depart", "Record departure", "Recorded the departure", (S.AWAITING_PICKUP,), S.EN_ROUTE,
         Can.TRANSPORT, ask.DepartForm, do.record_departure, ("carrier", "origin"), "primary"),
    Step("arrive", "Confirm arrival", "Confirmed the arrival", (S.EN_ROUTE,), S.COMPLETED,
         Can.TRANSPORT, ask.StepForm, do.confirm_arrival, ("carrier", "destination"), "primary"),
    Step("update-eta", "Update ETA", "Updated the ETA", _MOVING, None,
         Can.TRANSPORT, ask.EstimateForm, do.update_eta, ("carrier",)),
    Step("note", "Add note", "Added a note", tuple(S), None,
         Can.ADD_NOTE, ask.NoteForm, do.add_note, follows="called_at"),
    Step("claim", "Claim", "Claimed the request", OPEN, None, Can.CLAIM, ask.StepForm, do.claim, tone="quiet"),
    Step("release", "Release", "Released the claim", OPEN, None, Can.CLAIM, ask.StepForm, do.release_claim,
         tone="quiet", when=lambda each: each.claimed_by_id is not None),
    Step("cancel", "Cancel request", "Cancelled the request", OPEN, S.CANCELLED,
         Can.CANCEL, ask.ReasonForm, do.close, ("origin",), "danger"),
    Step("record-death", "Record death", "Recorded the death", OPEN, S.DECEASED,
         Can.RECORD_DEATH, ask.DeathForm, do.close, ("origin", "carrier"), "danger", "called_at"),
    Step("reopen", "Reopen", "Reopened the request", ENDED, S.AWAITING_BED,
         Can.REOPEN, ask.ReasonForm, do.reopen),
)}
# fmt: on


def available(actor: Actor, request: Request) -> list[Step]:
    return [step for step in STEPS.values() if step.is_legal(request) and step.allows(actor, request)]
