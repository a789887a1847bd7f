"""Making two records one patient, and two again."""

from apps.access.actors import Actor, require
from apps.access.errors import Caution, Conflict, Refusal
from apps.access.roles import Can
from apps.audit.services import write
from apps.audit.transactions import exclusive
from apps.live.push import publish
from apps.patients.duplicates import DEATH, clashes, is_grave
from apps.patients.models import Identity, Patient, code_key
from apps.transfers import selectors
from apps.transfers.choices import OPEN, Outcome, Status
from apps.transfers.models import Merge, Request
from apps.transfers.services.absorbing import absorb, give_back
from apps.transfers.services.flagging import judge_again
from apps.transfers.services.saving import changing, locate
from apps.transfers.workflow.moves import Move
from apps.transfers.workflow.undoing import rewind, warnings_on_restoring

_FILLED = ("date_of_birth", "approximate_age", "gender", "language", "appearance", "triage_tag", "do_not_disclose")
_NAMING = ("patient_name", "identity", "identity_source")


def spare_request(kept: Patient, duplicate: Patient) -> Request | None:
    """The request, of either record, that only repeats the other's or has been overtaken by it. It will close."""
    ours, theirs = (selectors.current_leg(list(each.requests.all())) for each in (kept, duplicate))
    if not (ours and theirs):
        return None
    if ours.is_open and theirs.is_open:
        return theirs
    for waiting, other in ((ours, theirs), (theirs, ours)):
        if waiting.is_open:
            # A request from where the other record had arrived is an onward transfer, and stays open.
            onward = (
                other.arrived_at and other.arrived_at <= waiting.called_at and other.destination_id == waiting.origin_id
            )
            return waiting if other.status == Status.DECEASED or (other.arrived_at and not onward) else None
    if not (ours.arrived_at and theirs.arrived_at and ours.facility_name == theirs.facility_name):
        return None
    # One arrival, entered twice. The entry that knows what became of the patient stays.
    return min((theirs, ours), key=lambda r: (r.status == Status.DECEASED, bool(r.discharged_at), bool(r.disposition)))


def _involved(merge: Merge) -> list[int]:
    """The spare request first, so that the patient never has two open."""
    return list(dict.fromkeys(filter(None, [merge.closed_request_id, *sorted(merge.moved_requests)])))


def _staying(kept: Patient, duplicate: Patient, spare: Request | None) -> Request | None:
    legs = (selectors.current_leg(list(each.requests.all())) for each in (kept, duplicate))
    return next((each for each in legs if each != spare), None)


