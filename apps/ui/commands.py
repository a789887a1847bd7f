from typing import Any

from django.core.management import BaseCommand, CommandError

from apps.access.errors import Refusal
from coordcell.database import bring_up_to_date, in_words


class Command(BaseCommand):
    """A command that brings the database up to date first, and exits with one line on a refusal."""

    requires_system_checks: list[str] = []
    migrates = True
    # Run with the wrong settings, a command would otherwise work on an empty database and seem to succeed.
    names_its_database = True

    def execute(self, *args: Any, **options: Any) -> Any:
        is_told = self.names_its_database and self._called_from_command_line  # type: ignore[attr-defined]
        try:
            if self.migrates:
                bring_up_to_date()
            output = super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(refusal.message + f" (Database: {in_words()})" * is_told) from refusal
        if is_told and options["verbosity"]:
            # Not on standard output, which scripts read.
            self.stderr.write(f"Database: {in_words()}", str)
        return output

    def valid(self, form: Any) -> dict[str, Any]:
        if not form.is_valid():
            raise Refusal(" ".join(f"{name}: {' '.join(errors)}" for name, errors in form.errors.items()))
        return form.cleaned_data
