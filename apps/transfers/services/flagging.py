"""Judging requests again when something outside them changes: a reading, a hold, a run, the directory."""

from collections.abc import Sequence
from copy import copy
from typing import Any

from django.db.models import Q, QuerySet
from django.dispatch import receiver

from apps.access.actors import ITSELF
from apps.audit.transactions import exclusive
from apps.capacity.services import standing_changed
from apps.directory.models import Organization, Region
from apps.directory.services import directory_changed
from apps.live.push import publish
from apps.transfers import concerns, riding, selectors
from apps.transfers.choices import OPEN
from apps.transfers.concerns.placement import Place
from apps.transfers.models import Request
from apps.transfers.plain import limits_of
from apps.transfers.services.saving import changing

AT_ONCE = 50


def _open() -> QuerySet[Request]:
    return selectors.all_requests().filter(status__in=OPEN).select_related("origin")


def judge_again(request: Request) -> None:
    """Save it only if its concerns or its run's ETA have changed, and say on the timeline how."""
    trial = copy(request)
    trial.eta = riding.eta_of(request)
    concerns.judge(trial)
    if new := [each["text"] for each in trial.concerns if each not in request.concerns]:
        summary = f"Flagged: {' '.join(new).rstrip('.')}"
    elif trial.eta != request.eta:
        summary = "Took the ETA of its run"
    elif trial.concerns != request.concerns:
        summary = "Cleared a flag"
    elif trial.answered != request.answered:
        summary = "Checked the fit again"
    else:
        return
    # Saving one request can change the next in a caller's list, so the caller's copy is never written.
    with changing(ITSELF, selectors.one(request.pk), "request.flag", summary):
        pass


@receiver(riding.runs_changed)
def _after_a_rider(runs: list[int], **kwargs: Any) -> None:
    for request in _open().filter(run__in=runs):
        judge_again(request)
        # Changed or not, its row and its page show the run.
        publish(request.incident.topic("desks"))
        publish(request.patient.subject)


@receiver(standing_changed)
def _after_a_reading(organization: Organization, pool: int, changed: Sequence[str], **kwargs: Any) -> None:
    heading = selectors.in_pool(Request.objects.filter(status__in=OPEN, destination=organization), pool)
    place = Place(organization, pool)
    # Holds change with nearly every step. While there is room for all, only a flag can need clearing.
    if not changed and all(free >= 0 for free in place.site.free.values()):
        heading = heading.exclude(destination_warning="")
    if pks := list(heading.order_by().values_list("pk", flat=True)):
        limits, requests = limits_of(Region.current()), list(_open().filter(pk__in=pks))
        for request in (each for each in requests if concerns.is_stale(each, place, limits)):
            judge_again(request)


@receiver(directory_changed)
def _after_an_edit(organization: Organization | None, **kwargs: Any) -> None:
    for request in _open().filter(Q(destination=organization) | Q(origin=organization) if organization else Q()):
        judge_again(request)


def judge_the_unjudged() -> None:
    """Requests that were open across an upgrade: 0.1.0 had no concerns, and 0.2.0 no runs."""
    unjudged = _open().filter(Q(answered__isnull=True) | Q(run__load=0))
    # A run's first stop is that of the rider planned first, which must be one who was diverted.
    for pk in unjudged.order_by("-accepted_at").values_list("pk", flat=True)[:AT_ONCE]:
        with exclusive(), changing(ITSELF, request := selectors.one(pk), "request.flag", "Checked after an upgrade"):
            request.patient.assign({"years": request.patient.age_years})
