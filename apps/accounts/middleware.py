import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import auth
from django.contrib.auth.models import AnonymousUser
from django.http import HttpResponse
from django.utils.deprecation import MiddlewareMixin

from apps.access.idleness import IDLE_AT, is_idle
from apps.audit.services import record


def unattended(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Mark a page that shows no patient and is left on a wall. It outlasts the time-out; no other page does."""
    view.unattended = True  # type: ignore[attr-defined]
    return view


TIMED_OUT = "coordcell_timed_out"


class IdleMiddleware(MiddlewareMixin):
    """Sign out a user who has touched nothing for the region's time-out. A page updating itself does not count."""

    def process_response(self, request: Any, response: Any) -> Any:
        # Not in the session: a second request from the same page, with the old key, would wipe the new one.
        if getattr(request, "timed_out", False):
            response.set_cookie(TIMED_OUT, "1", httponly=True, secure=settings.HTTPS, samesite="Lax")
        return response

    def process_view(self, request: Any, view: Any, args: Any, kwargs: Any) -> None:
        session, request.unattended = request.session, getattr(view, "unattended", False)
        if auth.SESSION_KEY not in session:
            return
        if request.unattended:
            # Saving the session keeps it from expiring.
            session.setdefault(IDLE_AT, time.time())
            if session.get("shown_at", 0) < time.time() - settings.SESSION_COOKIE_AGE / 2:
                session["shown_at"] = time.time()
        elif is_idle(session) and session.get("shown_at", 0) > time.time() - settings.SESSION_COOKIE_AGE:
            # A wall display in another tab shares this session. It is kept for that, and opens nothing else.
            if session.get("locked_at") != session[IDLE_AT] and request.user.is_authenticated:
                session["locked_at"], request.timed_out = session[IDLE_AT], True
                record(request.user, "sign_out", "Was signed out while idle", subject=request.user.subject)
            request.user = AnonymousUser()
        elif is_idle(session):
            auth.logout(request)
            request.timed_out = True
        elif "X-Live" not in request.headers:
            deadline = int(time.time()) + request.region.idle_minutes * 60
            # At most one write a minute.
            if abs(deadline - session.get(IDLE_AT, 0)) > 60:
                session[IDLE_AT] = deadline
