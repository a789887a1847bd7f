from datetime import datetime
from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils import timezone

from apps.audit.models import Tracked, keep_history
from apps.incidents.models import Incident
from apps.reports.tables import Table


def file_name(report: str, incident: Incident, extension: str = "xlsx", at: datetime | None = None) -> str:
    """Made of nothing that can be edited, so that the folder and Box keep one file for an incident."""
    version = f"-{timezone.localtime(at):%Y-%m-%d-%H%M}" if at else ""
    return f"{'EXERCISE-' if incident.exercise else ''}{report}-incident-{incident.pk}{version}.{extension}"


class Export(models.Model):
    """One version of a report. The workbook is stored whole in one write, or not at all."""

    class Report(models.TextChoices):
        LOG = "tracking-log", "Tracking log"
        EEI = "eei-report", "EEI report"
        SITUATION = "situation-report", "Situation report"

    class Trigger(models.TextChoices):
        SCHEDULED = "scheduled", "Scheduled"
        REQUESTED = "requested", "On request"
        FINAL = "final", "Final"

    incident = models.ForeignKey(Incident, models.PROTECT, related_name="exports")
    report = models.CharField(max_length=20, choices=Report, default=Report.LOG)
    trigger = models.CharField(max_length=10, choices=Trigger)
    due_at = models.DateTimeField()
    written_at = models.DateTimeField(null=True)
    row_count = models.PositiveIntegerField(null=True)
    content = models.BinaryField(null=True)
    # Of the log's rows. Versions that share one keep a single workbook, in the newest of them.
    digest = models.CharField(max_length=64, blank=True)
    thinned = models.BooleanField(default=False)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["incident", "report", "trigger", "due_at"], name="one_export_per_slot")
        ]

    def __str__(self) -> str:
        return self.subject

    @property
    def subject(self) -> str:
        return f"export.{self.pk}"

    @cached_property
    def holder(self) -> "Export | None":
        """The version that has its workbook: itself, or a later one with the same rows. None once thinned."""
        same = models.Q(pk=self.pk) | (models.Q(digest=self.digest, pk__gt=self.pk) & ~models.Q(digest=""))
        return self.incident.exports.filter(same).exclude(content=None).order_by("pk").first()

    @property
    def file_name(self) -> str:
        return file_name(self.report, self.incident, at=self.written_at)


class SituationReport(Tracked):
    """An issued situation report. It keeps its own figures, so it reads the same whatever happens next."""

    incident = models.ForeignKey(Incident, models.PROTECT, related_name="situation_reports")
    number = models.PositiveIntegerField()
    issued_at = models.DateTimeField()
    issued_by = models.TextField()
    remarks = models.TextField(blank=True)
    figures = models.JSONField()
    export = models.OneToOneField(Export, models.PROTECT, related_name="situation")

    history = keep_history()

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["incident", "number"], name="one_situation_report_per_number")]

    def __str__(self) -> str:
        return f"Situation report {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("situation-report", args=[self.incident_id, self.number])

    @property
    def tables(self) -> list[Table]:
        return [Table(**each) for each in self.figures]
