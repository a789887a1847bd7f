"""What django-axes counts, and what it then says. It counts by user name and address together."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.crypto import salted_hmac

from apps.ui.times import span


def counted_name(request: HttpRequest | None, credentials: dict[str, Any] | None) -> str:
    """A hash, because people type passwords into the name box."""
    typed = (credentials or {}).get("username") or ""
    return salted_hmac("lockout", typed.upper().casefold(), algorithm="sha256").hexdigest()


def locked_out(request: HttpRequest, response: Any = None, credentials: Any = None) -> HttpResponse:
    explanation = (
        f"That user name is locked here for {span(settings.AXES_COOLOFF_TIME)}. Colleagues can still sign in. "
        "To get in now, use “Forgot your password?” or ask your administrator for a password link."
    )
    context = {"title": "Too many wrong passwords", "explanation": explanation}
    return render(request, "refusal.html", context, status=429)
