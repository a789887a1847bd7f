from argparse import ArgumentParser
from typing import Any

from apps.access.actors import COMMAND_LINE
from apps.directory.models import Organization, Region
from apps.incidents.selectors import incident_numbered
from apps.sheets.commands import ImportCommand, Outcome
from apps.transfers.importing import loading
from apps.transfers.importing.reading import read_requests
from apps.transfers.questions import CALLERS
from apps.ui.pages import numbered


class Command(ImportCommand):
    help = "Add requests from an evacuation list, a sheet in the plan's log layout, or an exported log."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--incident", metavar="ID", required=True)
        parser.add_argument("--origin", metavar="ID", help="The directory entry for rows that name no organization.")

    def run(self, content: bytes, **options: Any) -> Outcome:
        incident: Any = incident_numbered(str(options["incident"]) or "none")
        origin = numbered(Organization.objects.filter(kind__in=CALLERS), options["origin"], "organization")
        with Region.current().local_time():
            table, records = read_requests(content, origin)
            if options["dry_run"]:
                items = loading.plan_import(incident, records)
            else:
                items = loading.import_requests(
                    actor=COMMAND_LINE, incident=incident, records=records, progress=self.show
                )
        for item in (each for each in items if each.lookalikes):
            table.report(
                item.record.row, "", f"Looks like {', '.join(item.lookalikes)}. It is kept separate.", "warning"
            )
        read = [
            {name: getattr(value, "pk", value) for name, value in (each.answers | each.state).items()}
            | {"tracking_id": each.tracking_id}
            for each in records
        ]
        return read, table.problems, loading.counts(items)

    def show(self, done: int, total: int) -> None:
        if total > loading.BATCH:
            self.stderr.write(f"{done} of {total} rows", style_func=str, ending="\n" if done == total else "\r")
