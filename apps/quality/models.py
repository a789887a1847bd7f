from django.db import models

from apps.audit.models import Tracked, keep_history
from apps.incidents.models import Incident


class Item(Tracked):
    """Something to review. It opens by itself, and moves through the stages in order."""

    class Cause(models.TextChoices):
        DEATH = "death", "Death"
        CHANGED_DESTINATION = "changed_destination", "Changed destination"
        OVERRIDE = "override", "Override"
        OVERLOAD = "overload", "Overload routing"
        BYPASS = "bypass", "Bypass"

    class Stage(models.TextChoices):
        REVIEW = "review", "Review"
        ACTION = "corrective_action", "Corrective action"
        REEVALUATION = "reevaluation", "Re-evaluation"
        CLOSED = "closed", "Closed"

    pool = models.BigIntegerField(editable=False)
    # Blank for a bypass, which belongs to the region.
    incident = models.ForeignKey(Incident, models.PROTECT, null=True, related_name="+", editable=False)
    cause = models.CharField(max_length=30, choices=Cause)
    # What it is about: a short name, and the address of its page.
    about = models.TextField(editable=False)
    path = models.TextField(editable=False)
    detail = models.TextField(editable=False)
    opened_at = models.DateTimeField(editable=False)
    stage = models.CharField(max_length=20, choices=Stage, default=Stage.REVIEW)
    finding = models.TextField(blank=True)

    history = keep_history()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.get_cause_display()}: {self.about}"