def merge_patients(
    *, actor: Actor, kept: Patient, duplicate: Patient, reason: str = "", interactive: bool = False
) -> Merge:
    """A page needs a reason for any clash. By other routes only a grave one does, and the rest become an alert."""
    require(actor, Can.MERGE)
    with exclusive():
        kept, duplicate = (Patient.objects.get(pk=each.pk) for each in (kept, duplicate))
        if kept == duplicate or kept.incident_id != duplicate.incident_id:
            raise Refusal("Choose another patient of the same incident.", field="duplicate")
        if kept.merged_into_id or duplicate.merged_into_id:
            raise Conflict("One of these records has already been merged.")
        found = clashes(kept, duplicate)
        if found and not reason and (interactive or is_grave(kept, duplicate)):
            raise Caution(f"These may be two people. {' '.join(found.values())}")
        spare = spare_request(kept, duplicate)
        summary = f"Merged {duplicate} into {kept}"
        if found:
            summary += f", though they differ in {' and '.join(found)}"
        with write(actor, "patient.merge", summary, subject=kept.subject, reason=reason) as event:
            taken = [name for name in _FILLED if getattr(duplicate, name) and not getattr(kept, name)]
            if Identity.values.index(duplicate.identity) > Identity.values.index(kept.identity):
                taken += _NAMING
            merge = Merge.objects.create(
                kept=kept,
                duplicate=duplicate,
                moved_requests=list(duplicate.requests.values_list("pk", flat=True)),
                closed_request=spare,
                closed_version=spare.version if spare else None,
                replaced_values={name: getattr(kept, name) for name in taken},
                merged_at=event.at,
            )
            duplicate.assign({"merged_into": kept, "location": ""})
            duplicate.save()
            kept.assign({name: getattr(duplicate, name) for name in taken} | {"also_known_as": _other_names(kept)})
            kept.save()
            publish(duplicate.subject)
        staying = _staying(kept, duplicate, spare)
        # Saving one can change another, so each is read when its turn comes.
        for request in map(selectors.one, _involved(merge)):
            summary = "Closed a request as a duplicate" if request == spare else f"Moved a request from {duplicate}"
            with changing(actor, request, "request.merge", summary) as event:
                request.patient, request.last_step = kept, ""
                if request == spare:
                    request.status, request.outcome, request.arrived_at = Status.CANCELLED, Outcome.DUPLICATE, None
                    request.closed_at = request.status_since = event.at
                    request.closed_reason = f"Recorded twice, as {kept} and {duplicate}"
                    Move(request, actor, event.at, request.closed_reason).settle_offer("released")
        if spare and staying:
            request = selectors.one(staying.pk)
            disagreeing = [name for name in found if name != DEATH]
            if len({request.code_status, spare.code_status} - {""}) > 1:
                disagreeing.append("code status")
            with changing(actor, request, "request.merge", f"Took in the answers of {spare}") as event:
                merge.absorbed = absorb(Move(request, actor, event.at), spare)
                merge.save()
                if disagreeing:
                    request.alert = f"The merged records disagree on {' and '.join(disagreeing)}: check"
        # An age from the other record can change what the vital signs mean.
        for request in selectors.all_requests().filter(patient=kept, status__in=OPEN):
            judge_again(request)
    return merge


def undo_merge(*, actor: Actor, merge: Merge) -> Merge:
    require(actor, Can.MERGE)
    with exclusive():
        merge = Merge.objects.get(pk=merge.pk)
        kept, duplicate = merge.kept, merge.duplicate
        if merge.undone_at:
            raise Conflict("This merge has already been undone.")
        if kept.merged_into_id:
            raise Conflict(f"{kept} was itself merged later. Undo that merge first.")
        if merge.absorbed:
            request = selectors.one(merge.absorbed["request"])
            with changing(actor, request, "request.unmerge", "Gave back the other record's answers"):
                give_back(request, merge.absorbed)
        for request in map(selectors.one, sorted(_involved(merge), key=lambda pk: pk not in merge.moved_requests)):
            with changing(actor, request, "request.unmerge", "Restored a request") as event:
                request.patient = duplicate if request.pk in merge.moved_requests else kept
                if request == merge.closed_request and merge.closed_version:
                    warnings = rewind(Move(request, actor, event.at), merge.closed_version)
                    # Two people must be two records whatever else is true, so a bed taken since is only flagged.
                    request.alert = " ".join(warnings + warnings_on_restoring(request)) or request.alert
        summary = f"Separated {duplicate} from {kept} again"
        with write(actor, "patient.unmerge", summary, subject=kept.subject) as event:
            merge.undone_at, duplicate.merged_into = event.at, None
            merge.save()
            # Nobody can tell which of the two asked not to be found, so neither is.
            duplicate.do_not_disclose = duplicate.do_not_disclose or kept.do_not_disclose
            duplicate.save()
            # Give back only what still reads as the merge left it.
            for name, old in merge.replaced_values.items():
                if getattr(kept, name) == getattr(duplicate, name) and name != "do_not_disclose":
                    kept.assign({name: old})
            kept.assign({"also_known_as": _other_names(kept)})
            locate(kept)
            publish(kept.subject)
            publish(kept.incident.topic("desks"))
        for request in selectors.all_requests().filter(patient=kept, status__in=OPEN):
            judge_again(request)
    return merge


def _other_names(patient: Patient) -> str:
    others = patient.duplicates.all()
    return " ".join(f"{each.known_as} {code_key(each.tracking_id)} {each.tag_key}" for each in others)
