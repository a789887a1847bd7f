"""Matching a file's records against the log, and adding those that are new."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice

from django.utils import timezone
from rapidfuzz import fuzz

from apps.access.actors import Actor, require
from apps.access.roles import Can
from apps.audit.services import now, write
from apps.directory.models import Organization, Region
from apps.incidents.models import Incident
from apps.incidents.services import require_open
from apps.outbox.mail import compose
from apps.outbox.services import enqueue
from apps.patients.ages import years_old
from apps.patients.aliases import is_a_name
from apps.patients.duplicates import Register, ages_agree, is_a_tag
from apps.patients.models import Patient, code_key
from apps.sheets.models import Upload
from apps.sheets.reader import Table
from apps.transfers.choices import OPEN, Status
from apps.transfers.importing.reading import Record, read_requests
from apps.transfers.importing.vocabulary import TIMES
from apps.transfers.models import Offer
from apps.transfers.services.intake import mail_to_coalition, open_request
from apps.ui.text import fold

# Rows per transaction. Between them, the desks get their turn to write.
BATCH = 40


@dataclass
class Item:
    record: Record
    # The tracking id that it is already in the log under, and how that is known.
    known_as: str = ""
    matched_by: str = ""
    lookalikes: list[str] = field(default_factory=list)


def records_of(upload: Upload) -> tuple[Table, list[Record]]:
    return read_requests(bytes(upload.content), Organization.objects.filter(pk=upload.options["origin"]).first())


def start_import(*, actor: Actor, incident: Incident, upload: Upload) -> None:
    """Hand a previewed file to the worker."""
    with write(actor, "request.import", "Started an import", needs=Can.IMPORT_REQUESTS, subject=incident.subject):
        upload.progress = {"done": 0, "total": 0}
        upload.save(update_fields=["progress"])
        enqueue(
            "import",
            "Import of patients",
            recipient=str(incident),
            readers=Can.IMPORT_REQUESTS,
            payload={"upload": upload.pk},
        )


def plan_import(incident: Incident, records: list[Record]) -> list[Item]:
    patients = list(incident.patients.only("tracking_id", "tag_key", "name_key", "years", "gender"))
    ids, labels = (
        {code_key(each.tracking_id): each for each in patients},
        {each.pk: each.tracking_id for each in patients},
    )
    tags = {each.tag_key: each for each in patients if is_a_tag(each.tag_key)}
    from_files = dict(
        incident.requests.filter(submission__startswith="file").values_list("submission", "patient__tracking_id")
    )
    # When an interrupted import resumes, a row must not match a patient that an earlier row of it brought in.
    ours = {from_files[each.key] for each in records if each.key in from_files}
    register, items = Register(incident.patients.all()), []
    rows_by_name: dict[str, int] = {}
    for record in records:
        answers, item = record.answers, Item(record)
        name, tag = answers["patient_name"], answers.get("triage_tag", "")
        candidates = {"tracking id": ids.get(code_key(record.tracking_id)), "tag": tags.get(code_key(tag))}
        matches = [
            (each.tracking_id, by)
            for by, each in candidates.items()
            if each and each.tracking_id not in ours and _could_be(each, record, by_tag=by == "tag")
        ]
        if record.key in from_files:
            item.known_as, item.matched_by = from_files[record.key], "file and row"
        elif matches:
            item.known_as, item.matched_by = matches[0]
        else:
            item.lookalikes = [
                labels[pk]
                for pk in register.like(name, answers.get("date_of_birth") or answers.get("approximate_age"), tag)
            ][:3]
            marks = [" ".join(sorted(fold(name).split()))] if is_a_name(name) else []
            for mark in marks + ([code_key(tag)] if is_a_tag(tag) else []):
                if (first := rows_by_name.setdefault(mark, record.row)) != record.row and not record.tracking_id:
                    item.lookalikes.append(f"row {first}")
        items.append(item)
    return items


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
) -> list[Item]:
    """Add the new rows in batches. If it is interrupted, running it again adds only the rest."""
    require(actor, Can.IMPORT_REQUESTS)
    require_open(incident)
    items = plan_import(incident, records)
    new = [item.record for item in items if not item.known_as]
    waiting, done = iter(new), 0
    patients: dict[str, Patient] = {}
    while batch := list(islice(waiting, BATCH)):
        with write(actor, "request.import", f"Imported {len(batch)} rows from a file", subject=incident.subject):
            # Another import of the same file may be running.
            there = set(
                incident.requests.filter(submission__in=[each.key for each in batch]).values_list(
                    "submission", flat=True
                )
            )
            for record in (each for each in batch if each.key not in there):
                _add(actor, incident, record, patients)
            done += len(batch)
            progress(done, len(new))
            if done == len(new):
                body = compose("requests_imported", {"incident": incident, "count": len(new)})
                mail_to_coalition(
                    Region.current(), incident, "Transfer requests imported", body, about=incident.subject
                )
    return items


def _add(actor: Actor, incident: Incident, record: Record, patients: dict[str, Patient]) -> None:
    state, tracking_id = dict(record.state), record.tracking_id
    status = state.get("status", Status.SCREENED_OUT)
    patient = patients.get(record.tracking_id) or (
        record.tracking_id and incident.patients.filter(tracking_id=tracking_id).first()
    )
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
    state |= {name: latest for name, is_needed in needed.items() if is_needed and name not in state}
    if status in OPEN:
        state.pop("closed_at", None)
    answers = {name: value for name, value in record.answers.items() if value not in (None, "")} | {
        "called_at": called_at
    }
    if not answers.get("origin") and (name := answers.pop("organization_name", "")):
        state["organization_name"] = name
    request = open_request(
        actor, patient, answers, f"Imported from row {record.row} of a file", submission=record.key, **state
    )
    if status in OPEN and request.facility_name not in ("", "Home"):
        Offer.objects.create(
            request=request,
            facility=request.destination,
            facility_name=request.facility_name,
            outcome=Offer.Outcome.OPEN if status == Status.OFFERED else Offer.Outcome.ACCEPTED,
            offered_at=request.offered_at or latest,
        )
    if record.tracking_id:
        patients[record.tracking_id] = patient
