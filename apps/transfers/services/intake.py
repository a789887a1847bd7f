"""How a patient enters the log, and how their answers are corrected."""

from datetime import timedelta
from typing import Any

from apps.access.actors import ITSELF, Actor, require
from apps.access.errors import Conflict, Refusal
from apps.access.roles import Can
from apps.audit.remembering import by_id, remembering
from apps.audit.services import now
from apps.audit.transactions import exclusive
from apps.directory.models import Organization, Region
from apps.directory.selectors import named
from apps.incidents.everyday import acting_in
from apps.incidents.models import Incident
from apps.incidents.services import require_open
from apps.outbox.mail import compose, queue_mail
from apps.patients.aliases import is_a_name
from apps.patients.duplicates import Register
from apps.patients.models import Identity, Patient
from apps.placement.kinds import KINDS, kind_of
from apps.transfers import selectors
from apps.transfers.choices import OPEN, Cause, Outcome, Requester, Service, Status
from apps.transfers.concerns.typed import caller_kinds
from apps.transfers.models import Note, Request
from apps.transfers.observations import CLINICAL, in_words, observe
from apps.transfers.picture import INJURIES
from apps.transfers.questions import CALLERS, SECTIONS, answers
from apps.transfers.services.saving import changing, check_version
from apps.ui.times import ROUNDING, clock

CALL_IN_PROGRESS = timedelta(hours=1)
CALLER = [*(question.name for question in SECTIONS["Caller"]), "origin"]


class AlreadySaved(Conflict):
    """One page was sent twice with different answers. Only its user knows if that is one patient or two."""

    def __init__(self, earlier: Request) -> None:
        super().__init__(f"This page was already saved as {earlier}, with other answers. Is this the same patient?")
        self.earlier = earlier


def receive_request(*, actor: Actor, incident: Incident, submission: str = "", **given: Any) -> Request:
    """Save a 311 form. `submission` is "page:answers"; the same one again gives the first request back."""
    actor = acting_in(incident, actor)
    require(actor, Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION)
    with exclusive(), remembering():
        if earlier := _sent_before(submission):
            return earlier
        incident = by_id(Incident, incident.pk)
        # A call that was being typed as the incident closed still gets in, and reopens it.
        if not (submission and incident.closed_at and now() - incident.closed_at < CALL_IN_PROGRESS):
            require_open(incident)
        request = open_request(actor, Patient(incident=incident), as_caller(actor, given), submission=submission)
        mail_coalition(request)
    return request


def register_walk_in(
    *, actor: Actor, incident: Incident, facility: Organization | None = None, submission: str = "", **given: Any
) -> Request:
    """Log someone who came on their own and needs no transfer. They count as an arrival."""
    require(actor, Can.PLACE, Can.TRANSPORT, Can.ACT_FOR_ORGANIZATION)
    if actor.permissions.isdisjoint((Can.PLACE, Can.TRANSPORT)):
        facility = Organization.objects.get(pk=actor.organization_id or 0)
    if not (facility and facility.is_facility):
        raise Refusal("Choose the facility that the patient came to.", field="facility")
    with exclusive():
        if earlier := _sent_before(submission):
            return earlier
        require_open(incident := Incident.objects.get(pk=incident.pk))
        at = min(given.get("called_at") or now(), now())
        given = given | {"origin": facility, "mci_victim": True, "called_at": at}
        request = open_request(
            actor,
            Patient(incident=incident),
            given | {"bed_type": given.get("bed_type") or "emergency"},
            f"Registered a walk-in at {facility}",
            submission=submission,
            status=Status.COMPLETED,
            outcome=Outcome.WALK_IN,
            arrived_at=at,
            closed_at=at,
            destination=facility,
            facility_name=facility.name,
            facility_address=facility.full_address,
        )
        # The facility cannot see others' patients, so the cell is told if this may be one that it awaits.
        patient = request.patient
        alike = Register(incident.current_patients).like(patient.patient_name, patient.age, patient.triage_tag)
        for other in selectors.all_requests().filter(patient__in=alike, status__in=OPEN):
            with changing(ITSELF, other, "request.flag", f"Flagged: looks like the walk-in {patient}"):
                other.alert = "May have arrived as a walk-in"
    return request


