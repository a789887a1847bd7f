from django.db import models

from apps.audit.models import Tracked, keep_history
from apps.directory.models import Organization
from apps.incidents.models import Incident


class RollCall(Tracked):
    """Someone's word that a facility is empty, and that its own count agrees with the log."""

    incident = models.ForeignKey(Incident, models.PROTECT, related_name="roll_calls", editable=False)
    facility = models.ForeignKey(Organization, models.PROTECT, related_name="+", editable=False)
    counted = models.PositiveIntegerField("the facility's own count")
    listed = models.PositiveIntegerField("in the log")
    explanation = models.TextField(blank=True)
    checked_by = models.TextField()
    checked_at = models.DateTimeField()

    history = keep_history()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.subject
