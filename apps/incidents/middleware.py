from collections.abc import Callable
from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from apps.incidents.everyday import acting_in
from apps.incidents.models import Incident


def working_incident(request: Any) -> Incident | None:
    """The incident in the address. Else, of the foremost: the one last worked on, our own, or the newest."""
    if not hasattr(request, "incident"):
        candidates = Incident.foremost()
        remembered = [each for each in candidates if each.pk == request.session.get(_memory_of(each))]
        request.incident = next(iter(remembered or _with_own_patients(request, candidates) or candidates), None)
        # Otherwise a second activation would move this screen to itself.
        if request.incident:
            _remember(request, request.incident)
    return request.incident


def _memory_of(incident: Incident) -> str:
    """An exercise is remembered apart, so that a tab in one never moves a tab on real work."""
    return "exercise" if incident.exercise else "incident"


def _remember(request: Any, incident: Incident) -> None:
    if request.session.get(_memory_of(incident)) != incident.pk:
        request.session[_memory_of(incident)] = incident.pk


def _with_own_patients(request: Any, candidates: list[Incident]) -> list[Incident]:
    organization = getattr(request.user, "organization_id", None)
    if not organization or len(candidates) < 2:
        return []
    part = Q(origin=organization) | Q(destination=organization) | Q(carrier=organization)
    return [each for each in candidates if each.requests.filter(part).exists()]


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
            if "X-Live" not in request.headers:
                _remember(request, request.incident)
