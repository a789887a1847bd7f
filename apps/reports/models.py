from django.db import models

from apps.incidents.models import Incident


class Export(models.Model):
    """One version of the tracking log. The workbook is stored whole in one write, or not at all."""

    class Trigger(models.TextChoices):
        SCHEDULED = "scheduled", "Scheduled"
        REQUESTED = "requested", "On request"
        FINAL = "final", "Final"

    incident = models.ForeignKey(Incident, models.PROTECT, related_name="exports")
    trigger = models.CharField(max_length=10, choices=Trigger)
    due_at = models.DateTimeField()
    written_at = models.DateTimeField(null=True)
    row_count = models.PositiveIntegerField(null=True)
    content = models.BinaryField(null=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint(fields=["incident", "trigger", "due_at"], name="one_export_per_slot")]

    def __str__(self) -> str:
        return self.subject

    @property
    def subject(self) -> str:
        return f"export.{self.pk}"
