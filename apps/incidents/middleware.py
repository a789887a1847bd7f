from collections.abc import Callable
from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from apps.incidents.everyday import acting_in
from apps.incidents.models import Incident


def working_incident(request: Any) -> Incident | None:
    """The incident in the address; else the open one last worked on; else the newest open, real and our own first."""
    if not hasattr(request, "incident"):
        candidates = list(Incident.open_ones())
        remembered = [each for each in candidates if each.pk == request.session.get("incident")]
        if remembered and _would_hide(remembered[0], candidates[0]):
            remembered = []
        request.incident = next(iter(remembered or _with_own_patients(request, candidates) or candidates), None)
        # Otherwise a second activation would move this screen to itself.
        if request.incident and request.session.get("incident") != request.incident.pk:
            request.session["incident"] = request.incident.pk
    return request.incident


def _would_hide(remembered: Incident, first: Incident) -> bool:
    """Neither everyday work nor a drill that was left open may hide a real activation."""
    return first.is_a_real_activation and (remembered.everyday or (remembered.exercise and remembered.pk < first.pk))


def _with_own_patients(request: Any, candidates: list[Incident]) -> list[Incident]:
    organization = getattr(request.user, "organization_id", None)
    if not organization or len(candidates) < 2:
        return []
    part = Q(origin=organization) | Q(destination=organization) | Q(carrier=organization)
    alike = (each for each in candidates if each.exercise == candidates[0].exercise and not each.everyday)
    return [each for each in alike if each.requests.filter(part).exists()]


class IncidentMiddleware:
    """Hand views the incident that `<int:incident>` names, and remember it for the navigation."""

    def __init__(self, get_response: Callable[[Any], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponse:
        return self.get_response(request)

    def process_view(self, request: Any, view: Any, args: Any, kwargs: dict[str, Any]) -> None:
        if "incident" in kwargs:
            request.incident = kwargs["incident"] = get_object_or_404(Incident, pk=kwargs["incident"])
            if request.user.is_authenticated:
                request.user = acting_in(request.incident, request.user)
            if request.session.get("incident") != request.incident.pk and "X-Live" not in request.headers:
                request.session["incident"] = request.incident.pk
