from typing import Any

from django.core.exceptions import RequestDataTooBig
from rest_framework.response import Response

from apps.access.errors import Refusal, TooLarge


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    # Imported late: DRF's views load this module's name from settings.
    from rest_framework.views import exception_handler

    if isinstance(error, RequestDataTooBig):
        error = TooLarge("The body is over the limit of 1 MB.")
    if not isinstance(error, Refusal):
        return exception_handler(error, context)
    if error.status == 400:
        return Response({error.field or "non_field_errors": [error.message]}, status=400)
    return Response({"detail": error.message, "code": error.code}, status=error.status)
