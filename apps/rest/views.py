import hashlib
import json
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

from django.http import Http404
from rest_framework import viewsets
from rest_framework.exceptions import APIException
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.access.errors import Conflict, Refusal
from apps.audit.transactions import exclusive
from apps.rest.models import Replay

Handler = TypeVar("Handler")
_UNANSWERED = 0


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def in_turns(handler: Handler) -> Handler:
    """For a route that lets others write while it works. It must itself do nothing twice for one `self.key`."""
    handler.in_turns = True  # type: ignore[attr-defined]
    return handler


def _claim(identity: dict[str, Any], fingerprint: str) -> Replay:
    with exclusive():
        replay, _ = Replay.objects.get_or_create({"fingerprint": fingerprint, "status": _UNANSWERED}, **identity)
    if replay.fingerprint != fingerprint:
        raise Conflict("This Idempotency-Key was used for a different request. Use a new one.")
    return replay


class Resource(viewsets.GenericViewSet):
    """The base of every API route. It makes a POST with an Idempotency-Key safe to repeat."""

    lookup_value_regex = r"\d{1,18}"
    post: Callable[..., Response]
    key = ""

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
            self.key = _digest(identity, fingerprint)[:32]
            with nullcontext() if hasattr(handler, "in_turns") else exclusive():
                replay = _claim(identity, fingerprint)
                if replay.status != _UNANSWERED:
                    return Response(replay.body, status=replay.status)
                try:
                    response = handler(request, *args, **kwargs)
                except (Refusal, APIException, Http404):
                    # The key is free again, for a corrected body.
                    with exclusive():
                        replay.delete()
                    raise
                with exclusive():
                    replay.status, replay.body = response.status_code, response.data
                    replay.save()
                return response

        return handle

    def answer(self, record: Any, status: int = 200) -> Response:
        return Response(self.get_serializer(record).data, status=status)

    def listing(self, items: Any, serializer: Any) -> Response:
        return self.get_paginated_response(serializer(self.paginate_queryset(items), many=True).data)


class Download(APIView):
    """A route that answers with a file, whatever the Accept header asks for."""

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)
