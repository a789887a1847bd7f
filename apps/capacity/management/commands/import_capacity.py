from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Refusal
from apps.capacity.importing import columns_of, import_readings, plan_import
from apps.capacity.models import pool_of
from apps.directory.models import Region
from apps.incidents.selectors import incident_numbered
from apps.sheets.columns import Column
from apps.sheets.commands import ImportCommand, Outcome
from apps.ui.fields import Moment


class Command(ImportCommand):
    help = "Add readings from our template or a state bed census."
    purpose = "capacity"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--as-of", metavar="TIME", help="When the figures were true, like 2026-12-20T07:00.")
        parser.add_argument("--incident", metavar="ID", help="An exercise to import into, instead of the real pool.")

    def columns(self, **options: Any) -> list[Column]:
        return columns_of(pool_of(incident_numbered(options["incident"])))

    def run(self, content: bytes, **options: Any) -> Outcome:
        pool = pool_of(incident_numbered(options["incident"]))
        with Region.current().local_time():
            try:
                as_of = Moment("As of").clean(options["as_of"])
            except ValidationError as error:
                raise Refusal(f"--as-of: {' '.join(error.messages)}") from None
            given = {"content": content, "pool": pool, "as_of": as_of, "matches": options["matches"]}
            plan = plan_import(**given) if options["dry_run"] else import_readings(actor=COMMAND_LINE, **given)
        self.table, self.receipt = plan.table, plan.receipt
        records = [
            {
                "facility": entry.organization.pk,
                "name": entry.organization.name,
                "reported_at": entry.at,
                **entry.values,
            }
            for entry in plan.entries
            if entry.organization and entry.outcome != "left_out"
        ]
        return records, plan.problems, plan.counts
