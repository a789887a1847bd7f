"""Putting the newest workbook in the export folder and in Box."""

import io
from typing import Any

from django.conf import settings

from apps.directory.models import Region
from apps.outbox.models import Job
from apps.outbox.services import Setback, handles
from apps.reports.models import Export, file_name
from apps.reports.services import written
from coordcell.datafolder import replacing


def _newest(job: Job) -> tuple[str, bytes]:
    """Always the newest version, so that a late retry never puts an old log over a new one."""
    export = Export.objects.defer("content").get(pk=job.payload["export"])
    incident = export.incident
    if incident.everyday:
        # Old requests drop out of this log, so each day's is kept beside the others.
        with Region.current().local_time():
            return export.file_name, bytes(export.content or b"")
    return file_name(Export.Report.LOG, incident), bytes(written(incident)[0].content or b"")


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
    try:
        import box_sdk_gen as box
    except ImportError as error:
        raise Setback("Box is configured, but its SDK is missing. Install the boxsdk package.") from error

    name, content = _newest(job)
    uploads = _client(box).uploads
    try:
        try:
            parent = box.UploadFileAttributesParentField(id=settings.BOX_FOLDER_ID)
            uploads.upload_file(box.UploadFileAttributes(name=name, parent=parent), io.BytesIO(content))
        except box.BoxAPIError as error:
            if error.response_info.status_code != 409:
                raise
            conflict = (error.response_info.context_info or {})["conflicts"]
            file_id = (conflict[0] if isinstance(conflict, list) else conflict)["id"]
            uploads.upload_file_version(file_id, box.UploadFileVersionAttributes(name=name), io.BytesIO(content))
    except box.BoxAPIError as error:
        status = error.response_info.status_code
        advice = " Check the Box settings and the app's access to the folder." if status in (400, 401, 403, 404) else ""
        asked = {name.lower(): value for name, value in error.response_info.headers.items()}.get("retry-after", "")
        raise Setback(f"Box answered {status}.{advice}", wait=int(asked[:4]) if asked.isdecimal() else 0) from error
    except (box.BoxSDKError, OSError) as error:
        raise Setback("Box could not be reached.") from error


def _client(box: Any) -> Any:
    config = box.CCGConfig(settings.BOX_CLIENT_ID, settings.BOX_CLIENT_SECRET, enterprise_id=settings.BOX_ENTERPRISE_ID)
    # The outbox retries, and shows each failure, so the SDK must not wait and retry unseen.
    options = {"retry_strategy": box.BoxRetryStrategy(max_attempts=1, max_retries_on_exception=0)}
    if url := settings.BOX_BASE_URL:
        options["base_urls"] = box.BaseUrls(base_url=url, upload_url=url, oauth_2_url=url)
    return box.BoxClient(box.BoxCCGAuth(config), network_session=box.NetworkSession(**options))
