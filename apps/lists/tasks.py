"""A previewed list is imported in the background."""

from apps.access.errors import Refusal
from apps.accounts.models import User
from apps.audit.transactions import exclusive
from apps.directory.models import Region
from apps.incidents.models import Incident
from apps.lists import loading
from apps.live.push import publish
from apps.outbox.models import Job
from apps.outbox.services import handles
from apps.sheets.models import Upload
from apps.sheets.receipts import open_receipt


@handles("import")
def run_import(job: Job) -> None:
    upload = Upload.objects.filter(pk=job.payload["upload"]).first()
    if not upload or "outcome" in upload.progress:
        return

    def show(**progress: object) -> None:
        with exclusive():
            # The file names patients, so it is not kept once it is in.
            emptied = {"content": b""} if "outcome" in progress else {}
            Upload.objects.filter(pk=upload.pk).update(progress=progress, **emptied)
            publish(f"upload.{upload.pk}")

    try:
        with Region.current().local_time():
            actor, incident = User.objects.get(pk=upload.owner_id), Incident.objects.get(pk=upload.options["incident"])
            table, records = loading.records_of(upload)
            items = loading.import_requests(
                actor=actor,
                incident=incident,
                records=records,
                receipt=open_receipt(actor, "request", table, incident.pk),
                progress=lambda done, total: show(done=done, total=total),
            )
        show(outcome=loading.counts(items), by_unit=any(each.kind.moves_with_unit for each in records))
    except Refusal as refusal:
        show(outcome=None, refusal=refusal.message)
