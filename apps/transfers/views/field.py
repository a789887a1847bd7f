"""Pages for a call from the field."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.services import record
from apps.capacity.models import REAL, pool_of
from apps.incidents.middleware import working_incident
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.patients.ages import years_old
from apps.patients.models import Patient
from apps.placement.protocol import direct
from apps.transfers.advice import Advisor, case_of
from apps.transfers.field_forms import AssessmentFields
from apps.transfers.forms import LookalikeForm
from apps.transfers.models import Assessment, CrashAlert, Request
from apps.transfers.services.crashes import close_crash
from apps.transfers.views.patient import fetch
from apps.transfers.workflow.fieldwork import field_report
from apps.ui.pages import numbered, paginate


@require_POST
@needs(Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION)
def advice_while_typing(request: Any, incident: Incident) -> HttpResponse:
    """The protocol's answer for an assessment that is not saved yet, so that the crew hears it during the call."""
    years = years_old(LookalikeForm(request.POST).terms()["age"], timezone.localdate())
    head_injury = request.POST.get("head_injury") == "yes"
    unsaved = Request(incident=incident, patient=Patient(years=years), requester_type="ems", head_injury=head_injury)
    Assessment(request=unsaved, **AssessmentFields(request.POST, prefix="field").given())
    advisor = Advisor(incident)
    return render(
        request,
        "transfers/direction.html",
        {"direction": direct(case_of(unsaved, advisor.limits), advisor.sites, advisor.limits)},
    )


@needs(Can.VIEW_PATIENTS, Can.ACT_FOR_ORGANIZATION)
def report(request: Any, pk: int) -> HttpResponse:
    transfer = fetch(request, pk)
    record(request.user, "download", "Opened the field report", subject=transfer.patient.subject)
    return render(request, "transfers/field_report.html", {"transfer": transfer, "lines": field_report(transfer)})


@needs(Can.TAKE_CALLS)
def crashes(request: Any) -> HttpResponse:
    subscribe(request)
    if alert := numbered(CrashAlert.objects.all(), request.POST.get("dismiss"), "alert"):
        close_crash(actor=request.user, alert=alert)
        return redirect("crashes")
    incident = working_incident(request)
    alerts = CrashAlert.objects.filter(pool__in={REAL, pool_of(incident)}).select_related("request__patient")
    return render(request, "transfers/crashes.html", {"page": paginate(request, alerts), "pool": pool_of(incident)})
