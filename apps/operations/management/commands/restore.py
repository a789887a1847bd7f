from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from apps.access.errors import Refusal
from apps.audit import chain
from apps.operations.backups import restore_backup
from apps.ui import commands


class Command(commands.Command):
    help = "Fill an empty data folder or database from a backup, and check its audit trail."
    migrates = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="A file that `backup` wrote, on either database.")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        rows = restore_backup(file)
        if fault := chain.first_fault():
            raise Refusal(f"Restored {rows:,} rows, but the audit trail is not whole. {fault}")
        self.stdout.write(f"Restored {rows:,} rows. The audit trail is whole. Its head is {chain.head()}")
