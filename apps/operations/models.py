from django.db import models
from django.utils import timezone


class Pulse(models.Model):
    """When a background part last showed that it is running."""

    part = models.CharField(max_length=20, primary_key=True)
    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.part

    @staticmethod
    def give(part: str) -> None:
        pulse = Pulse(part=part, at=timezone.now())
        Pulse.objects.bulk_create([pulse], update_conflicts=True, unique_fields=["part"], update_fields=["at"])
