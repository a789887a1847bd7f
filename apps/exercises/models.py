from django.db import models

from apps.audit.models import Tracked, keep_history
from apps.exercises.scenarios import titles
from apps.incidents.models import Incident


class Drill(Tracked):
    """A scenario being played into an exercise."""

    incident = models.ForeignKey(Incident, models.PROTECT, related_name="drills")
    scenario = models.CharField(max_length=40)
    speed = models.PositiveSmallIntegerField()
    started_at = models.DateTimeField()
    played = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField()
    ended_at = models.DateTimeField(null=True)
    history = keep_history()

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return titles().get(self.scenario, self.scenario)
