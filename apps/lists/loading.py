"""Matching a file's records against the log, and adding those that are new."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from django.db.models import QuerySet
from django.dispatch import Signal
from django.utils import timezone
from rapidfuzz import fuzz

from apps.access.actors import Actor, require
from apps.access.errors import Forbidden
from apps.access.roles import Can
from apps.audit.remembering import remembering
from apps.audit.services import now, write
from apps.directory.models import FACILITIES, Organization, Region
from apps.incidents.models import Incident
from apps.incidents.services import require_open
from apps.lists.reading import Record, read_requests
from apps.lists.vocabulary import TIMES
from apps.live.push import publish
from apps.outbox.mail import compose
from apps.outbox.services import enqueue
from apps.patients.ages import years_old
from apps.patients.aliases import is_a_name
from apps.patients.duplicates import Register, ages_agree, is_a_tag
from apps.patients.models import Patient, code_key
from apps.sheets import receipts
from apps.sheets.models import Receipt, Upload
from apps.sheets.previews import matches_of
from apps.sheets.reader import Table
from apps.sheets.tables import row_in_words
from apps.transfers.choices import OPEN, Outcome, Status
from apps.transfers.models import Offer, Request
from apps.transfers.selectors import involving
from apps.transfers.services.intake import mail_to_coalition, open_request
from apps.transfers.services.saving import changing
from apps.ui.text import fold

# Rows per transaction. Between them, the desks get their turn to write.
BATCH = 40
# Sent before the first row is saved, with the `actor`, the `incident` and the new `records`.
importing = Signal()


@dataclass
class Item:
    record: Record
    # The tracking id that it is already in the log under, and how that is known.
    known_as: str = ""
    matched_by: str = ""
    lookalikes: list[str] = field(default_factory=list)
    # The file has this patient as gone, and the log has them as open.
    is_ahead: bool = False


def records_of(upload: Upload) -> tuple[Table, list[Record]]:
    options = upload.options
    return read_requests(
        bytes(upload.content),
        Organization.objects.filter(pk=options["origin"]).first(),
        matches=matches_of(upload),
        evacuation={"yes": True, "no": False}.get(options.get("choices", {}).get("evacuation")),
        by_facility=options.get("by_facility", False),
    )


def own_facility(actor: Actor) -> Organization | None:
    """The facility that this user imports for, or None for the cell's own staff."""
    require(actor, Can.IMPORT_REQUESTS, Can.ACT_FOR_ORGANIZATION)
    if Can.IMPORT_REQUESTS in actor.permissions:
        return None
    if not (facility := Organization.objects.filter(pk=actor.organization_id or 0, kind__in=FACILITIES).first()):
        raise Forbidden("A list of patients is imported by their facility, or by the cell.")
    return facility


def start_import(*, actor: Actor, incident: Incident, upload: Upload) -> None:
    """Hand a previewed file to the worker."""
    own_facility(actor)
    require_open(incident)
    with write(actor, "request.import", "Started an import", subject=incident.subject):
        upload.progress = {"done": 0, "total": 0}
        upload.save(update_fields=["progress"])
        enqueue(
            "import",
            "Import of patients",
            recipient=str(incident),
            readers=Can.IMPORT_REQUESTS,
            payload={"upload": upload.pk},
        )


