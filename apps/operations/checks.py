"""Settings that stop the start, each with its remedy."""

import sys
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core import checks

from apps.outbox.mail import is_loopback

TAG = "coordcell"


@checks.register(TAG)
def unsafe_settings(**kwargs: Any) -> list[checks.Error]:
    return [checks.Error(fault, hint=remedy, id="coordcell.E001") for fault, remedy in _faults()]


def _faults() -> Iterator[tuple[str, str]]:
    reachable = not (is_loopback(urlsplit(settings.BASE_URL).hostname or "") and is_loopback(settings.LISTEN_HOST))
    if settings.DEBUG and reachable:
        yield "Debug pages would show patient data and settings to other machines.", "Unset COORDCELL_DEBUG."
    if not (is_loopback(settings.LISTEN_HOST) or settings.HTTPS or settings.DEMO or settings.ALLOW_HTTP):
        yield (
            "Passwords and patient data would cross the network unencrypted.",
            "Serve through a TLS proxy, and set COORDCELL_BASE_URL to its https address. "
            "On a closed network that you trust, set COORDCELL_ALLOW_HTTP=1.",
        )
    if len(settings.SECRET_KEY) < 50 or len(set(settings.SECRET_KEY)) < 10:
        yield (
            "The secret key could be guessed.",
            "Set COORDCELL_SECRET_KEY to 50 or more random characters, or unset it.",
        )
    for path in (settings.DATA_DIR / "secret-key", settings.DATA_DIR / "coordcell.sqlite3"):
        # Windows reports every file as open to all, whatever its access list says.
        if sys.platform != "win32" and path.exists() and path.stat().st_mode & 0o007:
            yield f"Every user of this machine can read {path}.", f"Run: chmod -R o= {settings.DATA_DIR}"
    if settings.MAIL_CONFIGURED and "console" in settings.EMAIL_BACKEND:
        yield "Mail about patients would be printed in the log.", "Point EMAIL_URL at an SMTP server, or unset it."
    box = ("BOX_CLIENT_ID", "BOX_CLIENT_SECRET", "BOX_ENTERPRISE_ID")
    if settings.BOX_FOLDER_ID and (missing := [name for name in box if not getattr(settings, name)]):
        yield "No export would reach Box.", f"Set {', '.join(missing)}, or unset BOX_FOLDER_ID."
