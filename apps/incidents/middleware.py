from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from apps.incidents.models import Incident


def working_incident(request: Any) -> Incident | None:
    """The incident in the address; else the open one last worked on; else the newest open, real first."""
    if not hasattr(request, "incident"):
        candidates = list(Incident.objects.exclude(status=Incident.Status.CLOSED).order_by("exercise", "-pk"))
        remembered = [each for each in candidates if each.pk == request.session.get("incident")]
        # A drill left open must never hide a real activation that came after it.
        if remembered and remembered[0].exercise and not candidates[0].exercise:
            remembered = remembered if remembered[0].pk > candidates[0].pk else []
        request.incident = next(iter(remembered or candidates), None)
    return request.incident


class IncidentMiddleware:
    """Hand views the incident that `<int:incident>` names, and remember it for the navigation."""

    def __init__(self, get_response: Callable[[Any], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponse:
        return self.get_response(request)

    def process_view(self, request: Any, view: Any, args: Any, kwargs: dict[str, Any]) -> None:
        if "incident" in kwargs:
            request.incident = kwargs["incident"] = get_object_or_404(Incident, pk=kwargs["incident"])
            if request.session.get("incident") != request.incident.pk and "X-Live" not in request.headers:
                request.session["incident"] = request.incident.pk
