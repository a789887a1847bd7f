"""The fleet."""

from django.db import models

from apps.audit.models import Tracked, keep_history
from apps.directory.models import Organization
from apps.transfers.choices import (
    Asset,
)


class Unit(Tracked):
    """A vehicle or an aircraft. What it is doing follows from the requests that name it."""

    agency = models.ForeignKey(Organization, models.PROTECT, related_name="units")
    call_sign = models.TextField()
    asset = models.CharField("type", max_length=20, choices=Asset)
    capacity = models.PositiveSmallIntegerField(default=1)
    # An exercise's number, for a unit made up for it.
    pool = models.BigIntegerField(editable=False)
    out_of_service_pools = models.JSONField(default=list, editable=False)

    history = keep_history()

    class Meta:
        ordering = ["agency__name", "call_sign"]

    def __str__(self) -> str:
        return f"{self.agency} {self.call_sign}"
