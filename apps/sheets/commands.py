import json
from argparse import ArgumentParser
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder

from apps.access.errors import Refusal
from apps.sheets.grids import read_path
from apps.sheets.reader import Problem
from apps.ui.commands import Command

Outcome = tuple[list[dict[str, Any]], Sequence[Problem], dict[str, int]]


class ImportCommand(Command):
    """What the import commands share: FILE, --dry-run, --json and the report."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="A CSV or .xlsx file.")
        parser.add_argument("--dry-run", action="store_true", help="Report, and change nothing.")
        parser.add_argument("--json", action="store_true", help="Print the records as read, and the problems.")

    def run(self, content: bytes, **options: Any) -> Outcome:
        """Give the records as read, the problems, and counts by outcome."""
        raise TypeError("An import command defines run().")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            records, problems, counts = self.run(read_path(options["file"]), **options)
        except Refusal as refusal:
            if options["json"]:
                self._print_json([], [Problem(refusal.message)], {})
            raise
        if options["json"]:
            self._print_json(records, problems, counts)
        else:
            for problem in problems:
                self.stdout.write(f"{'Left out' if problem.severity == 'error' else 'Note'}: {problem}")
            summary = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in counts.items())
            self.stdout.write(f"{summary}.{' Dry run: nothing was changed.' if options['dry_run'] else ''}")
        if not records:
            raise Refusal("No row could be imported.")

    def _print_json(self, records: list[Any], problems: Sequence[Problem], counts: dict[str, int]) -> None:
        document = {"records": records, "problems": [asdict(each) for each in problems], "counts": counts}
        self.stdout.write(json.dumps(document, indent=1, cls=DjangoJSONEncoder))
