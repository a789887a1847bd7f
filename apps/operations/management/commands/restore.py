from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings

from apps.access.errors import Refusal
from apps.audit import chain
from apps.operations.backups import restore_backup
from apps.operations.sealing import Seal
from apps.outbox import connections
from apps.outbox.models import Connection
from apps.ui import commands


class Command(commands.Command):
    help = "Fill an empty data folder or database from a backup, and check its audit trail."
    migrates = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="A file that `backup` wrote, on either database.")
        parser.add_argument("--key-file", type=Path, help="The age private key, for a backup encrypted with a key.")

    def handle(self, *args: Any, file: Path, key_file: Path | None = None, **options: Any) -> None:
        try:
            key = key_file.read_text(errors="replace") if key_file else ""
        except OSError as error:
            raise Refusal(f"Cannot read {key_file}: {error.strerror}.") from error
        rows = restore_backup(file, Seal(settings.BACKUP_PASSPHRASE, key))
        if fault := chain.first_fault():
            raise Refusal(f"Restored {rows:,} rows, but the audit trail is not whole. {fault}")
        self.stdout.write(f"Restored {rows:,} rows. The audit trail is whole. Its head is {chain.head()}")
        if lost := [each.kind for each in Connection.objects.all() if connections.secrets_of(each) is None]:
            titles = ", ".join(connections.KINDS[kind].title for kind in lost)
            self.stderr.write(
                f"The secret key differs, so these passwords must be entered again in {connections.PAGE}: {titles}."
            )
