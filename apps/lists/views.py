from contextlib import suppress
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from apps.access.actors import needs
from apps.access.roles import Can
from apps.capacity.elements import BED_TYPES
from apps.incidents.models import Incident
from apps.lists import loading
from apps.lists.loading import records_of
from apps.live.tickets import subscribe
from apps.placement.kinds import KINDS
from apps.sheets import previews, receipts
from apps.sheets.models import Upload
from apps.sheets.tables import Unmatched
from apps.transfers.choices import OPEN
from apps.transfers.forms import RequestUploadForm
from apps.ui.pages import posted

PREVIEW_ROWS = 200
_UNUSED = "Into the notes"


@needs(Can.IMPORT_REQUESTS, Can.ACT_FOR_ORGANIZATION)
def upload(request: Any, incident: Incident) -> HttpResponse:
    facility = loading.own_facility(request.user)

    def hold(file: Any, origin: Any = None) -> Upload:
        held = Upload.of(owner=request.user, file=file, purpose="request", incident=incident.pk)
        held.options |= {"origin": getattr(facility or origin, "pk", None), "by_facility": bool(facility)}
        held.options["choices"] = {"evacuation": "yes" if "evacuation" in request.GET else ""}
        with suppress(Unmatched):
            records_of(held)
        held.save()
        return held

    form = RequestUploadForm(posted(request), request.FILES or None)
    if facility:
        del form.fields["origin"]
    if held := form.submit(hold):
        return redirect("request-preview", incident.pk, held.pk)
    context = {
        "form": form,
        "title": "Import a list of patients",
        "intro": "Use a census as your system saves it, a HICS 254 or 255, or a tracking log.",
        "receipts": receipts.recent(request.user, "request", incident.pk),
    }
    return render(request, "sheets/upload.html", context)


@needs(Can.IMPORT_REQUESTS, Can.ACT_FOR_ORGANIZATION)
def preview(request: Any, incident: Incident, pk: int) -> HttpResponse:
    subscribe(request, f"upload.{pk}")
    facility = loading.own_facility(request.user)
    held = get_object_or_404(Upload.held_by(request.user, "request"), pk=pk, options__incident=incident.pk)
    if held.progress:
        return render(request, "lists/importing.html", {"upload": held})
    del request.live
    is_confirmed = previews.is_confirmed(request, held)
    try:
        table, records = records_of(held)
    except Unmatched as refusal:
        return previews.ask_to_match(request, held, refusal, unused=_UNUSED)
    if is_confirmed:
        loading.start_import(actor=request.user, incident=incident, upload=held)
        return redirect(request.path)
    items = loading.plan_import(incident, records, facility)
    shown = sorted(items, key=lambda item: (not (item.lookalikes or item.is_ahead), bool(item.known_as)))
    kind = records[0].kind if records else KINDS["casualty"]
    sorts = [("yes", "An evacuation"), ("no", "Other transfers")]
    context = {
        "upload": held,
        "table": table,
        "options": [previews.Option("evacuation", "This list is", sorts, "yes" if kind.moves_with_unit else "no")],
        "kind": kind,
        "has_no_origin": any(not each.answers["origin"] for each in records),
        "unused": _UNUSED,
        "problems": table.problems,
        "counts": loading.counts(items),
        "closed": sum(not item.known_as and item.record.state.get("status") not in OPEN for item in items),
        "items": shown[:PREVIEW_ROWS],
        "hidden": len(shown[PREVIEW_ROWS:]),
        "left_out": [int(row) for row, is_out in table.matches.rows.items() if is_out and row.isdecimal()],
        "beds": BED_TYPES,
    }
    return render(request, "lists/preview.html", context)
