import re
from datetime import datetime
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from apps.access.actors import needs
from apps.access.roles import Can
from apps.capacity import importing
from apps.capacity.elements import in_words
from apps.capacity.forms import CapacityUploadForm
from apps.capacity.models import pool_of
from apps.eei.picture import asked_elements
from apps.incidents.models import Incident
from apps.sheets import previews, receipts
from apps.sheets.models import Upload
from apps.sheets.tables import Source, Unmatched
from apps.sheets.writer import to_xlsx
from apps.ui.pages import attachment, posted


def _arguments(upload: Upload, incident: Incident) -> dict[str, Any]:
    as_of = upload.options["as_of"] and datetime.fromisoformat(upload.options["as_of"])
    content, matches = bytes(upload.content), previews.matches_of(upload)
    return {"content": content, "pool": pool_of(incident), "as_of": as_of, "matches": matches}


def _is_a_time(source: Source) -> bool:
    """Then the time can be matched on the next page, and need not be typed on this one."""
    return not source.key and any(re.match(r"\d+[/-]\d+[/-]\d+", each) for each in source.samples)


@needs(Can.ENTER_READINGS)
def template(request: Any, incident: Incident) -> HttpResponse:
    sheet = importing.template(asked_elements(incident))
    return attachment(to_xlsx(sheet, exercise=incident.exercise), "readings-template.xlsx")


@needs(Can.ENTER_READINGS)
def upload(request: Any, incident: Incident) -> HttpResponse:
    def hold(file: Any, as_of: datetime | None) -> Upload:
        held = Upload.of(owner=request.user, file=file, purpose="capacity", as_of=as_of and as_of.isoformat())
        try:
            importing.plan_import(**_arguments(held, incident))
        except Unmatched as refusal:
            if refusal.field == "as_of" and not any(_is_a_time(each) for each in refusal.table.sources):
                raise
        held.save()
        return held

    form = CapacityUploadForm(posted(request), request.FILES or None)
    if held := form.submit(hold):
        return redirect("capacity-preview", incident.pk, held.pk)
    context = {"form": form, "title": "Import figures", "cancel": reverse("capacity", args=[incident.pk])}
    context["receipts"] = receipts.recent(request.user, "capacity", pool_of(incident))
    return render(request, "eei/upload.html", context)


@needs(Can.ENTER_READINGS)
def preview(request: Any, incident: Incident, pk: int) -> HttpResponse:
    held = get_object_or_404(Upload.held_by(request.user, "capacity"), pk=pk)
    is_confirmed = previews.is_confirmed(request, held)
    try:
        plan = importing.plan_import(**_arguments(held, incident))
    except Unmatched as refusal:
        return previews.ask_to_match(request, held, refusal)
    if is_confirmed:
        accepted = [int(row) for row in request.POST.getlist("accepted") if row.isdecimal()]
        counts = importing.import_readings(actor=request.user, accepted=accepted, **_arguments(held, incident)).counts
        held.delete()
        messages.success(request, f"Imported {held.name}: {counts['new']} with new figures, {counts['older']} older.")
        return redirect("capacity", incident.pk)
    proposed = [entry for entry in plan.entries if entry.proposal]
    context = {
        "upload": held,
        "plan": plan,
        "table": plan.table,
        "proposed": proposed,
        "problems": [each for each in plan.problems if each.row not in {entry.row for entry in proposed}],
        "matched": [
            (entry, in_words(entry.values, [plan.elements[key] for key in entry.values]))
            for entry in plan.entries
            if entry.organization
        ],
    }
    return render(request, "eei/preview.html", context)
