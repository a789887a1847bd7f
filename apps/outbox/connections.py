"""Settings for the outside world, which come from the environment or else from a page.

They go by the names of the Django settings that the environment fills. A stored change reaches every process
within two seconds.
"""

import base64
import json
import os
import time
from dataclasses import dataclass, field
from datetime import timedelta
from types import SimpleNamespace
from typing import Any

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings
from django.utils.crypto import salted_hmac

from apps.access.actors import Actor
from apps.access.errors import Conflict
from apps.access.roles import Can
from apps.audit.services import write
from apps.audit.transactions import after_commit
from apps.outbox.models import Connection
from apps.outbox.services import Setback, resume

FRESH_SECONDS = 2.0
PAGE = "Administration › Connections"


@dataclass(frozen=True)
class Kind:
    key: str
    title: str
    # The variables that put it in the environment's hands, and the settings that show that they have.
    variables: dict[str, str]
    names: tuple[str, ...]
    secrets: tuple[str, ...] = ()
    # A stored secret is kept only while these stay the same.
    goes_to: tuple[str, ...] = ()
    # Single settings that their variable overrules, with the rest still stored.
    singly: dict[str, str] = field(default_factory=dict)
    jobs: tuple[str, ...] = ()

    @property
    def set_by(self) -> str:
        """The environment variable that wins over the page, if any."""
        return next((variable for variable, setting in self.variables.items() if getattr(settings, setting)), "")

    @property
    def overruled(self) -> dict[str, str]:
        return {name: variable for name, variable in self.singly.items() if os.environ.get(variable)}

    @property
    def where(self) -> str:
        return self.set_by or PAGE


_SERVER = ("EMAIL_HOST", "EMAIL_PORT", "EMAIL_USE_TLS", "EMAIL_USE_SSL", "EMAIL_HOST_USER")
_OAUTH = ("MAIL_TOKEN_URL", "MAIL_CLIENT_ID")
ADDRESS = Kind("address", "Address in links", {"COORDCELL_BASE_URL": "BASE_URL_IS_SET"}, ("BASE_URL",))
MAIL = Kind(
    "mail",
    "Mail",
    {"EMAIL_URL": "MAIL_CONFIGURED"},
    ("MAIL_CONFIGURED", "EMAIL_BACKEND", "DEFAULT_FROM_EMAIL", "MAIL_PER_MINUTE", *_SERVER, *_OAUTH),
    secrets=("EMAIL_HOST_PASSWORD", "MAIL_CLIENT_SECRET"),
    goes_to=(*_SERVER, *_OAUTH),
    singly={"DEFAULT_FROM_EMAIL": "COORDCELL_FROM_EMAIL", "MAIL_PER_MINUTE": "COORDCELL_MAIL_PER_MINUTE"},
    jobs=("mail",),
)
TEXTS = Kind(
    "texts",
    "Texts and calls",
    {"TWILIO_ACCOUNT_SID": "TWILIO_ACCOUNT_SID"},
    ("TWILIO_ACCOUNT_SID", "TWILIO_FROM"),
    secrets=("TWILIO_AUTH_TOKEN",),
    goes_to=("TWILIO_ACCOUNT_SID",),
    singly={"TWILIO_FROM": "TWILIO_FROM"},
    jobs=("text", "call"),
)
BOX = Kind(
    "box",
    "Box",
    {"BOX_FOLDER_ID": "BOX_FOLDER_ID"},
    ("BOX_FOLDER_ID", "BOX_CLIENT_ID", "BOX_ENTERPRISE_ID"),
    secrets=("BOX_CLIENT_SECRET",),
    goes_to=("BOX_CLIENT_ID", "BOX_ENTERPRISE_ID"),
    jobs=("box",),
)
BACKUPS = Kind(
    "backups",
    "Backup encryption",
    {"COORDCELL_BACKUP_KEY": "BACKUP_KEY", "COORDCELL_BACKUP_PASSPHRASE": "BACKUP_PASSPHRASE"},
    ("BACKUP_KEY",),
    secrets=("BACKUP_PASSPHRASE",),
    goes_to=("BACKUP_KEY",),
    jobs=("backup",),
)
KINDS = {each.key: each for each in (ADDRESS, MAIL, TEXTS, BOX, BACKUPS)}
_OWNERS = {name: kind for kind in KINDS.values() for name in (*kind.names, *kind.secrets)}
_read: tuple[float, dict[str, Connection]] | None = None


