"""Encrypting a backup in the age format, which the `age` program also opens."""

from dataclasses import dataclass

import pyrage
from django.db import connection

from apps.access.errors import Refusal
from apps.outbox import connections
from apps.outbox.models import Connection
from apps.outbox.services import Setback

MARK = b"age-encryption.org/"


@dataclass(frozen=True, repr=False)
class Seal:
    """To write, `key` is a public key. To read, it is the text of the private key's file."""

    passphrase: str = ""
    key: str = ""

    def __bool__(self) -> bool:
        return bool(self.passphrase or self.key)

    def close(self, content: bytes) -> bytes:
        if self.key:
            return pyrage.encrypt(content, [recipient(self.key)])
        return pyrage.passphrase.encrypt(content, self.passphrase)

    def open(self, content: bytes, name: str) -> bytes:
        wants_passphrase = b"\n-> scrypt " in content[:100]
        keys = [each.strip() for each in self.key.splitlines() if each.startswith("AGE-SECRET-KEY-")]
        if wants_passphrase and not self.passphrase:
            raise Refusal(f"{name} is encrypted. Give its passphrase in COORDCELL_BACKUP_PASSPHRASE.")
        if not (wants_passphrase or keys):
            raise Refusal(f"{name} is encrypted. Give the file that holds its private key with --key-file.")
        try:
            if wants_passphrase:
                return pyrage.passphrase.decrypt(content, self.passphrase)
            return pyrage.decrypt(content, [pyrage.x25519.Identity.from_str(each) for each in keys])
        except (pyrage.DecryptError, pyrage.IdentityError, OSError):
            what = "passphrase" if wants_passphrase else "key"
            raise Refusal(f"That {what} does not open {name}, or the file is damaged. Nothing was restored.") from None


def recipient(key: str) -> object:
    try:
        return pyrage.x25519.Recipient.from_str(key.strip())
    except pyrage.RecipientError:
        raise Refusal("The backup key is not an age public key, which starts with age1.", field="key") from None


def chosen() -> Seal:
    """The region's own. If it cannot be read, no backup is better than one in the clear."""
    # Before an upgrade from a version that had no such table.
    if not connections.BACKUPS.set_by and Connection._meta.db_table not in connection.introspection.table_names():
        return Seal()
    try:
        found = connections.current(connections.BACKUPS)
    except Setback as setback:
        raise Refusal(str(setback)) from None
    return Seal(found.BACKUP_PASSPHRASE, found.BACKUP_KEY)
