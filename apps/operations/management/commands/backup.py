from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.db import connection

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Refusal
from apps.audit.services import record
from apps.operations.backups import is_encrypted, is_in_use, read_lines, write_backup
from apps.ui import commands
from coordcell.database import is_up_to_date


class Command(commands.Command):
    help = "Write a consistent copy of the database to a file. The server can keep running."
    # An older version may still be serving from this database.
    migrates = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="Like coordcell.jsonl.gz. It holds patient data.")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        current = is_up_to_date()
        if not is_in_use():
            name = connection.settings_dict["NAME"]
            raise Refusal(f"There is nothing to back up in {name}. Check COORDCELL_DATA_DIR and DATABASE_URL.")
        if file.exists() and not _replaceable(file):
            raise Refusal(f"{file} exists, and is not a backup. Name another file.")
        rows = write_backup(file)
        if current:
            record(COMMAND_LINE, "download", "Took a backup")
        self.stdout.write(f"Wrote {rows:,} rows to {file}{', encrypted' * is_encrypted(file)}")


def _replaceable(file: Path) -> bool:
    """A slip of the hand must not overwrite the database, or anything else."""
    try:
        return not file.stat().st_size or is_encrypted(file) or "coordcell_backup" in next(read_lines(file))
    except (OSError, ValueError, EOFError, TypeError):
        return False
