from django.core.serializers.json import DjangoJSONEncoder
from django.db import models


class Replay(models.Model):
    """The answer given to a POST that carried an Idempotency-Key."""

    actor_id = models.BigIntegerField()
    key = models.CharField(max_length=64)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField()
    body = models.JSONField(encoder=DjangoJSONEncoder, null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["actor_id", "key"], name="one_replay_per_key")]

    def __str__(self) -> str:
        return self.key