def plan_import(incident: Incident, records: list[Record], facility: Organization | None = None) -> list[Item]:
    """With `facility`, rows are compared only with the patients that it can see."""
    requests = incident.requests.exclude(outcome=Outcome.TAKEN_BACK)
    if facility:
        requests = requests.filter(involving(facility.pk))
    known = incident.patients.filter(pk__in=requests.values("patient"))
    patients = list(known.only("tracking_id", "tag_key", "name_key", "years", "gender", "date_of_birth"))
    inpatients = _inpatients(requests, {each.pk: each for each in patients})
    ids = {code_key(each.tracking_id): each for each in patients}
    labels = {each.pk: each.tracking_id for each in patients}
    tags = {each.tag_key: each for each in patients if is_a_tag(each.tag_key)}
    from_files = dict(requests.filter(submission__startswith="file").values_list("submission", "patient__tracking_id"))
    # When an interrupted import resumes, a row must not match a patient that an earlier row of it brought in.
    ours = {from_files[each.key] for each in records if each.key in from_files}
    register, items = Register(known), []
    rows_by_name: dict[str, int] = {}
    for record in records:
        answers, item = record.answers, Item(record)
        name, tag = answers["patient_name"], answers.get("triage_tag", "")
        candidates = {"tracking id": ids.get(code_key(record.tracking_id)), "tag": tags.get(code_key(tag))}
        if origin := answers.get("origin"):
            candidates["record number"] = inpatients.get((origin.pk, code_key(answers.get("record_number", ""))))
            born = answers.get("date_of_birth")
            candidates["name and birth date"] = inpatients.get((origin.pk, _name_key(name), born))
        matches = [
            (each.tracking_id, by)
            for by, each in candidates.items()
            if each and each.tracking_id not in ours and _could_be(each, record, by_tag=by != "tracking id")
        ]
        if record.key in from_files:
            item.known_as, item.matched_by = from_files[record.key], "file and row"
        elif matches:
            item.known_as, item.matched_by = matches[0]
        else:
            alike = register.like(name, answers.get("date_of_birth") or answers.get("approximate_age"), tag)
            item.lookalikes = [labels[pk] for pk in alike][:3]
            marks = [_name_key(name)] if is_a_name(name) else []
            for mark in marks + ([code_key(tag)] if is_a_tag(tag) else []):
                if (first := rows_by_name.setdefault(mark, record.row)) != record.row and not record.tracking_id:
                    item.lookalikes.append(f"row {row_in_words(first)}")
        items.append(item)
    still_open = set(requests.filter(status__in=OPEN).values_list("patient__tracking_id", flat=True))
    for item in (each for each in items if each.known_as in still_open and each.matched_by != "file and row"):
        item.is_ahead = item.record.state.get("status") in (Status.COMPLETED, Status.DECEASED, Status.CANCELLED)
    return items


def _name_key(name: str) -> str:
    return " ".join(sorted(fold(name).split()))


def _inpatients(requests: QuerySet[Request], patients: dict[int, Patient]) -> dict[tuple[Any, ...], Patient]:
    """A facility sends its census again as it changes. Within one facility, these tell who is who."""
    found: dict[tuple[Any, ...], Patient] = {}
    for pk, origin, number in requests.exclude(origin=None).values_list("patient", "origin", "record_number"):
        patient = patients[pk]
        if code_key(number):
            found[origin, code_key(number)] = patient
        if patient.name_key and patient.date_of_birth:
            found[origin, _name_key(patient.name_key), patient.date_of_birth] = patient
    return found


def _could_be(patient: Patient, record: Record, *, by_tag: bool = True) -> bool:
    """Two hospitals can number their tags alike, and nobody may be dropped for that. Our own ids are unique."""
    answers = record.answers
    name = fold(answers["patient_name"]) if is_a_name(answers["patient_name"]) else ""
    years = years_old(answers.get("date_of_birth") or answers.get("approximate_age"), timezone.localdate())
    return not by_tag or (
        (not (name and patient.name_key) or fuzz.token_set_ratio(name, patient.name_key) >= 85)
        and ages_agree(years, patient.years)
        and {patient.gender, answers.get("gender")} != {"M", "F"}
    )


def counts(items: list[Item]) -> dict[str, int]:
    found = Counter("already_in_the_log" if item.known_as else "added" for item in items)
    return {
        "added": found["added"],
        "already_in_the_log": found["already_in_the_log"],
        "lookalikes": sum(bool(item.lookalikes) for item in items),
    }


