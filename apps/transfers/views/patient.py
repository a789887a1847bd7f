"""One request: its page, and the drawer in which a step is taken."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_htmx.http import trigger_client_event

from apps.access.actors import needs
from apps.access.errors import Caution
from apps.access.roles import Can
from apps.audit.models import Event
from apps.audit.services import record_view
from apps.audit.timeline import timeline
from apps.capacity.elements import BED_TYPES
from apps.directory.models import EMS
from apps.directory.selectors import organizations
from apps.incidents.everyday import acting_in
from apps.incidents.tags import url_within
from apps.live.tickets import subscribe
from apps.placement.protocol import direct
from apps.transfers import remedies, selectors, services
from apps.transfers.advice import Advisor
from apps.transfers.choices import Asset, Level
from apps.transfers.models import Request
from apps.transfers.plain import bed_at_a_new_place, case_of
from apps.transfers.questions import answers, needs_given
from apps.transfers.workflow.steps import STEPS, Step, available
from apps.ui.pages import posted

MILESTONES = {
    "called_at": "Call",
    "designated_at": "Level set",
    "accepted_at": "Accepted",
    "assigned_at": "Transport assigned",
    "departed_at": "Departed",
    "arrived_at": "Arrived",
}


def fetch(request: Any, pk: int) -> Request:
    transfer = get_object_or_404(selectors.visible_to(request.user), pk=pk)
    request.incident, request.user = transfer.incident, acting_in(transfer.incident, request.user)
    return transfer


@needs(*selectors.SEES_REQUESTS)
def patient(request: Any, pk: int) -> HttpResponse:
    subject = fetch(request, pk).patient.subject
    subscribe(request, subject)
    record_view(request.user, "Viewed this patient", subject=subject)
    transfer = fetch(request, pk)
    steps, person = available(request.user, transfer), transfer.patient
    context: dict[str, Any] = {
        "transfer": transfer,
        "answers": answers(transfer),
        "needs": needs_given(transfer),
        "concerns": remedies.shown(transfer, request.user),
        "location": selectors.location_for(request.user, transfer),
        "buttons": [step for step in steps if step.tone in ("primary", "usual")],
        "more": [step for step in steps if step.tone in ("", "danger")],
        "may_correct": services.may_correct(request.user, transfer),
        "placement": selectors.sees_placement(request.user, transfer),
        "fellow_riders": selectors.visible_to(request.user).filter(run=transfer.run_id or 0).exclude(pk=pk),
        "milestones": [(label, getattr(transfer, field)) for field, label in MILESTONES.items()],
    }
    if transfer.is_open and hasattr(transfer, "assessment") and not transfer.facility_name:
        advisor = Advisor(transfer.incident)
        context["direction"] = direct(advisor.case(transfer), advisor.sites, advisor.limits)
    if Can.VIEW_PATIENTS in request.user.permissions:
        events = Event.objects.filter(subject__in=person.subjects)
        context |= {"legs": person.requests.order_by("called_at"), "merges": person.merges.filter(undone_at=None)}
        described = {"name": person.patient_name, "age": person.age, "tag": person.triage_tag}
        context["lookalikes"] = selectors.lookalikes(request.user, transfer.incident, besides=person.pk, **described)
        context |= {"timeline": timeline(events.exclude(action="view")), "views": events.filter(action="view")}
    return render(request, "transfers/patient.html", context)


@needs(*selectors.SEES_REQUESTS)
def step(request: Any, pk: int, name: str) -> HttpResponse:
    if name not in STEPS:
        raise Http404
    return _step(request, pk, name, posted(request))


def _step(request: Any, pk: int, name: str, data: Any) -> HttpResponse:
    transfer, taken = fetch(request, pk), STEPS[name]
    services.authorize(request.user, transfer, name)
    initial = taken.form.initial_from(transfer) | {"version": transfer.version}
    for number, concern in enumerate(transfer.concerns):
        if request.GET.get("about") == str(number):
            initial["concern"] = concern["key"]
    form = taken.form(data, initial=initial, auto_id="step_%s")
    form.fit(transfer, request.user)
    if done := form.submit(services.take_step, actor=request.user, request=transfer, name=name, interactive=True):
        summary = f"{done}: {done.last_change if Can.VIEW_PATIENTS in request.user.permissions else taken.done}."
        if request.htmx and (then := request.GET.get("then")) in STEPS:
            # A concern was settled from another step's drawer, which opens again with its new advice.
            return _step(request, pk, then, None)
        if request.htmx and done.pk == pk:
            return trigger_client_event(HttpResponse(status=204), "saved", {"message": summary})
        messages.success(request, summary)
        is_still_ours = selectors.visible_to(request.user).filter(pk=done.pk).exists()
        return redirect(done if is_still_ours else url_within("home", done.incident))

    record_view(request.user, "Viewed this patient", subject=transfer.patient.subject)
    if form.refused:
        transfer = selectors.visible_to(request.user).filter(pk=pk).first() or transfer
        form.renew("version", transfer.version)
    context = {
        "transfer": transfer,
        "step": taken,
        "form": form,
        "too_late": not taken.is_legal(transfer) and services.latest_news(request.user, transfer),
        "overriding": isinstance(form.refused, Caution) or request.POST.get("override_reason"),
        "placement": selectors.sees_placement(request.user, transfer),
        "chooses_place": "facility" in form.fields and selectors.may_name_arrival_place(request.user, transfer),
        "concerns": _concerns(request, transfer, taken, form),
        "undoing": name == "undo" and transfer.last_step and STEPS[transfer.last_step],
    }
    context |= advice_for(request, transfer, form)
    return render(request, "transfers/step.html" if request.htmx else "transfers/step_page.html", context)


def _concerns(request: Any, transfer: Request, taken: Step, form: Any) -> list[dict[str, Any]]:
    if taken.tone == "prompted":
        return []
    # A page with no drawer cannot take a step in one click.
    besides = [taken.name] if request.htmx else [taken.name, "record-finding", "match-origin", "match-carrier"]
    # Where the patient is bears only on the choice of a place.
    apart = ("carrier", "call_time", "eta") if "facility" in form.fields else ("carrier", "call_time", "eta", "origin")
    return [each for each in remedies.shown(transfer, request.user, besides) if each["code"] not in apart]


def advice_for(request: Any, transfer: Request, form: Any) -> dict[str, Any]:
    """Whatever bears on the questions that this step asks."""
    advisor = Advisor(transfer.incident)
    if "level_of_care" in form.fields:
        return {"suggestion": (suggestion := advisor.level(transfer)), "suggested": Level(suggestion.choice).label}
    if "asset" in form.fields:
        suggestion, carriers = advisor.asset(transfer), organizations(EMS).filter(active=True)
        return {"suggestion": suggestion, "suggested": Asset(suggestion.choice).label, "carriers": carriers}
    if "facility" not in form.fields:
        return {}
    asked = request.POST.get("bed_type") or request.GET.get("bed_type")
    case = case_of(transfer, advisor.limits, bed_type=asked if asked in BED_TYPES else bed_at_a_new_place(transfer))
    form.initial["bed_type"], ranking = case.bed_type, advisor.ranking(transfer, case.bed_type)
    return {
        "direction": ranking.direction,
        "ranking": ranking,
        "compares": "bed_type" in form.fields and Can.VIEW_CAPACITY in request.user.permissions,
        "advised": advisor.described(ranking.advised, case.needs),
        "left_out": advisor.described(ranking.left_out, case.needs),
        "asks_several": "facilities" in form.fields,
        "ticked": request.POST.getlist("facilities"),
        "chosen": getattr(form, "cleaned_data", {}).get("facility"),
    }
