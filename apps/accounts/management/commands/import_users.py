from typing import Any

from apps.access.actors import COMMAND_LINE
from apps.accounts import importing
from apps.sheets.columns import Column
from apps.sheets.commands import ImportCommand, Outcome


class Command(ImportCommand):
    help = "Add users with their roles and organizations, and mail their invitations."
    purpose = "users"

    def columns(self, **options: Any) -> list[Column]:
        return importing.columns()

    def run(self, content: bytes, **options: Any) -> Outcome:
        if options["dry_run"]:
            plan = importing.plan_import(content, options["matches"])
        else:
            plan = importing.import_users(actor=COMMAND_LINE, content=content, matches=options["matches"])
        self.table, self.receipt = plan.table, plan.receipt
        records = [{key: getattr(value, "pk", value) for key, value in each.values.items()} for each in plan.items]
        return records, plan.table.problems, plan.counts
