from typing import Any

from django.db import Error
from django.http import HttpResponse, JsonResponse
from django.utils.deprecation import MiddlewareMixin

from apps.operations import health


class HealthMiddleware(MiddlewareMixin):
    """Answers /healthz ahead of everything that needs the database or a known host name."""

    def process_request(self, request: Any) -> HttpResponse | None:
        if request.path != "/healthz":
            return None
        try:
            parts = {"database": "ok", **health.parts()}
        except Error:
            return JsonResponse({"status": "down", "database": "stopped"}, status=503)
        degraded = not set(parts.values()) <= {"ok", "starting"}
        # Intake works without a worker, so a load balancer must keep this node. A monitor asks with ?strict.
        status = 503 if degraded and "strict" in request.GET else 200
        return JsonResponse({"status": "degraded" if degraded else "ok", **parts}, status=status)
