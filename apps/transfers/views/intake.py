"""The call taker's pages."""

import secrets
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from apps.access.actors import needs, require
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.services import record_view
from apps.capacity.models import pool_of
from apps.directory.selectors import transfer_centers
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.placement.kinds import KINDS
from apps.transfers import remedies, selectors, services
from apps.transfers.choices import Triage
from apps.transfers.field_forms import AssessmentFields
from apps.transfers.forms import CorrectionForm, FilterForm, IntakeForm, LookalikeForm, WalkInForm
from apps.transfers.models import CrashAlert, Request
from apps.transfers.questions import SECTIONS
from apps.transfers.services.calls import save_call
from apps.transfers.views.patient import fetch
from apps.ui.pages import numbered, paginate, posted


@needs(Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION)
def intake(request: Any, incident: Incident, same_caller: int | None = None, crash: int | None = None) -> HttpResponse:
    subscribe(request)
    initial, in_the_field = {"submission": secrets.token_hex(16), "call_taker": str(request.user)}, {}
    if same_caller:
        earlier = get_object_or_404(selectors.visible_to(request.user), pk=same_caller)
        initial |= {question.name: question.answer(earlier) for question in SECTIONS["Caller"]}
    if alert := crash and get_object_or_404(CrashAlert, pk=crash, pool=pool_of(incident)):
        require(request.user, Can.TAKE_CALLS)
        initial |= {"requester_type": "ems", "age": str(alert.facts.get("occupant_age", ""))}
        in_the_field = {name: alert.facts.get(name) for name in ("latitude", "longitude")}
        in_the_field["scene_location"] = alert.facts.get("location")
        in_the_field["mechanism"] = ["crash_alert"] if alert.is_criterion else []
    field = AssessmentFields(posted(request), prefix="field", initial=in_the_field)
    form = IntakeForm(posted(request), initial=initial)
    form.ask_about(KINDS[incident.mode.usual_kind])
    form.has_more = bool(field.is_bound and field.given())
    if Can.TAKE_CALLS not in request.user.permissions:
        # An organization asks for itself, and has no caller to read to.
        form.script = {}
        del form.fields["organization_name"], form.fields["requester_type"]
    asks_who_calls = "organization_name" in form.fields and not same_caller
    form.fields["organization_name" if asks_who_calls else "patient_name"].widget.attrs["autofocus"] = not form.is_bound
    if "another_patient" in request.POST:
        form.renew("submission", initial["submission"])

    def save(**answers: Any) -> Request:
        if not field.is_valid():
            raise Refusal("Correct the field assessment, below.")
        return save_call(
            actor=request.user,
            incident=incident,
            add_to=numbered(selectors.visible_to(request.user), request.POST.get("add_to"), "request"),
            same_patient="same_patient" in request.POST,
            counted={"yes": True, "no": False}.get(request.POST.get("counted", "")),
            findings=field.answered(),
            alert=alert or None,
            **answers,
        )

    if saved := form.submit(save):
        return redirect("request-saved", saved.pk)
    context = {"form": form, "field": field, "alert": alert, "earlier": getattr(form.refused, "earlier", None)}
    context |= {"group": getattr(form.refused, "group", None), "colors": Triage.values}
    return render(request, "transfers/intake.html", context | {"transfer_centers": transfer_centers()})


@needs(*selectors.SEES_REQUESTS)
def saved(request: Any, pk: int) -> HttpResponse:
    subscribe(request, fetch(request, pk).patient.subject)
    require(request.user, Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION)
    transfer = fetch(request, pk)
    if transfer.entered_by_id != request.user.pk:
        record_view(request.user, "Viewed this patient", subject=transfer.patient.subject)
    # The caller may still be on the line, and can settle these.
    context = {"transfer": transfer, "concerns": remedies.shown(transfer, request.user)}
    return render(request, "transfers/saved.html", context | {"transfer_centers": transfer_centers()})


@needs(Can.TAKE_CALLS)
def calls(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.topic("requests"))
    form = FilterForm(request.POST, mode=incident.mode)
    record_view(request.user, f"Viewed the calls of {incident}", subject=incident.subject)
    found = selectors.listed(request.user, incident, placement=False, **form.values()).order_by("-called_at", "-pk")
    context = {"form": form, "page": paginate(request, found), "groups": incident.groups.all()[:20]}
    return render(request, "transfers/calls.html", context)


@needs(*selectors.SEES_REQUESTS)
def correct(request: Any, pk: int) -> HttpResponse:
    transfer = fetch(request, pk)
    if not services.may_correct(request.user, transfer):
        require(request.user, Can.CORRECT_INTAKE)
    record_view(request.user, "Viewed this patient", subject=transfer.patient.subject)
    form = CorrectionForm(posted(request), transfer)
    if form.submit(services.correct_request, actor=request.user, request=transfer):
        messages.success(request, f"Updated {transfer}.")
        return redirect(transfer)
    form.renew("version", transfer.version)
    return render(request, "transfers/correct.html", {"form": form, "transfer": transfer})


@require_POST
@needs(Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION)
def lookalikes(request: Any, incident: Incident) -> HttpResponse:
    found = selectors.lookalikes(request.user, incident, **LookalikeForm(request.POST).terms())
    for transfer, _ in found:
        record_view(request.user, "Was shown this patient as a look-alike", subject=transfer.patient.subject)
    return render(request, "transfers/lookalikes.html", {"lookalikes": found})


@needs(Can.PLACE, Can.TRANSPORT, Can.ACT_FOR_ORGANIZATION)
def walk_in(request: Any, incident: Incident) -> HttpResponse:
    initial = {
        "submission": secrets.token_hex(16),
        "bed_type": "emergency",
        "triage_tag": request.session.pop("tag", ""),
    }
    form = WalkInForm(posted(request), initial=initial)
    if Can.VIEW_PATIENTS not in request.user.permissions:
        del form.fields["facility"]
    if saved := form.submit(services.register_walk_in, actor=request.user, incident=incident):
        messages.success(request, f"Registered {saved.patient.display_name} as {saved}.")
        return redirect("walk-in", incident.pk)
    if isinstance(form.refused, services.AlreadySaved):
        form.renew("submission", initial["submission"])
    return render(request, "transfers/walk_in.html", {"form": form})
