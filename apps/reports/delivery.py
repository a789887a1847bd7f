"""Putting the newest workbook in the export folder and in Box."""

import hashlib

from django.conf import settings

from apps.directory.models import Region
from apps.outbox.models import Job
from apps.outbox.services import Setback, handles
from apps.reports import box
from apps.reports.models import Export, file_name
from apps.reports.services import written
from coordcell.datafolder import replacing


def _newest(job: Job) -> tuple[str, bytes]:
    """Always the newest version, so that a late retry never puts an old log over a new one."""
    export = Export.objects.defer("content").get(pk=job.payload["export"])
    incident = export.incident
    if incident.mode.runs_for_years and export.holder:
        # Old requests drop out of this log, so each day's is kept beside the others.
        with Region.current().local_time():
            return export.file_name, bytes(export.holder.content or b"")
    return file_name(Export.Report.LOG, incident), bytes(written(incident)[0].content or b"")


def _name_in_box(job: Job, name: str) -> str:
    """Another installation may share the folder, and number its incidents alike."""
    earlier = Job.objects.filter(kind=job.kind, topic=job.topic, status=Job.Status.DONE).order_by("pk").first()
    if earlier and not earlier.payload.get("marked"):
        # Delivered before names were marked. Whoever follows that file goes on finding it.
        return name
    job.payload["marked"] = True
    activated_at = Export.objects.values_list("incident__activated_at", flat=True).get(pk=job.payload["export"])
    mark = hashlib.sha256(str(activated_at.timestamp()).encode()).hexdigest()[:8]
    return name.replace(".xlsx", f"-{mark}.xlsx")


@handles("folder")
def to_folder(job: Job) -> None:
    name, content = _newest(job)
    folder = settings.EXPORT_DIR
    try:
        # A folder outside the data folder is there for another program, which its group lets in.
        with replacing(folder / name, 0o600 if folder.is_relative_to(settings.DATA_DIR) else 0o640) as file:
            file.write(content)
    except OSError as error:
        raise Setback(f"Cannot write to {folder}: {error.strerror}.") from error


@handles("box")
def to_box(job: Job) -> None:
    name, content = _newest(job)
    box.upload(_name_in_box(job, name), content)
