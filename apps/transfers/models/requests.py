from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from django.db import models
from django.urls import reverse

from apps.accounts.models import User
from apps.audit.models import Tracked, keep_history
from apps.capacity.elements import BED_TYPES
from apps.directory.casing import ordinary
from apps.directory.models import Organization, Region
from apps.incidents.models import Incident
from apps.patients.models import Patient
from apps.placement.data import COLOR_OF_URGENCY, URGENCY, Case
from apps.transfers import labels
from apps.transfers.choices import (
    ACCEPTED,
    MOVING,
    OPEN,
    Asset,
    Cause,
    CodeStatus,
    Disposition,
    Isolation,
    Level,
    Mobility,
    Need,
    Outcome,
    Purpose,
    Requester,
    ReturnTo,
    Service,
    Status,
    Triage,
    Urgency,
)
from apps.transfers.models.surge import Group
from apps.transfers.models.units import Unit
from apps.transfers.picture import on_a_ventilator, picture_of


def moment(label: str = "", *, editable: bool = False) -> Any:
    return models.DateTimeField(label or None, null=True, editable=editable)


def organization_link(label: str, related_name: str) -> Any:
    return models.ForeignKey(
        Organization, models.PROTECT, verbose_name=label, null=True, related_name=related_name, editable=False
    )


