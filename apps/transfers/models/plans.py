"""A plan for everyone waiting."""

from django.db import models

from apps.incidents.models import Incident


class PlacementPlan(models.Model):
    """A worked-out plan for everyone who was waiting. A working paper: the offers made from it are the record."""

    incident = models.ForeignKey(Incident, models.PROTECT, related_name="proposals")
    asked_at = models.DateTimeField()
    # What the solver is doing. Blank once it is done.
    stage = models.TextField(default="Starting", blank=True)
    proven = models.BooleanField(default=False)
    rows = models.JSONField(default=list)

    def __str__(self) -> str:
        return self.subject

    @property
    def subject(self) -> str:
        return f"proposal.{self.pk}"
