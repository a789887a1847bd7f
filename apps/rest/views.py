import hashlib
import json
from collections.abc import Callable
from typing import Any

from rest_framework import viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.access.errors import Conflict
from apps.audit.transactions import exclusive
from apps.rest.models import Replay


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


class Resource(viewsets.GenericViewSet):
    """The base of every API route. It makes a POST with an Idempotency-Key safe to repeat."""

    lookup_value_regex = r"\d{1,18}"
    post: Callable[..., Response]

    @property
    def actor(self) -> Any:
        return self.request.user

    @property
    def body(self) -> Any:
        return self.request.data

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method == "POST" and request.headers.get("Idempotency-Key") and hasattr(self, "post"):
            self.post = self._once(self.post)

    def _once(self, handler: Callable[..., Response]) -> Callable[..., Response]:
        def handle(request: Request, *args: Any, **kwargs: Any) -> Response:
            identity = {"actor_id": self.actor.pk, "key": _digest(request.headers["Idempotency-Key"])}
            fingerprint = _digest(request.get_full_path(), request.data)
            with exclusive():
                if earlier := Replay.objects.filter(**identity).first():
                    if earlier.fingerprint != fingerprint:
                        raise Conflict("This Idempotency-Key was used for a different request. Use a new one.")
                    return Response(earlier.body, status=earlier.status)
                response = handler(request, *args, **kwargs)
                answer = {"status": response.status_code, "body": response.data}
                Replay.objects.create(**identity, **answer, fingerprint=fingerprint)
                return response

        return handle

    def answer(self, record: Any, status: int = 200) -> Response:
        return Response(self.get_serializer(record).data, status=status)


class Download(APIView):
    """A route that answers with a file, whatever the Accept header asks for."""

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)
