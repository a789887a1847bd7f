from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode, urlsplit

from asgiref.sync import async_to_sync, sync_to_async
from django.conf import settings
from django.http import HttpResponse, JsonResponse
from django.middleware.gzip import GZipMiddleware
from django.shortcuts import render, resolve_url
from django.utils.cache import add_never_cache_headers
from django_htmx.http import HttpResponseClientRedirect
from servestatic.middleware import ServeStaticMiddleware

from apps.access.errors import Refusal, TooLarge
from apps.ui.priority import giving_way, working


class StaticFilesMiddleware:
    """ServeStatic runs only on the event loop. Pages are spared the trip there and back."""

    def __init__(self, get_response: Callable[[Any], HttpResponse]) -> None:
        self.get_response = get_response
        self.serve: Any = async_to_sync(ServeStaticMiddleware(sync_to_async(get_response)))

    def __call__(self, request: Any) -> HttpResponse:
        return self.serve(request) if request.path.startswith(settings.STATIC_URL) else self.get_response(request)


class CompressingMiddleware(GZipMiddleware):
    """Pages only. Against BREACH, Django pads each by a random length and masks the CSRF token anew."""

    def process_response(self, request: Any, response: Any) -> Any:
        is_a_page = response.get("Content-Type", "").startswith("text/html")
        return super().process_response(request, response) if is_a_page else response


class PageMiddleware:
    """What holds for every page: never cached, refusals explained, redirects followed whole."""

    def __init__(self, get_response: Callable[[Any], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponse:
        if "too_large" in getattr(request, "scope", {}):
            response = _too_large(request)
        else:
            with giving_way() if "X-Live" in request.headers else working():
                response = self.get_response(request)
        if request.htmx and response.status_code == 302:
            target, sign_in = response["Location"], resolve_url(settings.LOGIN_URL)
            if target.startswith(sign_in):
                # Come back to the page the user was on, not to the fragment it asked for.
                target = f"{sign_in}?{urlencode({'next': urlsplit(request.htmx.current_url or '/').path})}"
            response = HttpResponseClientRedirect(target)
        add_never_cache_headers(response)
        return response

    def process_exception(self, request: Any, error: Exception) -> HttpResponse | None:
        return _explain(request, error) if isinstance(error, Refusal) else None


def _explain(request: Any, refusal: Refusal) -> HttpResponse:
    context = {
        "title": "This link no longer works" if refusal.status == 410 else "That cannot be done",
        "explanation": refusal.message,
    }
    return render(request, "refusal.html", context, status=refusal.status)


def _too_large(request: Any) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": "The body is over the limit of 1 MB.", "code": TooLarge.code}, status=413)
    return _explain(request, TooLarge("The file is over the limit of 20 MB. Split it, or remove unused columns."))