class Request(Tracked):
    """One move of one patient. Fields with `editable=False` are kept in history but not on the timeline."""

    incident = models.ForeignKey(Incident, models.PROTECT, related_name="requests", editable=False)
    patient = models.ForeignKey(Patient, models.PROTECT, related_name="requests", editable=False)
    status = models.CharField(max_length=20, choices=Status)
    leg = models.PositiveSmallIntegerField(default=1, editable=False)
    purpose = models.CharField(max_length=20, choices=Purpose, default=Purpose.TRANSFER, editable=False)
    return_to = models.CharField(max_length=20, choices=ReturnTo, blank=True)
    return_facility_name = models.TextField("returning to", blank=True)
    # The unanswered concerns, and the reason given for each fact that was answered. Null until it is first judged.
    concerns = models.JSONField(default=list, editable=False)
    answered = models.JSONField(null=True, editable=False)
    # The concerns of the transport desk, after any news of the last step; of the beds desk; of the medical officer.
    alert = models.TextField(blank=True, editable=False)
    destination_warning = models.TextField(blank=True, editable=False)
    needs_review = models.BooleanField(default=False, editable=False)
    # The step that an undo would take back, and the version before it.
    last_step = models.CharField(max_length=30, blank=True, editable=False)
    undo_version = models.PositiveIntegerField(null=True, editable=False)
    status_since = models.DateTimeField(editable=False)
    priority = models.PositiveSmallIntegerField(editable=False)
    version = models.PositiveIntegerField(default=0, editable=False)
    last_change = models.TextField(editable=False)
    changed_by = models.TextField(editable=False)
    changed_at = models.DateTimeField(editable=False)
    claimed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", editable=False)

    # From the 311 form.
    submission = models.CharField(max_length=64, blank=True, db_index=True, editable=False)
    group = models.ForeignKey(Group, models.PROTECT, null=True, related_name="requests", editable=False)
    entered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", editable=False)
    entered_at = moment()
    called_at = models.DateTimeField("time of call")
    call_taker = models.TextField()
    requester_type = models.CharField("requested from", max_length=10, choices=Requester, blank=True)
    organization_name = models.TextField("organization", blank=True)
    origin = organization_link("origin", "outgoing")
    contact_name = models.TextField("point of contact", blank=True)
    contact_phone = models.TextField("phone", blank=True)
    contact_email = models.TextField("email", blank=True)
    mci_victim = models.BooleanField("mass casualty victim", null=True)
    triage = models.CharField("triage color", max_length=10, choices=Triage, blank=True)
    blood_pressure = models.TextField(blank=True)
    heart_rate = models.TextField(blank=True)
    o2_sat = models.TextField("O2 sat", blank=True)
    ventilator = models.BooleanField(null=True)
    severe_burns = models.BooleanField(null=True)
    head_injury = models.BooleanField(null=True)
    penetrating_injury = models.BooleanField(null=True)
    penetrating_location = models.TextField(blank=True)
    long_bone_fractures = models.BooleanField(null=True)
    clinical_notes = models.TextField(blank=True)

    # What the 311 form cannot say.
    cause = models.CharField("injured or ill", max_length=10, choices=Cause, blank=True)
    gcs = models.TextField("GCS", blank=True)
    respiratory_rate = models.TextField(blank=True)
    burn_percent = models.PositiveSmallIntegerField("percent burned", null=True)
    inhalation = models.BooleanField("inhalation injury", null=True)
    weeks_pregnant = models.PositiveSmallIntegerField(null=True)
    newborn = models.BooleanField(null=True)
    chest_pain = models.BooleanField(null=True)
    stroke = models.BooleanField("signs of stroke", null=True)
    medical_emergency = models.BooleanField(null=True)
    dialysis = models.BooleanField(null=True)
    psychiatric = models.BooleanField(null=True)
    long_term_care = models.BooleanField("long-term care resident", null=True)
    isolation = models.CharField(max_length=10, choices=Isolation, blank=True)
    mobility = models.CharField(max_length=10, choices=Mobility, blank=True)
    code_status = models.CharField(max_length=10, choices=CodeStatus, blank=True)
    weight = models.TextField(blank=True)
    allergies = models.TextField(blank=True)
    record_number = models.TextField(blank=True)
    # An inpatient who is moved because the building is being emptied, with where they lay and in what kind of bed.
    evacuee = models.BooleanField(default=False)
    ward = models.TextField("unit", blank=True)
    room = models.TextField(blank=True)
    bed_needed = models.CharField(max_length=20, choices=BED_TYPES, blank=True)
    # It began as an everyday transfer, which is asked these in place of the mass casualty questions.
    everyday = models.BooleanField(default=False, editable=False)
    diagnosis = models.TextField(blank=True)
    service = models.CharField(max_length=20, choices=Service, blank=True)
    transfer_urgency = models.CharField("urgency", max_length=10, choices=Urgency, blank=True)
    # When each clinical answer was observed, as a timestamp. One that is not listed dates from the call.
    observed = models.JSONField(default=dict, editable=False)

    # From the desks.
    # For "level", "destination" and "asset": whether the person chose what was advised.
    advice_followed = models.JSONField(default=dict, editable=False)
    proposed_level = models.CharField(max_length=30, choices=Level, blank=True)
    level_of_care = models.CharField(max_length=30, choices=Level, blank=True)
    medical_officer = models.TextField(blank=True, editable=False)
    destination = organization_link("destination", "incoming")
    facility_name = models.TextField("destination", blank=True)
    facility_address = models.TextField("destination address", blank=True)
    # While several facilities are asked at once, and there is no destination: each one's id, name and phone.
    asked = models.JSONField(default=list, editable=False)
    bed_type = models.CharField(max_length=20, choices=BED_TYPES, blank=True)
    accepting_physician = models.TextField(blank=True)
    transfer_coordinator = models.TextField(blank=True, editable=False)
    asset = models.CharField(max_length=20, choices=Asset, blank=True)
    carrier = organization_link("carrier", "carried")
    unit = models.ForeignKey(Unit, models.PROTECT, null=True, related_name="requests", editable=False)
    # The same for all who were put on one vehicle that is not a listed unit.
    shared_vehicle = models.CharField(max_length=32, blank=True, editable=False)
    transport_needs = models.JSONField("needs on the way", default=list)
    provider = models.TextField("confirmed by", blank=True)
    contact = models.TextField("transport contact", blank=True)
    eta = moment("ETA", editable=True)
    transport_coordinator = models.TextField(blank=True, editable=False)
    data_input_name = models.TextField(blank=True, editable=False)
    closed_reason = models.TextField(blank=True, editable=False)
    outcome = models.CharField(max_length=20, choices=Outcome, blank=True)
    disposition = models.CharField(max_length=20, choices=Disposition, blank=True)
    discharged_to = models.TextField(blank=True)

    # When each step happened. When it was entered, and by whom, is in its audit event.
    designated_at = moment()
    offered_at = moment()
    accepted_at = moment()
    physician_call_at = moment()
    assigned_at = moment()
    departed_at = moment()
    arrived_at = moment()
    closed_at = moment()
    verified_at = moment()
    waitlisted_at = moment()
    discharged_at = moment()

    history = keep_history()

    class Meta:
        ordering = ["priority", "called_at", "pk"]
        indexes = [
            models.Index(fields=["incident", "priority", "called_at", "id", "status"]),
            # Everyday transfers pile up for years. These find the open, the recent and one month's.
            models.Index(fields=["incident", "closed_at"]),
            models.Index(fields=["closed_at"]),
            models.Index(fields=["everyday", "called_at"]),
            # The dashboard counts from this alone, without reading the wide rows.
            models.Index(
                fields=[
                    *("incident", "status", "triage", "destination", "facility_name", "outcome", "priority"),
                    *("status_since", "called_at", "arrived_at", "eta", "waitlisted_at"),
                ]
            ),
            # Every push counts the queues, and can do it from this alone.
            models.Index(
                fields=[
                    *("incident", "status", "needs_review", "accepted_at", "physician_call_at", "facility_name"),
                    "destination_warning",
                ]
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["patient"],
                condition=models.Q(status__in=[status.value for status in OPEN]),
                name="one_open_request_per_patient",
            )
        ]

    def __str__(self) -> str:
        return self.patient.tracking_id

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.priority = self.urgency
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("request", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.status in OPEN

    @property
    def bound_for(self) -> set[int]:
        """The listed destination, or all those that are being asked."""
        return {self.destination_id} if self.destination_id else {each["id"] for each in self.asked}

    @property
    def origin_label(self) -> str:
        return self.origin.label if self.origin else ordinary(self.organization_name)

    @property
    def destination_label(self) -> str:
        return self.destination.label if self.destination else ordinary(self.facility_name)

    @property
    def urgency(self) -> int:
        """Lower is more urgent. An unknown color ranks with red, except for an uninjured evacuee."""
        return self.picture.urgency if self.evacuee or self.everyday else URGENCY.get(self.triage, 0)

    @property
    def color(self) -> str:
        """What the triage mark shows."""
        if self.everyday and not self.triage:
            return self.transfer_urgency or ("unrated" if self.priority else "")
        return self.triage or ("evacuee" if self.evacuee and self.priority else "")

    @property
    def status_label(self) -> str:
        if self.discharged_at and self.status != Status.DECEASED:
            return "Discharged"
        if self.waitlisted_at:
            return "On the waiting list"
        return str(
            (Outcome(self.outcome) if self.outcome and self.status != Status.DECEASED else Status(self.status)).label
        )

    @property
    def whereabouts(self) -> str:
        """Where this request says that the patient is."""
        if self.discharged_at:
            return f"Discharged to {self.discharged_to}" if self.discharged_to else "Discharged"
        if self.arrived_at:
            return self.facility_name
        if self.departed_at:
            way = f"the way to {self.facility_name or 'a destination not yet found'}"
            return f"On {way}" if self.is_open else f"Last known on {way}"
        return self.organization_name or "Unknown"

    @property
    def placed_at(self) -> datetime:
        return self.arrived_at or self.called_at

    @property
    def moved_at(self) -> datetime:
        return self.departed_at or self.called_at

    @property
    def is_in_care(self) -> bool:
        """Whether this is the patient's latest leg, and they have not left where it ended."""
        if hasattr(self, "moved_on"):
            # A list has asked for all its rows at once.
            return not (self.discharged_at or self.moved_on)
        later = self.patient.requests.filter(
            called_at__gt=self.called_at, status__in=[*OPEN, Status.COMPLETED, Status.DECEASED]
        )
        return not self.discharged_at and not later.exists()

    @property
    def is_current(self) -> bool:
        return self.is_open or self.is_in_care

    @property
    def returning_to(self) -> str:
        return self.return_facility_name or str(self.get_return_to_display())

    @property
    def needs_on_the_way(self) -> list[str]:
        needed = [*self.transport_needs, *(["ventilator"] if on_a_ventilator(self) else [])]
        return [need for need in Need.values if need in needed] if needed else []

    @property
    def sort_key(self) -> str:
        """`Meta.ordering` as text, by which a screen places a pushed row."""
        return f"{self.priority}-{self.called_at.timestamp():018.6f}-{self.pk:012}"

    @property
    def picture(self) -> Case:
        return picture_of(self)

    @property
    def findings(self) -> list[str]:
        return labels.findings(self)

    @property
    def unanswered(self) -> list[str]:
        return labels.unanswered(self)

    @property
    def other_needs(self) -> list[str]:
        return labels.other_needs(self)

    @property
    def vitals(self) -> str:
        return " · ".join(f"{each.name}\xa0{each.typed}" for each in self.vital_signs)

    @property
    def vital_signs(self) -> list[labels.VitalSign]:
        return labels.vital_signs(self)

    def concern_text(self, desk: str) -> str:
        return " ".join(each["text"] for each in self.concerns if each["desk"] == desk)

    @property
    def news(self) -> str:
        """The alert, without the concerns that it repeats."""
        return self.alert.replace(self.concern_text("transport"), "").strip()

    @property
    def physician_call_owed(self) -> bool:
        return self.status in ACCEPTED and self.accepted_at is not None and self.physician_call_at is None

    def overdue_at(self, region: Region) -> datetime | None:
        if self.status in MOVING and self.eta:
            return self.eta
        if self.waitlisted_at:
            return None
        patience = region.patience(COLOR_OF_URGENCY[self.priority])
        if self.status == Status.OFFERED:
            patience = min(patience, timedelta(minutes=region.overdue_offer))
        return self.status_since + patience if self.is_open else None

    @property
    def resources_held(self) -> list[str]:
        """What the patient takes at a facility. An unknown color takes a red slot."""
        return list(replace(self.picture, bed_type=self.bed_type or "emergency").needs)
