from collections.abc import Callable
from typing import Any

from django.http import HttpResponse

from apps.directory.models import Region


class RegionMiddleware:
    """Give each request its region, and show every time in the region's zone."""

    def __init__(self, get_response: Callable[[Any], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponse:
        request.region = Region.current()
        with request.region.local_time():
            return self.get_response(request)
