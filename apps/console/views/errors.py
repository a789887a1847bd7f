from typing import Any

from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    explanation = "Nothing was saved, because the page was opened under an earlier sign-in. Reload it and try again."
    return render(request, "refusal.html", {"title": "That page had expired", "explanation": explanation}, status=403)


def not_found(request: HttpRequest, exception: Any) -> HttpResponse:
    explanation = "There is nothing at this address, or it is not yours to see."
    return render(request, "refusal.html", {"title": "Not found", "explanation": explanation}, status=404)


def bad_request(request: HttpRequest, exception: Any) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig | TooManyFieldsSent):
        return HttpResponse("Not saved: a form is limited to 1 MB. Go back and shorten it.", "text/plain", 413)
    # Plain text, since an unknown host name is refused before there is a user or a region.
    return HttpResponse("Bad request. Check the address; it must be the one that is set for links.", "text/plain", 400)
