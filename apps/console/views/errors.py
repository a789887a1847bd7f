from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    explanation = "Nothing was saved, because the page was opened under an earlier sign-in. Reload it and try again."
    return render(request, "refusal.html", {"title": "That page had expired", "explanation": explanation}, status=403)


def not_found(request: HttpRequest, exception: Any) -> HttpResponse:
    explanation = "There is nothing at this address, or it is not yours to see."
    return render(request, "refusal.html", {"title": "Not found", "explanation": explanation}, status=404)