def open_request(actor: Actor, patient: Patient, given: dict[str, Any], summary: str = "", **state: Any) -> Request:
    """Save a new request, inside the caller's write. `state` is for one that starts further along."""
    called_at = min(given.get("called_at") or now(), now())
    usual: dict[str, Any] = {"status": Status.AWAITING_LEVEL, "status_since": called_at}
    usual |= KINDS[patient.incident.mode.usual_kind].marks
    known = usual | state | given
    kind = kind_of(known)
    if kind.is_inpatient and not any(map(known.get, ("triage", "cause", *INJURIES))):
        given = given | {"cause": Cause.ILL}
    # A later leg is for someone who is the cell's patient already.
    if kind.is_screened and known.get("mci_victim") is False and "purpose" not in known:
        summary = summary or "Screened out the call: not a mass casualty victim"
        usual |= {"status": Status.SCREENED_OUT, "closed_at": called_at}
    if not state.get("submission", "").startswith("file"):
        # A file of old calls is entered late on purpose.
        usual["entered_at"] = now()
    if patient.pk:
        usual["leg"] = patient.requests.count() + 1
    request = Request(incident=patient.incident, patient=patient, entered_by_id=actor.pk, **usual | state)
    with changing(actor, request, "request.receive", summary or "Entered the request") as event:
        event.occurred_at = called_at
        apply_answers(request, given | {"called_at": called_at, "call_taker": given.get("call_taker") or str(actor)})
    return request


def add_call(*, actor: Actor, request: Request, submission: str = "", **given: Any) -> Request:
    """A further call about a known patient: new clinical answers replace old ones, and identity fills blanks."""
    require(actor, Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION)
    given = {name: value for name, value in as_caller(actor, given).items() if value not in (None, "")}
    with exclusive():
        if earlier := _sent_before(submission):
            return earlier
        patient = Patient.objects.select_related("incident").get(requests=request)
        differing = _take_out_the_known(patient, given)
        current = selectors.current_leg(list(selectors.all_requests().filter(patient=patient))) or request
        if not (current.is_open and selectors.visible_to(actor).filter(pk=current.pk).exists()):
            raise Conflict(
                f"{request} has no open request for you to add to. Save this as new; the cell can merge the two."
            )

        aside = {name: given.pop(name) for name in (*CALLER, "called_at", "call_taker", "mci_victim") if name in given}
        said = [f"{name.replace('_', ' ')}: {value}" for name, value in (aside | differing).items()]
        if given.get("clinical_notes", "") not in current.clinical_notes:
            given["clinical_notes"] = f"{current.clinical_notes}\n{given['clinical_notes']}".strip()
        else:
            given.pop("clinical_notes", None)
        if given.get("allergies", "").casefold() not in current.allergies.casefold():
            given["allergies"] = "; ".join(filter(None, [current.allergies, given["allergies"]]))
        else:
            given.pop("allergies", None)
        with changing(actor, current, "request.add_call", "Added a further call") as event:
            # So that one of a group is not taken twice when the page is sent again.
            current.submission = current.submission or submission
            clinical = {name: given.pop(name) for name in CLINICAL if name in given}
            if overtaken := observe(current, clinical, min(aside.get("called_at") or event.at, event.at)):
                said.append(f"not used, as later or clearer findings are known: {in_words(overtaken)}")
            fills = {name: aside[name] for name in CALLER[:-1] if name in aside and not getattr(current, name)}
            apply_answers(current, given | fills)
            text = f"Further call. {'; '.join(said)}"
            Note.objects.create(request=current, text=text, author=str(actor), written_at=event.at, is_clinical=False)
        return current


def _take_out_the_known(patient: Patient, given: dict[str, Any]) -> dict[str, Any]:
    """Leave in `given` only what fills a blank in the patient's identity. Gives those taken out that differ."""
    known = {name for name in given if hasattr(Patient, name) and getattr(patient, name)}
    if patient.date_of_birth and "approximate_age" in given:
        # A second caller's guess at the age must not replace a birth date.
        known.add("approximate_age")
    if not is_a_name(patient.patient_name):
        known.discard("patient_name")
    taken = {name: given.pop(name) for name in known}
    return {name: value for name, value in taken.items() if value != getattr(patient, name)}


