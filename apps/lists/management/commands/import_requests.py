from argparse import ArgumentParser, BooleanOptionalAction
from typing import Any

from apps.access.actors import COMMAND_LINE
from apps.directory.models import Organization, Region
from apps.incidents.selectors import incident_numbered
from apps.lists import loading
from apps.lists.reading import read_requests
from apps.lists.vocabulary import COLUMNS
from apps.sheets.columns import Column
from apps.sheets.commands import ImportCommand, Outcome
from apps.sheets.receipts import open_receipt
from apps.transfers.questions import CALLERS
from apps.ui.pages import numbered


class Command(ImportCommand):
    help = "Add requests from an evacuation list, a sheet in the plan's log layout, or an exported log."
    purpose = "request"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--incident", metavar="ID", required=True)
        parser.add_argument("--origin", metavar="ID", help="The directory entry for rows that name no organization.")
        parser.add_argument(
            "--evacuation", action=BooleanOptionalAction, help="Whether it is one. By default, the file decides."
        )

    def columns(self, **options: Any) -> list[Column]:
        return COLUMNS

    def run(self, content: bytes, **options: Any) -> Outcome:
        incident: Any = incident_numbered(str(options["incident"]) or "none")
        origin = numbered(Organization.objects.filter(kind__in=CALLERS), options["origin"], "organization")
        with Region.current().local_time():
            table, records = read_requests(
                content, origin, matches=options["matches"], evacuation=options["evacuation"]
            )
            self.table = table
            if options["dry_run"]:
                items = loading.plan_import(incident, records)
            else:
                self.receipt = open_receipt(COMMAND_LINE, "request", table, incident.pk)
                items = loading.import_requests(
                    actor=COMMAND_LINE, incident=incident, records=records, progress=self.show, receipt=self.receipt
                )
        if options["evacuation"] is None and any(each.kind.moves_with_unit for each in records):
            table.report(None, "", "It is read as an evacuation. If it is not, give --no-evacuation.", "warning")
        for item in (each for each in items if each.is_ahead):
            message = f"The file says “{item.record.status_label}”, and {item.known_as} is open. Record that step."
            table.report(item.record.row, "", message, "warning")
        for item in (each for each in items if each.lookalikes):
            message = f"Looks like {', '.join(item.lookalikes)}. It is kept separate."
            table.report(item.record.row, "", message, "warning")
        read = [
            {name: getattr(value, "pk", value) for name, value in (each.answers | each.state).items()}
            | {"tracking_id": each.tracking_id}
            for each in records
        ]
        return read, table.problems, loading.counts(items)

    def show(self, done: int, total: int) -> None:
        if total > loading.BATCH:
            self.stderr.write(f"{done} of {total} rows", style_func=str, ending="\n" if done == total else "\r")
