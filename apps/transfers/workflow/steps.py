"""Every legal step, in one table. Pages and API routes are made from it."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter

from apps.access.actors import Actor
from apps.access.roles import Can
from apps.incidents.modes import Activation
from apps.transfers.choices import ACCEPTED, ENDED, MOVING, OPEN, VOID, Outcome
from apps.transfers.choices import Status as S
from apps.transfers.models import Request
from apps.transfers.selectors import parts_played
from apps.transfers.workflow import afterwards as after
from apps.transfers.workflow import answering, everyday, fieldwork, offering
from apps.transfers.workflow import changes as change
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
    # "primary" moves the patient on and "usual" gets a button. The rest go in a menu: "danger" ends the
    # request, and "quiet" touches no patient data. "prompted" is offered only beside a concern.
    tone: str = ""
    # The time before which it cannot have happened. Deaths are often reported after later steps were entered.
    # Blank for an observation, which can be from before the call.
    follows: str = "status_since"
    when: Callable[[Request], bool] = lambda request: True

    undoable: bool = True

    def is_legal(self, request: Request) -> bool:
        is_left_out = self.name in request.incident.mode.steps_left_out
        return request.status in self.start and not is_left_out and self.when(request)

    def allows(self, actor: Actor, request: Request) -> bool:
        return self.permission in actor.permissions or not parts_played(actor, request).isdisjoint(self.parties)

    def joins(self, first: Request, other: Request) -> bool:
        """Whether `other` can take this step along with `first`. A run with two stops arrives at one at a time."""
        if first.run_id and first.run_id == other.run_id:
            return self.name != "arrive" or first.destination_id == other.destination_id
        return (first.incident_id, first.destination_id) == (other.incident_id, other.destination_id)


class Undo(Step):
    def allows(self, actor: Actor, request: Request) -> bool:
        """Whoever may take a step may take it back."""
        return STEPS[request.last_step].allows(actor, request) if request.last_step else super().allows(actor, request)

    def joins(self, first: Request, other: Request) -> bool:
        return first.last_step == other.last_step and first.incident.exercise == other.incident.exercise


_current = attrgetter("is_current")
_ANY, _DONE = tuple(S), (S.COMPLETED,)
_PLACED = (S.AWAITING_TRANSPORT, *MOVING)
_BOUND = (S.OFFERED, S.AWAITING_TRANSPORT, S.AWAITING_PICKUP)
_TAKER, _HOLDER = ("destination",), ("holder",)

# fmt: off
STEPS: dict[str, Step] = {step.name: step for step in (
    # The usual course.
    Step("designate", "Set level", "Set the level of care", (S.AWAITING_LEVEL,), S.AWAITING_BED,
         Can.DESIGNATE, ask.DesignationForm, do.designate_level_of_care, tone="primary"),
    Step("propose-level", "Propose level", "Proposed a level of care", (S.AWAITING_LEVEL,), None,
         Can.PROPOSE_LEVEL, ask.LevelForm, do.propose_level_of_care, tone="usual"),
    Step("offer", "Offer", "Offered the patient", (S.AWAITING_BED,), S.OFFERED,
         Can.PLACE, ask.AskForm, offering.offer_bed, tone="primary"),
    Step("accept", "Accept", "Recorded the acceptance", (S.OFFERED,), S.AWAITING_TRANSPORT,
         Can.PLACE, ask.AcceptForm, offering.accept_offer, _TAKER, "primary"),
    Step("decline", "Decline", "Recorded a decline", (S.OFFERED,), S.AWAITING_BED,
         Can.PLACE, ask.DeclineOfferForm, offering.decline_offer, _TAKER, "usual"),
    Step("physician-call", "Record call", "Recorded the physician-to-physician call", ACCEPTED, None,
         Can.PLACE, ask.PhysicianCallForm, do.record_physician_call, tone="usual", follows="offered_at",
         when=lambda each: each.physician_call_owed),
    Step("assign-transport", "Assign transport", "Assigned transport", (S.AWAITING_TRANSPORT,), S.AWAITING_PICKUP,
         Can.TRANSPORT, ask.TransportForm, do.assign_transport, tone="primary"),
    Step("depart", "Record departure", "Recorded the departure", (S.AWAITING_PICKUP,), S.EN_ROUTE,
         Can.TRANSPORT, ask.DepartForm, do.record_departure, ("carrier", "origin"), "primary"),
    Step("arrive", "Confirm arrival", "Confirmed the arrival", (S.EN_ROUTE,), S.COMPLETED,
         Can.TRANSPORT, ask.ArrivalForm, do.confirm_arrival, ("carrier", "destination"), "primary",
         when=lambda each: bool(each.facility_name)),

    # Beside the course.
    Step("note", "Add note", "Added a note", _ANY, None,
         Can.ADD_NOTE, ask.NoteForm, do.add_note, tone="usual", follows="called_at", undoable=False),
    Step("retriage", "New vitals or color", "Recorded new findings", OPEN, None,
         Can.TRACK, ask.RetriageForm, change.retriage, ("origin", "carrier"), follows="", undoable=False),
    Step("identify", "Update identity", "Updated the identity", _ANY, None,
         Can.TRACK, ask.IdentityForm, after.identify, _HOLDER, follows="called_at", undoable=False),
    Step("assess", "Field assessment", "Recorded the field assessment", OPEN, None,
         Can.CORRECT_INTAKE, ask.AssessmentForm, fieldwork.assess, ("origin", "carrier"), follows="", undoable=False),
    Step("field-report", "Give the field report", "Gave the field report", (S.OFFERED, *ACCEPTED), None,
         Can.TRACK, ask.FieldReportForm, fieldwork.give_field_report, ("origin", "carrier"), follows="called_at",
         undoable=False),
    Step("escalate", "Escalate to State ESF-8", "Escalated to State ESF-8", (S.AWAITING_BED,), None,
         Can.PLACE, ask.ReasonForm, do.escalate, undoable=False),
    Step("transport-needs", "Needs on the way", "Recorded the needs on the way", OPEN, None,
         Can.TRACK, ask.NeedsForm, do.record_needs, ("origin",), undoable=False),
    Step("update-eta", "Update ETA", "Updated the ETA", MOVING, None,
         Can.TRANSPORT, ask.EstimateForm, do.update_eta, ("carrier",)),
    Step("verify-location", "Verify location", "Verified the location", (*OPEN, *_DONE), None,
         Can.TRACK, ask.VerifyForm, after.verify_location, when=_current, undoable=False),
    Step("claim", "Claim", "Claimed the request", OPEN, None,
         Can.CLAIM, ask.StepForm, do.claim, tone="quiet", undoable=False),
    Step("release-claim", "Release", "Released the claim", OPEN, None,
         Can.CLAIM, ask.StepForm, do.release_claim, tone="quiet", when=lambda each: bool(each.claimed_by_id),
         undoable=False),

    # Answering a concern. The concern itself offers these.
    Step("record-finding", "Record finding", "Recorded", OPEN, None,
         Can.CORRECT_INTAKE, ask.FindingForm, answering.record_finding, ("origin", "carrier"), "prompted", "",
         undoable=False),
    Step("answer-concern", "Go on as it is", "Answered a concern", OPEN, None,
         Can.CORRECT_INTAKE, ask.ConcernForm, answering.answer_concern, tone="prompted", follows="",
         when=lambda each: bool(each.concerns), undoable=False),
    Step("match-origin", "Match the caller", "Matched the caller", _ANY, None,
         Can.CORRECT_INTAKE, ask.OriginForm, answering.match_origin, follows="",
         when=lambda each: not each.origin_id, undoable=False),
    Step("match-carrier", "Match the carrier", "Matched the carrier", MOVING, None,
         Can.TRACK, ask.CarrierForm, answering.match_carrier, follows="",
         when=lambda each: bool(each.provider) and not each.carrier_id, undoable=False),

    # Changes of course.
    Step("change-level", "Review level", "Reviewed the level of care", OPEN[1:], None,
         Can.DESIGNATE, ask.NewLevelForm, change.change_level_of_care, tone="usual"),
    Step("redirect", "Send elsewhere", "Sent the patient elsewhere", _BOUND, S.OFFERED,
         Can.PLACE, ask.OfferForm, change.redirect, when=lambda each: each.has_a_facility),
    Step("change-bed", "Change the bed", "Changed the bed held", (*_BOUND, S.EN_ROUTE), None,
         Can.PLACE, ask.BedForm, change.change_bed, when=lambda each: bool(each.destination_id)),
    Step("withdraw-acceptance", "Withdraw acceptance", "Recorded a withdrawn acceptance", _PLACED, None,
         Can.PLACE, ask.DeclineForm, change.withdraw_acceptance, _TAKER, when=lambda each: each.has_a_facility),
    Step("cancel-transport", "Cancel vehicle", "Cancelled the vehicle", MOVING, S.AWAITING_TRANSPORT,
         Can.TRANSPORT, ask.VehicleLostForm, change.cancel_vehicle, ("carrier",),
         when=lambda each: bool(each.facility_name)),
    Step("divert", "Divert", "Diverted the patient", (S.EN_ROUTE,), None,
         Can.TRACK, ask.DiversionForm, change.divert, ("carrier",)),
    Step("arrive-off-plan", "Arrived off plan", "Recorded the arrival", OPEN, S.COMPLETED,
         Can.TRACK, ask.OffPlanForm, change.arrive_elsewhere, ("carrier", "destination"), follows="moved_at"),
    Step("treat-in-place", "Treated in place", "Closed as treated in place", OPEN[:-1], S.COMPLETED,
         Can.TRACK, ask.ReasonForm, change.treat_in_place, ("origin",), follows="called_at",
         when=lambda each: not each.departed_at),
    Undo("undo", "Undo last step", "Undid the last step", _ANY, None,
         Can.TRACK, ask.UndoForm, change.undo, when=lambda each: bool(each.last_step), undoable=False),
    Step("reopen", "Reopen", "Reopened the request", (*ENDED, *_DONE), S.AWAITING_BED,
         Can.REOPEN, ask.ReasonForm, change.reopen, tone="usual",
         when=lambda each: each.outcome not in VOID and (each.status != S.COMPLETED or not each.arrived_at)),

    # Only in everyday transfers.
    Step("wait-list", "Put on the waiting list", "Put on the waiting list", (S.AWAITING_BED,), None,
         Can.PLACE, ask.WaitingListForm, everyday.put_on_the_list, when=lambda each: not each.waitlisted_at),
    Step("leave-list", "Take off the list", "Took off the waiting list", (S.AWAITING_BED,), None,
         Can.PLACE, ask.StepForm, everyday.take_off_the_list, when=lambda each: bool(each.waitlisted_at)),
    Step("consultation-only", "Consultation only", "Closed as consultation only", OPEN[:-1], S.CANCELLED,
         Can.TRACK, ask.ConsultationForm, everyday.close_as_consultation, follows="called_at",
         when=lambda each: not each.departed_at),
    Step("no-bed", "No bed found", "Closed with no bed found", OPEN[:3], S.CANCELLED,
         Can.PLACE, ask.ReasonForm, everyday.close_with_no_bed, tone="danger", when=lambda each: not each.departed_at),
    Step("move-to-activation", "Move into the activation", "Moved into the activation", OPEN, None,
         Can.TRACK, ask.ActivationForm, everyday.move_to_activation, undoable=False),

    # After arrival.
    Step("disposition", "Disposition", "Recorded the disposition", _DONE, None,
         Can.TRACK, ask.DispositionForm, after.record_disposition, _HOLDER, "usual", when=_current),
    Step("hospital-record", "Hospital's QA record", "Updated the hospital's QA record", (*_DONE, S.DECEASED), None,
         Can.TRACK, ask.HospitalRecordForm, after.keep_hospital_record, _TAKER, follows="called_at",
         when=lambda each: bool(each.arrived_at), undoable=False),
    Step("discharge", "Discharge", "Recorded the discharge", _DONE, None,
         Can.TRACK, ask.DischargeForm, after.discharge, _HOLDER, "usual", when=_current),
    Step("onward", "Request onward transfer", "Asked for an onward transfer", _DONE, None,
         Can.TRACK, ask.OnwardForm, after.request_onward_transfer, _HOLDER, when=_current),
    Step("repatriate", "Request repatriation", "Asked for repatriation", _DONE, None,
         Can.TRACK, ask.RepatriationForm, after.request_repatriation, _HOLDER, when=_current),

    # Endings.
    Step("cancel", "Cancel request", "Cancelled the request", OPEN, S.CANCELLED,
         Can.CANCEL, ask.ReasonForm, change.close, ("origin",), "danger"),
    Step("void-walk-in", "Entered in error", "Cancelled a walk-in entered in error", _DONE, S.CANCELLED,
         Can.TRACK, ask.ReasonForm, change.void_walk_in, _HOLDER, "danger",
         when=lambda each: each.outcome == Outcome.WALK_IN and each.is_in_care),
    Step("record-death", "Record death", "Recorded the death", (*OPEN, *_DONE), S.DECEASED,
         Can.RECORD_DEATH, ask.DeathForm, change.record_death, _HOLDER, "danger", "placed_at", _current),
)}
# fmt: on
# What these ask is true of one person only. Any other step can be taken for a selection.
_PERSONAL = ["assess", "field-report", "hospital-record", "retriage", "record-death", "answer-concern", "undo"]
_PERSONAL += ["match-origin", "match-carrier", "identify"]
EVERYDAY_ONLY = Activation.steps_left_out
FOR_MANY = {name: step for name, step in STEPS.items() if name not in _PERSONAL}


def available(actor: Actor, request: Request) -> list[Step]:
    return [step for step in STEPS.values() if step.is_legal(request) and step.allows(actor, request)]