def forget() -> None:
    global _read
    _read = None


def stored(kind: Kind) -> Connection | None:
    """Nothing if the environment decides. The demo reaches nothing outside, whatever is stored."""
    global _read
    if kind.set_by or settings.DEMO:
        return None
    read = _read
    if not read or time.monotonic() - read[0] > FRESH_SECONDS:
        read = _read = time.monotonic(), {each.kind: each for each in Connection.objects.all() if each.values}
    return read[1].get(kind.key)


def _cipher() -> Fernet:
    return Fernet(base64.urlsafe_b64encode(salted_hmac("connections", "", algorithm="sha256").digest()))


def secrets_of(row: Connection) -> dict[str, str] | None:
    """None if they were stored under another secret key."""
    try:
        return json.loads(_cipher().decrypt(row.secrets)) if row.secrets else {}
    except InvalidToken:
        return None


class _Outside:
    """`outside.BASE_URL` is like `settings.BASE_URL`, for one value that is not secret."""

    def __getattr__(self, name: str) -> Any:
        if not (kind := _OWNERS.get(name)):
            raise AttributeError(name)
        row = stored(kind)
        return row.values.get(name, "") if row and name not in kind.overruled else getattr(settings, name)


outside = _Outside()


def current(kind: Kind) -> SimpleNamespace:
    """All its settings as of one moment, so that an old password never meets a new host."""
    names = (*kind.names, *kind.secrets)
    if not (row := stored(kind)):
        return SimpleNamespace(**{name: getattr(settings, name) for name in names})
    if (secrets := secrets_of(row)) is None:
        fault = "the stored password cannot be read, because the installation's secret key has changed."
        raise Setback(f"{kind.title}: {fault} Enter the password again in {PAGE}.", pause=timedelta(minutes=5))
    overruled = {name: getattr(settings, name) for name in kind.overruled}
    return SimpleNamespace(**dict.fromkeys(names, "") | row.values | secrets | overruled)


def kept_secrets(kind: Kind, values: dict[str, Any]) -> dict[str, str]:
    """The stored secrets that may still be used with these values."""
    row = Connection.objects.filter(kind=kind.key).first()
    if row and all((row.values.get(name) or "") == (values.get(name) or "") for name in kind.goes_to):
        return secrets_of(row) or {}
    return {}


def save(*, actor: Actor, kind: Kind, values: dict[str, Any], secrets: dict[str, str], summary: str) -> Connection:
    """No values turns it off."""
    with write(actor, "connection.save", f"{kind.title}: {summary}", needs=Can.CONFIGURE) as event:
        if settings.DEMO:
            raise Conflict("The demo reaches nothing outside itself, so this cannot be set here.")
        if kind.set_by:
            raise Conflict(f"This is set by {kind.set_by} in the environment, which wins. Unset it to use this page.")
        row = Connection.objects.filter(kind=kind.key).first() or Connection(kind=kind.key)
        if (row.pk or kind is BOX) and any(row.values.get(name) != values.get(name) for name in kind.names):
            row.moved_at = event.at
        row.values, row.changed_at, row.changed_by = values, event.at, str(actor)
        row.secrets = _cipher().encrypt(json.dumps(secrets).encode()).decode() if any(secrets.values()) else ""
        row.test_result, row.works = "", None
        row.save()
        event.subject = row.subject
        resume(*kind.jobs)
        forget()
        after_commit(forget)
    return row


def record_test(*, actor: Actor, kind: Kind, works: bool, result: str) -> None:
    summary = f"{kind.title}: the test {'passed' if works else 'failed'}"
    with write(actor, "connection.test", summary, needs=Can.CONFIGURE) as event:
        row = Connection.objects.filter(kind=kind.key).first()
        row = row or Connection(kind=kind.key, changed_at=event.at, changed_by=str(actor))
        row.works, row.test_result = works, result
        row.save()
        event.subject = row.subject
