from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Refusal
from apps.audit.models import Event
from apps.audit.services import record
from apps.operations.backups import read_lines, write_backup
from apps.ui import commands


class Command(commands.Command):
    help = "Write a consistent copy of the database to a file. The server can keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="Like coordcell.jsonl.gz. It holds patient data, unencrypted.")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        if file.exists() and not _replaceable(file):
            raise Refusal(f"{file} exists, and is not a backup. Name another file.")
        rows = write_backup(file)
        if Event.objects.exists():
            record(COMMAND_LINE, "download", "Took a backup")
        self.stdout.write(f"Wrote {rows:,} rows to {file}")


def _replaceable(file: Path) -> bool:
    """A slip of the hand must not overwrite the database, or anything else."""
    try:
        return not file.stat().st_size or "coordcell_backup" in next(read_lines(file))
    except (OSError, ValueError, EOFError, TypeError):
        return False
