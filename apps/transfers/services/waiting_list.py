"""Raising a request from the waiting list when a bed that fits is reported."""

from typing import Any

from django.dispatch import receiver

from apps.access.actors import ITSELF
from apps.board.selectors import condition_of
from apps.capacity.models import REAL
from apps.capacity.selectors import Standing
from apps.capacity.services import standing_changed
from apps.directory.models import Organization
from apps.placement.cost import assess
from apps.placement.fit import NAMES
from apps.transfers import selectors
from apps.transfers.plain import case_of, region_limits, site_of
from apps.transfers.services.saving import changing


@receiver(standing_changed)
def _after_a_report(organization: Organization, pool: int, before: Standing | None = None, **kwargs: Any) -> None:
    """The most urgent first, and no more of them than there are new beds."""
    if before is None or pool != REAL or not organization.is_facility:
        return
    waiting = selectors.all_requests().filter(closed_at=None, waitlisted_at__isnull=False)
    if not (requests := list(waiting.select_related("origin"))):
        return
    site, limits = site_of(condition_of(organization, pool)), region_limits()
    new = {bed: free - max(before.resource(bed).free or 0, 0) for bed, free in site.free.items()}
    for request in requests:
        case = case_of(request, limits)
        if new.get(case.bed_type, 0) > 0 and not assess(case, site, limits).left_out:
            new[case.bed_type] -= 1
            words = f"{organization.label} reports a free {NAMES.get(case.bed_type, case.bed_type)} bed"
            with changing(ITSELF, request, "request.raise", f"Raised from the waiting list: {words}") as event:
                request.waitlisted_at, request.status_since, request.alert = None, event.at, words
                request.last_step = ""
