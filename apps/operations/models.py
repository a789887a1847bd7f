from django.db import models
from django.utils import timezone
from django.utils.crypto import salted_hmac


def own_key_print() -> str:
    """Tells whether two processes have the same secret key, and nothing of the key."""
    return salted_hmac("pulse", "", algorithm="sha256").hexdigest()[:12]


class Pulse(models.Model):
    """When a background part last showed that it is running."""

    part = models.CharField(max_length=20, primary_key=True)
    at = models.DateTimeField()
    key_print = models.CharField(max_length=12)

    def __str__(self) -> str:
        return self.part

    @staticmethod
    def give(part: str) -> None:
        pulse = Pulse(part=part, at=timezone.now(), key_print=own_key_print())
        Pulse.objects.bulk_create(
            [pulse], update_conflicts=True, unique_fields=["part"], update_fields=["at", "key_print"]
        )