def import_requests(
    *,
    actor: Actor,
    incident: Incident,
    records: list[Record],
    progress: Callable[[int, int], None] = lambda done, total: None,
    receipt: Receipt | None = None,
) -> list[Item]:
    """Add the new rows in batches. If it is interrupted, running it again adds only the rest."""
    facility = own_facility(actor)
    require_open(incident)
    if facility and any(each.answers["origin"] != facility for each in records):
        raise Forbidden(f"You can import only the patients of {facility}.")
    items = plan_import(incident, records, facility)
    new = [item.record for item in items if not item.known_as]
    receipt = receipt or receipts.open_receipt(actor, "request", None, incident.pk)
    importing.send(None, actor=actor, incident=incident, records=new)
    waiting, done = iter(new), 0
    patients: dict[str, Patient] = {}
    while batch := list(islice(waiting, BATCH)):
        summary = f"Imported {len(batch)} rows from a file"
        with write(actor, "request.import", summary, subject=incident.subject), remembering():
            # Another import of the same file may be running.
            imported = incident.requests.filter(submission__in=[each.key for each in batch])
            there = set(imported.values_list("submission", flat=True))
            for record in (each for each in batch if each.key not in there):
                receipts.note(receipt, _add(actor, incident, record, patients, may_add_legs=not facility))
            done += len(batch)
            receipts.keep(receipt, f"A list of patients: {len(receipt.entries)} added")
            # Fetching the desk once is quicker than being sent each row.
            publish(incident.topic("desks"))
            progress(done, len(new))
            if done == len(new):
                body = compose("requests_imported", {"incident": incident, "count": len(new)})
                mail_to_coalition(
                    Region.current(), incident, "Transfer requests imported", body, about=incident.subject
                )
    return items


@receipts.takes_back("request", Request, Can.IMPORT_REQUESTS)
def _take_back(actor: Actor, request: Request, before: Any) -> bool:
    if request.patient.requests.filter(pk__gt=request.pk).exclude(outcome=Outcome.TAKEN_BACK).exists():
        return False
    with changing(actor, request, "request.take_back", "Took back the import of this row") as event:
        for offer in request.offers.filter(outcome__in=[Offer.Outcome.OPEN, Offer.Outcome.ACCEPTED]):
            offer.outcome, offer.answered_at = Offer.Outcome.RELEASED, event.at
            offer.save()
        request.status, request.outcome, request.submission = Status.CANCELLED, Outcome.TAKEN_BACK, ""
        request.closed_at = request.status_since = event.at
        request.arrived_at = request.discharged_at = None
    return True


def _add(
    actor: Actor, incident: Incident, record: Record, patients: dict[str, Patient], *, may_add_legs: bool
) -> Request:
    state, tracking_id = dict(record.state), record.tracking_id if may_add_legs else ""
    status = state.get("status", Status.SCREENED_OUT)
    patient = patients.get(tracking_id) or (tracking_id and incident.patients.filter(tracking_id=tracking_id).first())
    if (
        not patient
        or not _could_be(patient, record)
        or (status in OPEN and patient.requests.filter(status__in=OPEN).exists())
    ):
        usable = tracking_id and not Patient.objects.filter(tracking_id=tracking_id).exists()
        patient = Patient(incident=incident, tracking_id=tracking_id if usable else "")
    times = [state[name] for name in TIMES if name in state]
    called_at = record.answers.get("called_at") or min(times, default=now())
    latest = state["status_since"] = max([called_at, *times])
    # A status needs its own time, which is no earlier than the last one given.
    needed = {
        "offered_at": status == Status.OFFERED or "accepted_at" in state,
        "departed_at": status == Status.EN_ROUTE,
    }
    needed |= {"closed_at": status not in OPEN, "arrived_at": status == Status.COMPLETED and "facility_name" in state}
    needed["discharged_at"] = "discharged_to" in state
    state |= {name: latest for name, is_needed in needed.items() if is_needed and name not in state}
    if status in OPEN:
        state.pop("closed_at", None)
    answers = {name: value for name, value in record.answers.items() if value not in (None, "")}
    answers["called_at"] = called_at
    if not answers.get("origin") and (name := answers.pop("organization_name", "")):
        state["organization_name"] = name
    summary = f"Imported from row {row_in_words(record.row)} of a file"
    request = open_request(actor, patient, answers, summary, submission=record.key, **state)
    if status in OPEN and request.has_a_facility:
        Offer.objects.create(
            request=request,
            facility=request.destination,
            facility_name=request.facility_name,
            outcome=Offer.Outcome.OPEN if status == Status.OFFERED else Offer.Outcome.ACCEPTED,
            offered_at=request.offered_at or latest,
        )
    if tracking_id:
        patients[tracking_id] = patient
    return request
