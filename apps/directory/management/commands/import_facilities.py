from argparse import ArgumentParser
from typing import Any

from apps.access.actors import COMMAND_LINE
from apps.directory.forms import OrganizationForm
from apps.directory.models import Region
from apps.directory.roster.planning import import_roster, plan_import
from apps.directory.roster.reading import read_roster
from apps.sheets.commands import ImportCommand, Outcome


class Command(ImportCommand):
    help = "Add or update directory entries from a CSV or .xlsx roster."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--state", default="", help="Take only rows in this state, like FL.")
        parser.add_argument(
            "--county", action="extend", nargs="+", default=[], help="Take only rows in this county. Repeats."
        )
        parser.add_argument(
            "--lookalikes",
            choices=["same", "new"],
            help="How to take rows that are probably listed already. By default they are left out.",
        )

    def run(self, content: bytes, **options: Any) -> Outcome:
        spellings = Region.current().counties
        roster = read_roster(content, state=options["state"], counties=options["county"], spellings=spellings)
        decisions = {record.row: options["lookalikes"] for record in roster.records}
        if options["dry_run"]:
            plan = plan_import(roster, decisions)
        else:
            plan = import_roster(actor=COMMAND_LINE, roster=roster, decisions=decisions)
        unknown = dict.fromkeys(OrganizationForm.base_fields)
        return [unknown | record.values for record in roster.records], plan.problems, plan.counts
