"""What is known of a patient from before the call and after the arrival."""

from typing import Any

from django.db import models

from apps.audit.models import Tracked, keep_history
from apps.directory.models import Organization
from apps.placement.findings import ANATOMIC, IMMEDIATE, MECHANISM
from apps.transfers.choices import EdDisposition, FinalDisposition
from apps.transfers.models.requests import Request, moment


class Supplement(Tracked):
    """An optional form beside a request."""

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.subject

    def labels(self, name: str) -> list[str]:
        return [(IMMEDIATE | ANATOMIC | MECHANISM).get(key, key) for key in getattr(self, name)]

    @property
    def lines(self) -> list[tuple[str, Any]]:
        """What was filled in, as labels and values."""
        lines = []
        for column in (each for each in self._meta.concrete_fields if each.editable and not each.primary_key):
            value = getattr(self, column.name)
            # False says something only where it could have been left unknown.
            if value in (None, "", []) or (value is False and not column.null):
                continue
            words = ", ".join(self.labels(column.name)) if isinstance(value, list) else value
            lines.append((str(column.verbose_name), dict(column.flatchoices).get(words, words)))
        return lines


class HospitalRecord(Supplement):
    """The receiving facility's part of the trauma QA data set."""

    request = models.OneToOneField(Request, models.PROTECT, related_name="hospital_record", editable=False)
    trauma_score = models.TextField(blank=True)
    attending_at = moment("ED attending arrived", editable=True)
    surgeon_at = moment("surgeon arrived", editable=True)
    neurosurgeon_at = moment("neurosurgeon arrived", editable=True)
    orthopedist_at = moment("orthopedist arrived", editable=True)
    other_physician = models.TextField(blank=True)
    procedures = models.TextField("procedures in 24 hours", blank=True)
    ed_disposition = models.CharField("from the ED", max_length=20, choices=EdDisposition, blank=True)
    left_ed_at = moment("left the ED", editable=True)
    transfer_reason = models.TextField("reason for transfer", blank=True)
    final_disposition = models.CharField(max_length=20, choices=FinalDisposition, blank=True)
    final_at = moment("time of final disposition", editable=True)

    history = keep_history()


class Assessment(Supplement):
    """What a crew in the field reports, beyond the 311 form."""

    request = models.OneToOneField(Request, models.PROTECT, related_name="assessment", editable=False)
    immediate = models.JSONField("go at once", default=list)
    scene_location = models.TextField("scene", blank=True)
    latitude = models.FloatField(null=True)
    longitude = models.FloatField(null=True)
    crew_unit = models.TextField("unit", blank=True)
    run_number = models.TextField(blank=True)
    minutes_to_level_one = models.PositiveSmallIntegerField("crew's minutes to a Level I", null=True)
    dispatched_at = moment("dispatched", editable=True)
    on_scene_at = moment("first contact", editable=True)
    left_scene_at = moment("left the scene", editable=True)
    physiologic = models.BooleanField("meets physiologic criteria", null=True)
    mental_status_only = models.BooleanField(default=False)
    gcs = models.PositiveSmallIntegerField("GCS", null=True)
    gcs_typed = models.TextField("GCS as given", blank=True)
    respiratory_rate = models.TextField(blank=True)
    anatomic = models.JSONField(default=list)
    mechanism = models.JSONField(default=list)
    pregnant = models.BooleanField(null=True)
    stemi = models.BooleanField("STEMI", default=False)
    discretion_reason = models.TextField("crew's discretion", blank=True)
    chosen_facility = models.ForeignKey(Organization, models.PROTECT, null=True, related_name="+")
    chief_complaint = models.TextField(blank=True)
    dispatch_code = models.TextField(blank=True)
    treatments = models.JSONField(default=list)
    medications = models.TextField(blank=True)
    hospital_call_taker = models.TextField(blank=True)
    notified_at = moment("hospital notified", editable=True)

    history = keep_history()

    @property
    def position(self) -> tuple[float, float] | None:
        return None if self.latitude is None or self.longitude is None else (self.latitude, self.longitude)


class CrashAlert(Tracked):
    """A telematics provider's message about a crash."""

    pool = models.BigIntegerField()
    key = models.CharField(max_length=64, db_index=True)
    facts = models.JSONField(default=dict)
    high_risk = models.BooleanField()
    # "raised" or "lessened" by what the occupants said, or blank.
    concern = models.CharField(max_length=10, blank=True)
    reasons = models.JSONField()
    received_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)
    request = models.ForeignKey(Request, models.PROTECT, null=True, related_name="+")

    history = keep_history()

    class Meta:
        ordering = [models.F("closed_at").desc(nulls_first=True), "-pk"]

    def __str__(self) -> str:
        return f"Crash alert {self.pk}"

    @property
    def is_criterion(self) -> bool:
        return self.high_risk or self.concern == "raised"
