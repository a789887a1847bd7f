from typing import Any

from django.apps import AppConfig
from django.contrib.auth import signals

from apps.access.idleness import is_idle


class AccountsConfig(AppConfig):
    name = "apps.accounts"

    def ready(self) -> None:
        signals.user_logged_in.connect(_signed_in)
        signals.user_logged_out.connect(_signed_out)
        signals.user_login_failed.connect(_sign_in_failed)


def _signed_in(user: Any, **kwargs: Any) -> None:
    from apps.audit.services import record

    record(user, "sign_in", "Signed in", subject=user.subject)


def _signed_out(user: Any, request: Any, **kwargs: Any) -> None:
    from apps.audit.services import write
    from apps.live.push import recheck_sockets

    if user:
        summary = "Was signed out while idle" if is_idle(request.session) else "Signed out"
        with write(user, "sign_out", summary, subject=user.subject):
            request.session.flush()
            recheck_sockets(user.pk)


def _sign_in_failed(credentials: dict[str, Any], **kwargs: Any) -> None:
    from apps.access.actors import System
    from apps.accounts.models import User
    from apps.audit.services import record

    # What was typed is kept only if it names a user: people type passwords into the name box.
    if user := User.objects.filter(username__iexact=credentials.get("username", "")).first():
        record(System("Sign-in page"), "sign_in_failed", f"Failed sign-in as {user.username}", subject=user.subject)
