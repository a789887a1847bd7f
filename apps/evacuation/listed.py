"""What follows from importing a facility's list of evacuees, and from taking that import back."""

from typing import Any

from django.dispatch import receiver

from apps.access.actors import Actor, System
from apps.board.selectors import condition_of
from apps.capacity.models import Report, pool_of
from apps.capacity.services import submit_report, withdraw_report
from apps.incidents.models import Incident
from apps.lists.loading import importing
from apps.lists.reading import Record
from apps.transfers.choices import Outcome
from apps.transfers.models import Request
from apps.transfers.services.saving import request_changed

_BY_THE_LIST = "Its list of patients"


@receiver(importing)
def _mark_as_evacuating(actor: Actor, incident: Incident, records: list[Record], **kwargs: Any) -> None:
    """Through its EEIs, so that the board, the ranking and the patients bound there all follow."""
    origins, pool = {each.answers["origin"] for each in records if each.answers.get("evacuee")}, pool_of(incident)
    for facility in (each for each in origins if each and each.is_facility):
        condition, values = condition_of(facility, pool), {"evacuation_status": "in_progress"}
        if condition.standing.value("evacuation_type") == "shelter_in_place":
            values["evacuation_type"] = "partial"
        if "evacuating" not in condition.halted:
            source: dict[str, Any] = {"source": Report.Source.FILE, "reported_by": _BY_THE_LIST}
            submit_report(actor=System(str(actor)), organization=facility, pool=pool, values=values, **source)


@receiver(request_changed)
def _unmark_with_the_last(before: Request | None, request: Request, **kwargs: Any) -> None:
    is_taken_back = before and before.outcome != Outcome.TAKEN_BACK and request.outcome == Outcome.TAKEN_BACK
    if not (is_taken_back and request.evacuee and request.origin):
        return
    listed = request.incident.requests.filter(origin=request.origin, evacuee=True)
    if not listed.exclude(outcome=Outcome.TAKEN_BACK).exists():
        for report in request.origin.reports.filter(pool=pool_of(request.incident), reported_by=_BY_THE_LIST)[:1]:
            withdraw_report(report)
