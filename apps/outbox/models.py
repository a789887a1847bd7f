from django.db import models
from django.utils import timezone


class Job(models.Model):
    """One piece of work owed. This table is the queue; the broker only says when to look at it."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting"
        RUNNING = "running", "Sending"
        RETRYING = "retrying", "Failed, will retry"
        DONE = "done", "Sent"
        REFUSED = "refused", "Refused"
        NOT_SENT = "not_sent", "Not sent"

    OWED = (Status.WAITING, Status.RUNNING, Status.RETRYING)
    FAILING = (Status.RETRYING, Status.REFUSED)

    kind = models.CharField(max_length=30)
    title = models.TextField()
    recipient = models.TextField(blank=True)
    payload = models.JSONField(default=dict)
    # The record this is for, the live topic that shows it, and the permission needed to read it.
    about = models.CharField(max_length=60, blank=True, db_index=True)
    topic = models.CharField(max_length=90, blank=True)
    readers = models.CharField(max_length=40)

    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    detail = models.TextField(blank=True)
    attempts = models.PositiveIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["status", "due_at"])]

    def __str__(self) -> str:
        return self.title

    @property
    def tone(self) -> str:
        if self.status in self.FAILING:
            return "danger"
        return {"done": "good", "not_sent": "warning"}.get(self.status, "neutral")

    @property
    def can_resend(self) -> bool:
        return self.status not in (self.Status.WAITING, self.Status.RUNNING)
