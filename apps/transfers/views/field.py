"""Pages for a call from the field."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.services import now, record
from apps.capacity.models import REAL, pool_of
from apps.incidents.middleware import working_incident
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.patients.models import Patient
from apps.placement.protocol import direct
from apps.transfers.advice import Advisor
from apps.transfers.field_forms import AssessmentFields
from apps.transfers.forms import AnswersForm
from apps.transfers.models import CrashAlert, Request
from apps.transfers.observations import CLINICAL, record_assessment
from apps.transfers.services.crashes import close_crash
from apps.transfers.views.patient import fetch
from apps.transfers.workflow.fieldwork import field_report
from apps.ui.pages import numbered, paginate


@require_POST
@needs(Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION)
def advice_while_typing(request: Any, incident: Incident) -> HttpResponse:
    """The protocol's answer for an assessment that is not saved yet, so that the crew hears it during the call."""
    answers = AnswersForm(request.POST).values()
    patient = Patient(date_of_birth=answers.get("date_of_birth"), approximate_age=answers.get("approximate_age") or "")
    unsaved = Request(incident=incident, patient=patient, requester_type="ems", called_at=now())
    unsaved.assign({name: answers[name] for name in CLINICAL if name in answers})
    record_assessment(unsaved, AssessmentFields(request.POST, prefix="field").given(), now())
    advisor = Advisor(incident)
    direction = direct(advisor.case(unsaved), advisor.sites, advisor.limits)
    return render(request, "transfers/direction.html", {"direction": direction})


@needs(Can.VIEW_PATIENTS, Can.ACT_FOR_ORGANIZATION)
def report(request: Any, pk: int) -> HttpResponse:
    transfer = fetch(request, pk)
    record(request.user, "download", "Opened the field report", subject=transfer.patient.subject)
    return render(request, "transfers/field_report.html", {"transfer": transfer, "lines": field_report(transfer)})


@needs(Can.TAKE_CALLS)
def crashes(request: Any, incident: Incident | None = None) -> HttpResponse:
    subscribe(request)
    if alert := numbered(CrashAlert.objects.all(), request.POST.get("dismiss"), "alert"):
        close_crash(actor=request.user, alert=alert)
        return redirect(request.path)
    pool = pool_of(working_incident(request))
    if pool != REAL and not incident and CrashAlert.objects.filter(pool=REAL, closed_at=None).exists():
        # A real alert is real work, though only an exercise is open.
        request.incident, pool = None, REAL
    alerts = CrashAlert.objects.filter(pool=pool).select_related("request__patient")
    return render(request, "transfers/crashes.html", {"page": paginate(request, alerts)})
