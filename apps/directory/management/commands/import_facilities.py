from argparse import ArgumentParser
from typing import Any

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Refusal
from apps.directory.forms import OrganizationForm
from apps.directory.models import Kind, Region
from apps.directory.roster.kinds import read_kind
from apps.directory.roster.planning import import_roster, plan_import
from apps.directory.roster.reading import read_roster
from apps.directory.roster.vocabulary import COLUMNS
from apps.sheets.columns import Column
from apps.sheets.commands import ImportCommand, Outcome


class Command(ImportCommand):
    help = "Add or update directory entries from a roster."
    purpose = "roster"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--state", default="", help="Take only rows in this state, like FL.")
        parser.add_argument("--kind", default="", help=f"For rows with no type. One of: {', '.join(Kind.values)}.")
        parser.add_argument(
            "--county", action="extend", nargs="+", default=[], help="Take only rows in this county. Repeats."
        )
        parser.add_argument(
            "--lookalikes",
            choices=["same", "new"],
            help="How to take rows that are probably listed already. By default they are left out.",
        )

    def columns(self, **options: Any) -> list[Column]:
        return COLUMNS

    def run(self, content: bytes, **options: Any) -> Outcome:
        try:
            kind = options["kind"] and read_kind(options["kind"])["kind"]
        except ValueError:
            raise Refusal(f"--kind: “{options['kind']}” is not one of: {', '.join(Kind.values)}.") from None
        roster = read_roster(
            content,
            state=options["state"],
            counties=options["county"],
            spellings=Region.current().counties,
            kind=kind,
            matches=options["matches"],
        )
        decisions = {record.row: options["lookalikes"] for record in roster.records}
        if options["dry_run"]:
            plan = plan_import(roster, decisions)
        else:
            plan = import_roster(actor=COMMAND_LINE, roster=roster, decisions=decisions)
        unknown = dict.fromkeys(OrganizationForm.base_fields)
        self.table, self.receipt = roster.table, plan.receipt
        return [unknown | item.record.values for item in plan.items], plan.problems, plan.counts
