import uuid
from datetime import datetime
from typing import Any

from django.db import models
from django.urls import reverse

from apps.access.roles import Role
from apps.accounts.models import User
from apps.audit.models import Tracked, keep_history
from apps.directory.models import Organization
from apps.incidents.modes import Activation, Mode, mode_of

POSITIONS = [
    Role.DIRECTOR,
    Role.MEDICAL_OFFICER,
    Role.PARAMEDIC,
    Role.CALL_TAKER,
    Role.TRANSFER_COORDINATOR,
    Role.TRANSPORT_COORDINATOR,
    Role.LIAISON,
    Role.QA,
]
# How many closed everyday requests count as recent.
RECENT = 500


class Incident(Tracked):
    """One activation of the cell."""

    class Status(models.TextChoices):
        ACTIVE = "active", "Active"
        # Stood down, with requests still open. Desks and exports keep running.
        STANDING_DOWN = "standing_down", "Standing down"
        CLOSED = "closed", "Closed"

    name = models.TextField()
    exercise = models.BooleanField()
    # The standing incident for ordinary transfers between activations.
    everyday = models.BooleanField(default=False)
    status = models.CharField(max_length=20, choices=Status, default=Status.ACTIVE)
    authorizing_eoc = models.TextField("authorizing EOC", blank=True)
    authorized_by = models.TextField(blank=True)
    impacted_counties = models.JSONField(default=list)
    virtual = models.BooleanField(null=True)
    location = models.TextField(blank=True)
    contact_phone = models.TextField("contact number", blank=True)
    latitude = models.FloatField(null=True)
    longitude = models.FloatField(null=True)
    details = models.TextField(blank=True)
    activated_at = models.DateTimeField(editable=False)
    stood_down_at = models.DateTimeField(null=True, editable=False)
    closed_at = models.DateTimeField(null=True, editable=False)
    # The close, or the latest correction after it. Each calls for a final export.
    settled_at = models.DateTimeField(null=True, editable=False)

    history = keep_history()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("incident", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.status != self.Status.CLOSED

    @classmethod
    def open_ones(cls) -> "models.QuerySet[Incident]":
        """Real activations, then everyday transfers, then exercises."""
        return cls.objects.exclude(status=cls.Status.CLOSED).order_by("exercise", "everyday", "-pk")

    @classmethod
    def foremost(cls) -> list["Incident"]:
        """The open ones of the first sort. Only these are reached by an address that names no incident."""
        found = list(cls.open_ones())
        return [each for each in found if each.exercise == found[0].exercise and each.mode is found[0].mode]

    @classmethod
    def activations(cls) -> "models.QuerySet[Incident]":
        return cls.objects.filter(Activation.rows)

    @classmethod
    def real_activations(cls) -> "models.QuerySet[Incident]":
        """The open ones."""
        return cls.open_ones().filter(Activation.rows, exercise=False)

    @property
    def mode(self) -> Mode:
        return mode_of(everyday=self.everyday)

    @property
    def is_a_real_activation(self) -> bool:
        return not (self.exercise or self.everyday)

    @property
    def current(self) -> models.Q:
        """Which requests its lists cover. Everyday transfers run for years, so there it is the open and the recent."""
        if since := self.recent_since:
            found = self.requests.filter(closed_at=None).order_by().values("pk")
            found = found.union(self.requests.filter(closed_at__gte=since).order_by().values("pk"), all=True)
            return models.Q(pk__in=found)
        return models.Q(incident=self)

    @property
    def recent_since(self) -> datetime | None:
        """Requests closed before this are not current. None while all are."""
        if not self.mode.runs_for_years:
            return None
        closings = self.requests.filter(closed_at__isnull=False).order_by("-closed_at")
        return next(iter(closings.values_list("closed_at", flat=True)[RECENT - 1 : RECENT]), None)

    @property
    def current_patients(self) -> "models.QuerySet[Any]":
        if not self.mode.runs_for_years:
            return self.patients.all()
        requests = self.requests.model.objects.filter(self.current)
        return self.patients.model.objects.filter(pk__in=requests.values("patient"))

    @property
    def where_staff_work(self) -> str:
        mode = {True: "Virtual", False: "On-site", None: ""}[self.virtual]
        return ", ".join(filter(None, [mode, self.location]))

    @property
    def position(self) -> tuple[float, float] | None:
        return None if self.latitude is None or self.longitude is None else (self.latitude, self.longitude)

    def topic(self, audience: str) -> str:
        return f"{self.subject}.{audience}"


class Assignment(Tracked):
    """A person's shift in one position. They need not have an account."""

    incident = models.ForeignKey(Incident, models.PROTECT, related_name="assignments", editable=False)
    position = models.CharField(max_length=30, choices=[(role.value, role.label) for role in POSITIONS])
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", editable=False)
    name = models.TextField()
    county = models.TextField("home county", blank=True)
    phone = models.TextField(blank=True)
    started_at = models.DateTimeField(editable=False)
    ended_at = models.DateTimeField(null=True, editable=False)
    # It may name patients, so it is shown only in the briefing.
    handover_note = models.TextField(blank=True, editable=False)

    history = keep_history()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.name} as {self.get_position_display()}"


class Notice(Tracked):
    """One announcement to the region. Its messages, one for each address, are in the outbox."""

    class Kind(models.TextChoices):
        ACTIVATION = "activation", "Activation"
        UPDATE = "update", "Update"
        REMINDER = "reminder", "311 reminder"
        STAND_DOWN = "stand_down", "Stand-down"
        EVENT = "event", "Event"
        EVENT_UPDATE = "event_update", "Event update"
        EVENT_END = "event_end", "End of event"

    OF_THE_BOARD = (Kind.EVENT, Kind.EVENT_UPDATE, Kind.EVENT_END)
    ENDINGS = (Kind.STAND_DOWN, Kind.EVENT_END)

    # None for an event on the real board.
    incident = models.ForeignKey(Incident, models.PROTECT, null=True, related_name="notices", editable=False)
    original = models.ForeignKey("self", models.PROTECT, null=True, related_name="follow_ups", editable=False)
    identifier = models.UUIDField(default=uuid.uuid4, editable=False)
    organization = models.ForeignKey(Organization, models.PROTECT, null=True, related_name="+", editable=False)
    # The kinds of organization that it goes to. Empty is all.
    audience = models.JSONField(default=list, editable=False)
    kind = models.CharField(max_length=20, choices=Kind, editable=False)
    title = models.TextField(editable=False)
    message = models.TextField(blank=True)
    body = models.TextField(editable=False)
    sent_at = models.DateTimeField(editable=False)
    sent_by = models.TextField(editable=False)

    history = keep_history()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("notice", args=[self.incident_id, self.pk])
