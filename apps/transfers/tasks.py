"""The import that runs in the background, as a job in the outbox."""

from apps.access.errors import Refusal
from apps.accounts.models import User
from apps.audit.transactions import exclusive
from apps.directory.models import Organization, Region
from apps.incidents.models import Incident
from apps.live.push import publish
from apps.outbox.models import Job
from apps.outbox.services import handles
from apps.sheets.models import Upload
from apps.sheets.reader import Table
from apps.transfers.importing import loading
from apps.transfers.importing.reading import Record, read_requests
from apps.transfers.services import proposals  # noqa: F401  (importing it registers its handler)


def records_of(upload: Upload) -> tuple[Table, list[Record]]:
    return read_requests(bytes(upload.content), Organization.objects.filter(pk=upload.options["origin"]).first())


@handles("import")
def run_import(job: Job) -> None:
    upload = Upload.objects.filter(pk=job.payload["upload"]).first()
    if not upload or "outcome" in upload.progress:
        return

    def show(**progress: object) -> None:
        with exclusive():
            # The file names patients, so it is not kept once it is in.
            Upload.objects.filter(pk=upload.pk).update(
                progress=progress, **{"content": b""} if "outcome" in progress else {}
            )
            publish(f"upload.{upload.pk}")

    try:
        with Region.current().local_time():
            items = loading.import_requests(
                actor=User.objects.get(pk=upload.owner_id),
                incident=Incident.objects.get(pk=upload.options["incident"]),
                records=records_of(upload)[1],
                progress=lambda done, total: show(done=done, total=total),
            )
        show(outcome=loading.counts(items))
    except Refusal as refusal:
        show(outcome=None, refusal=refusal.message)
