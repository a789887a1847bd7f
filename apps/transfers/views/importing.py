from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from apps.access.actors import needs
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.sheets.models import Upload
from apps.transfers.forms import RequestUploadForm
from apps.transfers.importing import loading
from apps.transfers.importing.loading import records_of
from apps.ui.pages import form_page, posted

PREVIEW_ROWS = 200


@needs(Can.IMPORT_REQUESTS)
def upload(request: Any, incident: Incident) -> HttpResponse:
    def hold(file: Any, origin: Any) -> Upload:
        held = Upload.of(
            owner=request.user, file=file, purpose="request", incident=incident.pk, origin=origin and origin.pk
        )
        table, records = records_of(held)
        if not records:
            raise Refusal(" ".join(map(str, table.problems[:3])), field="file")
        held.save()
        return held

    form = RequestUploadForm(posted(request), request.FILES or None)
    if held := form.submit(hold):
        return redirect("request-preview", incident.pk, held.pk)
    intro = "An evacuation list, a sheet in the plan's log layout, or an exported log. You will see a preview first."
    return form_page(request, form, title="Import a list of patients", intro=intro, submit="Preview")


@needs(Can.IMPORT_REQUESTS)
def preview(request: Any, incident: Incident, pk: int) -> HttpResponse:
    subscribe(request, f"upload.{pk}")
    held = get_object_or_404(Upload.held_by(request.user, "request"), pk=pk, options__incident=incident.pk)
    if held.progress:
        return render(request, "transfers/importing.html", {"upload": held})
    if request.method == "POST":
        loading.start_import(actor=request.user, incident=incident, upload=held)
        return redirect(request.path)
    del request.live
    table, records = records_of(held)
    items = loading.plan_import(incident, records)
    shown = sorted(items, key=lambda item: (not item.lookalikes, bool(item.known_as)))[:PREVIEW_ROWS]
    context = {
        "upload": held,
        "table": table,
        "problems": table.problems,
        "counts": loading.counts(items),
        "items": shown,
    }
    return render(request, "transfers/import_preview.html", context | {"hidden": len(items) - len(shown)})
