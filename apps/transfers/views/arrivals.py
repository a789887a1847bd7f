from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render

from apps.access.actors import needs
from apps.access.roles import Can
from apps.capacity.models import pool_of
from apps.incidents.middleware import working_incident
from apps.incidents.models import Incident
from apps.patients.tracking_ids import tidy
from apps.transfers import selectors
from apps.transfers.forms import CodeForm
from apps.transfers.workflow.steps import available


@needs(Can.VIEW_PATIENTS, Can.ACT_FOR_ORGANIZATION)
def check_in(request: Any, code: str = "", incident: Incident | None = None) -> HttpResponse:
    """Go from a tracking id or a scanned tag to confirming the arrival. Another's patient reads as unknown."""
    form = CodeForm(request.POST or ({"code": code} if code else None))
    known = selectors.by_code(selectors.visible_to(request.user), form.cleaned_data["code"]) if form.is_valid() else []
    # Exercises reuse real tags. Only an address with a tracking id leads from one to the other without asking.
    pool = pool_of(working_incident(request))
    found = [each for each in known if pool_of(each.incident) == pool or each.patient.tracking_id == tidy(code)]
    expected = [each for each in found if each.is_open] or found
    if len({each.patient_id for each in expected}) == 1:
        transfer = max(expected, key=lambda each: each.called_at)
        steps = [step.name for step in available(request.user, transfer) if step.name in ("arrive", "arrive-off-plan")]
        # The cell's "arrived off plan" is a decision, so a scan only opens the patient's page for it.
        if "arrive" in steps or (steps and Can.VIEW_PATIENTS not in request.user.permissions):
            return redirect("step", transfer.pk, steps[0])
        return redirect(transfer)
    if form.is_valid() and not found:
        request.session["tag"] = form.cleaned_data["code"].rstrip("/").rpartition("/")[2]
    return render(request, "transfers/check_in.html", {"form": form, "several": expected, "elsewhere": known})
