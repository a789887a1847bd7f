"""Flagging patients who are heading for a facility that has closed, turned red or gone on bypass."""

from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver

from apps.access.actors import System
from apps.board.selectors import condition_of
from apps.capacity.services import standing_changed
from apps.directory.models import Organization
from apps.transfers import selectors
from apps.transfers.choices import OPEN
from apps.transfers.services.saving import changing


@receiver(standing_changed)
def _flag(organization: Organization, pool: int, changed: Sequence[str], **kwargs: Any) -> None:
    if not changed:
        return
    if heading := list(
        selectors.in_pool(selectors.all_requests(), pool).filter(destination=organization, status__in=OPEN)
    ):
        warning = condition_of(organization, pool).restriction
        for request in (each for each in heading if each.destination_warning != warning):
            summary = f"Flagged: {warning.rstrip('.')}" if warning else f"Cleared the flag on {organization}"
            with changing(System("coordcell"), request, "request.flag", summary):
                request.destination_warning = warning
