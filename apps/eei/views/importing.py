from datetime import datetime
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from apps.access.actors import needs
from apps.access.roles import Can
from apps.capacity import importing
from apps.capacity.forms import CapacityUploadForm
from apps.capacity.models import pool_of
from apps.eei.picture import asked_elements
from apps.incidents.models import Incident
from apps.sheets.models import Upload
from apps.sheets.writer import to_xlsx
from apps.ui.pages import attachment, posted


def _arguments(upload: Upload, incident: Incident) -> dict[str, Any]:
    as_of = upload.options["as_of"] and datetime.fromisoformat(upload.options["as_of"])
    return {"content": bytes(upload.content), "pool": pool_of(incident), "as_of": as_of}


@needs(Can.ENTER_READINGS)
def template(request: Any, incident: Incident) -> HttpResponse:
    sheet = importing.template(asked_elements(incident))
    return attachment(to_xlsx(sheet, exercise=incident.exercise), "readings-template.xlsx")


@needs(Can.ENTER_READINGS)
def upload(request: Any, incident: Incident) -> HttpResponse:
    def hold(file: Any, as_of: datetime | None) -> Upload:
        held = Upload.of(owner=request.user, file=file, purpose="capacity", as_of=as_of and as_of.isoformat())
        importing.plan_import(**_arguments(held, incident))
        held.save()
        return held

    form = CapacityUploadForm(posted(request), request.FILES or None)
    if held := form.submit(hold):
        return redirect("capacity-preview", incident.pk, held.pk)
    return render(request, "eei/upload.html", {"form": form})


@needs(Can.ENTER_READINGS)
def preview(request: Any, incident: Incident, pk: int) -> HttpResponse:
    held = get_object_or_404(Upload.held_by(request.user, "capacity"), pk=pk)
    if request.method == "POST":
        accepted = [int(row) for row in request.POST.getlist("accepted") if row.isdecimal()]
        counts = importing.import_readings(actor=request.user, accepted=accepted, **_arguments(held, incident)).counts
        held.delete()
        messages.success(request, f"Imported {held.name}: {counts['new']} with new figures, {counts['older']} older.")
        return redirect("capacity", incident.pk)
    plan = importing.plan_import(**_arguments(held, incident))
    proposed = [entry for entry in plan.entries if entry.proposal]
    context = {
        "upload": held,
        "plan": plan,
        "proposed": proposed,
        "problems": [each for each in plan.problems if each.row not in {entry.row for entry in proposed}],
        "matched": [
            (
                entry,
                [(plan.elements[key].label, plan.elements[key].words(value)) for key, value in entry.values.items()],
            )
            for entry in plan.entries
            if entry.organization
        ],
    }
    return render(request, "eei/preview.html", context)
