from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from django.db import Error
from django.http import HttpResponse, JsonResponse
from django.utils.deprecation import MiddlewareMixin

from apps.operations import health
from apps.operations.models import own_key_print
from apps.outbox import connections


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
        answer = {"status": "degraded" if degraded else "ok", **parts}
        return JsonResponse(answer, status=status, headers={health.INSTALLATION: own_key_print()})


class AddressMiddleware(MiddlewareMixin):
    """Serve the address that was set on a page. Django reads its allowed hosts only from settings."""

    def process_request(self, request: Any) -> None:
        with suppress(Error):
            if row := connections.stored(connections.ADDRESS):
                address = urlsplit(row.values["BASE_URL"])
                is_its_page = request.headers.get("Origin") == row.values["BASE_URL"]
                if is_its_page or request.headers.get("Host", "").lower() == address.netloc:
                    request.get_host = lambda: address.netloc
                if is_its_page and address.scheme == "https":
                    # The browser says so, even if the proxy does not.
                    request.is_secure = lambda: True

    def process_response(self, request: Any, response: Any) -> Any:
        if request.is_secure():
            for cookie in response.cookies.values():
                cookie["secure"] = True
        return response
