"""What is kept beside a request as the desks work it: offers, notes and merges."""

from django.db import models

from apps.audit.models import Tracked, keep_history
from apps.patients.models import Patient
from apps.transfers.models.requests import Request, moment, organization_link
from apps.transfers.models.surge import StandingAcceptance


class Offer(Tracked):
    """One facility asked to take the patient, and its answer."""

    class Outcome(models.TextChoices):
        OPEN = "open", "Awaiting an answer"
        ACCEPTED = "accepted", "Accepted"
        DECLINED = "declined", "Declined"
        RELEASED = "released", "No longer needed"

    request = models.ForeignKey(Request, models.PROTECT, related_name="offers", editable=False)
    facility = organization_link("facility", "offers")
    facility_name = models.TextField(editable=False)
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.OPEN, editable=False)
    reason = models.TextField(blank=True, editable=False)
    offered_at = models.DateTimeField(editable=False)
    answered_at = moment()
    standing = models.ForeignKey(StandingAcceptance, models.PROTECT, null=True, related_name="offers", editable=False)
    # For a decline: when, for what bed, its cause if that is known, and whether the cause is a lack of room.
    refused_at = models.DateTimeField(null=True, editable=False, db_index=True)
    bed_type = models.CharField(max_length=20, blank=True, editable=False)
    cause = models.CharField(max_length=10, blank=True, editable=False)
    no_room = models.BooleanField(default=False, editable=False)

    history = keep_history()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.facility_name


class Note(Tracked):
    """A consultation or coordination note."""

    request = models.ForeignKey(Request, models.PROTECT, related_name="notes", editable=False)
    text = models.TextField("note")
    author = models.TextField(editable=False)
    written_at = models.DateTimeField(editable=False)
    # False for what coordcell wrote itself, such as an overtaken observation. Only the rest is read for danger words.
    is_clinical = models.BooleanField(default=True, editable=False)

    history = keep_history()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Note {self.pk}"


class Merge(Tracked):
    """Two records found to be one patient, with what is needed to separate them again."""

    kept = models.ForeignKey(Patient, models.PROTECT, related_name="merges", editable=False)
    duplicate = models.ForeignKey(Patient, models.PROTECT, related_name="+", editable=False)
    moved_requests = models.JSONField(editable=False)
    closed_request = models.ForeignKey(Request, models.PROTECT, null=True, related_name="+", editable=False)
    closed_version = models.PositiveIntegerField(null=True, editable=False)
    replaced_values = models.JSONField(editable=False)
    # For the request that took in the other's clinical answers: its id, and each value before and after.
    absorbed = models.JSONField(default=dict, editable=False)
    merged_at = models.DateTimeField(editable=False)
    undone_at = moment()

    history = keep_history()

    def __str__(self) -> str:
        return f"Merge of {self.duplicate} into {self.kept}"
