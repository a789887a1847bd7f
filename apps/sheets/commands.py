import json
from argparse import ArgumentParser
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder

from apps.access.errors import Refusal
from apps.sheets.grids import read_path
from apps.sheets.matches import Matches
from apps.sheets.models import Receipt
from apps.sheets.reader import Column, Problem, Table, read_table
from apps.sheets.tables import SHEET_STEP, Unmatched
from apps.ui.commands import Command
from apps.ui.text import fold

Outcome = tuple[list[dict[str, Any]], Sequence[Problem], dict[str, int]]
_NOTHING = ("", "none", "skip", "ignore")


class ImportCommand(Command):
    """What the import commands share: FILE, the matching flags, --dry-run, --json and the report."""

    purpose = ""
    # Set by `run`, for the report.
    table: Table | None = None
    receipt: Receipt | None = None

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="A CSV, .xlsx, .xls or .ods file.")
        parser.add_argument("--dry-run", action="store_true", help="Report, and change nothing.")
        parser.add_argument("--json", action="store_true", help="Print the records as read, and the problems.")
        repeats: dict[str, Any] = {"action": "append", "default": []}
        parser.add_argument(
            "--map", metavar="HEADING=field", help="What a column holds. No field leaves it unused.", **repeats
        )
        parser.add_argument("--value", metavar="TEXT=meaning", help="What an unknown value means.", **repeats)
        parser.add_argument("--sheet", metavar="NAME", help="Read only this sheet. These three repeat.", **repeats)

    def columns(self, **options: Any) -> Sequence[Column]:
        """What --map and --value can name."""
        return ()

    def run(self, content: bytes, **options: Any) -> Outcome:
        """Give the records as read, the problems, and counts by outcome."""
        raise TypeError("An import command defines run().")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            content = read_path(options["file"])
            records, problems, counts = self.run(content, matches=self._matches(content, options), **options)
        except Refusal as refusal:
            if isinstance(refusal, Unmatched):
                self.table = refusal.table
                if not refusal.field:
                    unused = ", ".join(refusal.table.ignored)
                    refusal.message += f' Use --map "HEADING=field". Not used so far: {unused}.'
            if options["json"]:
                self._print_json([], [Problem(refusal.message)], {})
            raise
        if options["json"]:
            self._print_json(records, problems, counts)
        else:
            self._print(problems, counts, dry_run=options["dry_run"])
        if not records:
            raise Refusal("No row could be imported.")

    def _matches(self, content: bytes, options: dict[str, Any]) -> Matches:
        matches = Matches(self.purpose)
        if not (options["map"] or options["value"] or options["sheet"]):
            return matches
        columns = self.columns(**options)
        try:
            table = read_table(content, columns)
        except Unmatched as refusal:
            table = refusal.table
        if missing := [name for name in options["sheet"] if name not in table.sheets]:
            raise Refusal(f"--sheet: there is no “{missing[0]}”. The sheets are: {', '.join(table.sheets)}.")
        if options["sheet"]:
            matches = replace(matches, sheets={name: name in options["sheet"] for name in table.sheets})
        for heading, meaning in _pairs("--map", options["map"]):
            if not options["sheet"] and Column.plain(heading) not in [each.name for each in table.sources]:
                headings = ", ".join(each.heading for each in table.sources)
                raise Refusal(f"--map: no column is headed “{heading}”. The headings are: {headings}.")
            matches.columns[Column.plain(heading)] = _field(meaning, columns)
        for text, meaning in _pairs("--value", options["value"]):
            asked = [each for each in columns if each.choices and (meaning in _NOTHING or each.fits(meaning))]
            if not asked:
                known = ", ".join(str(value) for each in columns for value, _ in each.choices)
                raise Refusal(f"--value: “{meaning}” is not one of: {known}.")
            for each in asked:
                matches.values.setdefault(each.key, {})[fold(text)] = meaning if each.fits(meaning) else ""
        return matches

    def _print(self, problems: Sequence[Problem], counts: dict[str, int], *, dry_run: bool) -> None:
        for problem in problems:
            self.stdout.write(f"{'Left out' if problem.severity == 'error' else 'Note'}: {problem}")
        if table := self.table:
            if guessed := [f"{each.heading} as {each.key}" for each in table.sources if not each.sure]:
                self.stdout.write(f"Columns guessed: {', '.join(guessed)}.")
            if table.ignored:
                self.stdout.write(f"Columns not used: {', '.join(table.ignored)}.")
            if any(each.answer is None for each in table.questions.values()):
                self.stdout.write('Say what an unknown value means with --value "TEXT=meaning".')
        if self.receipt and self.receipt.pk:
            self.stdout.write(f"If this was a mistake: take_back_import {self.receipt.pk}")
        summary = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in counts.items())
        self.stdout.write(f"{summary}.{' Dry run: nothing was changed.' if dry_run else ''}")

    def _print_json(self, records: list[Any], problems: Sequence[Problem], counts: dict[str, int]) -> None:
        document: dict[str, Any] = {"records": records, "problems": list(map(_as_json, problems)), "counts": counts}
        if table := self.table:
            document["columns"] = {each.heading: each.key for each in table.sources if each.key}
            document["unused_columns"] = table.ignored
        document["import"] = self.receipt and self.receipt.pk
        self.stdout.write(json.dumps(document, indent=1, cls=DjangoJSONEncoder))


def _as_json(problem: Problem) -> dict[str, Any]:
    sheet, row = divmod(problem.row or 0, SHEET_STEP)
    said = {"message": problem.message, "row": row or None, "column": problem.column, "severity": problem.severity}
    return said | {"sheet": sheet + 1, "also": [each % SHEET_STEP for each in problem.also]}


def _pairs(flag: str, given: list[str]) -> list[tuple[str, str]]:
    if wrong := [each for each in given if "=" not in each]:
        raise Refusal(f"{flag}: “{wrong[0]}” needs an equals sign, with its meaning after it.")
    return [(name.strip(), meaning.strip()) for name, _, meaning in (each.rpartition("=") for each in given)]


def _field(text: str, columns: Sequence[Column]) -> str:
    if text.casefold() in _NOTHING:
        return ""
    named = [each.key for each in columns if each.key == text or Column.plain(text) in each.names]
    if not named:
        raise Refusal(f"--map: there is no field “{text}”. Use one of: {', '.join(each.key for each in columns)}.")
    return text if text in named else named[0]
