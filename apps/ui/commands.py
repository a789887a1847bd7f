from typing import Any

from django.core.management import BaseCommand, CommandError, call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from apps.access.errors import Refusal


class Command(BaseCommand):
    """A command that brings the database up to date first, and exits with one line on a refusal."""

    requires_system_checks: list[str] = []

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            self.migrate()
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(refusal.message) from refusal

    def migrate(self) -> None:
        try:
            executor = MigrationExecutor(connection)
        except OperationalError as error:
            raise Refusal(f"Cannot open the database: {str(error).splitlines()[0]}") from error
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", verbosity=0, interactive=False)

    def valid(self, form: Any) -> dict[str, Any]:
        if not form.is_valid():
            raise Refusal(" ".join(f"{name}: {' '.join(errors)}" for name, errors in form.errors.items()))
        return form.cleaned_data