def correct_request(
    *, actor: Actor, request: Request, version: int | None = None, reason: str = "", **given: Any
) -> Request:
    """Change answers on the 311 form. The earlier ones stay in the history."""
    with exclusive():
        request = selectors.one(request.pk)
        if not may_correct(actor, request):
            require(actor, Can.CORRECT_INTAKE)
        if Can.CORRECT_INTAKE not in actor.permissions:
            given = {name: value for name, value in given.items() if name not in ("origin", "organization_name")}
        check_version(actor, request, version)
        is_screened = given.get("mci_victim", request.mci_victim) is False
        if is_screened != (request.mci_victim is False) and request.kind.is_screened:
            remedy = "Reopen the request" if request.mci_victim is False else "Cancel the request, giving that reason,"
            raise Refusal(f"{remedy} instead of changing this answer.", field="mci_victim")
        _check_call_time(request, given)
        with changing(actor, request, "request.correct", "Updated the 311 answers", reason) as event:
            changed = [name for name in CLINICAL if name in given and given[name] != getattr(request, name)]
            observe(request, {name: given.pop(name) for name in changed}, event.at, correcting=True)
            apply_answers(request, given)
            if request.status == Status.AWAITING_LEVEL and "called_at" in given:
                request.status_since = request.called_at
    return request


def may_correct(actor: Actor, request: Request) -> bool:
    if Can.CORRECT_INTAKE in actor.permissions:
        return True
    return "origin" in selectors.parts_played(actor, request) and request.is_current


def apply_answers(request: Request, given: dict[str, Any]) -> None:
    given, patient = dict(given), request.patient
    origin, name = given.get("origin"), given.get("organization_name")
    if origin and (not name or (origin != request.origin and name == request.organization_name)):
        given["organization_name"] = origin.name
    elif not origin and name is not None and name != request.organization_name:
        kinds = caller_kinds(given.get("requester_type") or request.requester_type)
        origin = given["origin"] = named(name, kinds, or_exactly=CALLERS)
    if origin and not (given.get("requester_type") or request.requester_type):
        given["requester_type"] = Requester.HOSPITAL if origin.is_facility else Requester.EMS
    if given.get("approximate_age") and not given.get("date_of_birth"):
        given.pop("date_of_birth", None)
        patient.assign({"gender": given.pop("gender", patient.gender)})
        patient.take_age(given.pop("approximate_age"))
    if "patient_name" in patient.assign({name: given.pop(name) for name in list(given) if hasattr(Patient, name)}):
        # A name from a call is provisional, even if an earlier one was confirmed.
        source = "The caller" if is_a_name(patient.patient_name) else ""
        patient.assign({"identity": Identity.UNKNOWN, "identity_source": source})
    if given.get("service", request.service) != request.service:
        given["cause"] = Cause.INJURED if given["service"] == Service.TRAUMA else Cause.ILL
    request.assign(given)


def mail_coalition(request: Request) -> None:
    region = Region.current()
    if region.coalition_email and request.status != Status.SCREENED_OUT and request.kind.is_mailed_to_the_coalition:
        with region.local_time():
            body = compose(
                "request", {"request": request, "answers": answers(request) if region.mail_full_form else None}
            )
        mail_to_coalition(region, request.incident, "New transfer request", body, about=request.patient.subject)


def mail_to_coalition(region: Region, incident: Incident, subject: str, body: str, about: str) -> None:
    for address in filter(None, region.coalition_email.split(", ")):
        queue_mail(
            to=address,
            name="Coalition mailbox",
            subject=f"{subject}: {incident}",
            body=body,
            exercise=incident.exercise,
            readers=Can.VIEW_PATIENTS,
            about=about,
        )


def as_caller(actor: Actor, given: dict[str, Any]) -> dict[str, Any]:
    """An organization's own user can ask only for that organization."""
    if Can.TAKE_CALLS in actor.permissions:
        return given
    return given | {"origin": Organization.objects.get(pk=actor.organization_id or 0), "organization_name": ""}


def _sent_before(submission: str) -> Request | None:
    page = submission.partition(":")[0]
    # The range lets SQLite use the index, which it does not for a prefix.
    alike = {"submission__gt": page, "submission__lt": f"{page}z", "submission__startswith": f"{page}:"}
    earlier = selectors.all_requests().filter(**alike).first() if submission else None
    if earlier and earlier.submission != submission:
        raise AlreadySaved(earlier)
    return earlier


def _check_call_time(request: Request, given: dict[str, Any]) -> None:
    called_at = given.pop("called_at", None)
    if called_at and abs(called_at - request.called_at) >= ROUNDING:
        next_step = request.designated_at or (request.mci_victim is not False and request.closed_at)
        if next_step and called_at > next_step:
            raise Refusal(f"The call came before the next step, at {clock(next_step)}.", field="called_at")
        given["called_at"] = called_at
