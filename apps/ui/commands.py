from typing import Any

from django.core.management import BaseCommand, CommandError

from apps.access.errors import Refusal
from coordcell.database import bring_up_to_date


class Command(BaseCommand):
    """A command that brings the database up to date first, and exits with one line on a refusal."""

    requires_system_checks: list[str] = []
    migrates = True

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if self.migrates:
                bring_up_to_date()
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(refusal.message) from refusal

    def valid(self, form: Any) -> dict[str, Any]:
        if not form.is_valid():
            raise Refusal(" ".join(f"{name}: {' '.join(errors)}" for name, errors in form.errors.items()))
        return form.cleaned_data
