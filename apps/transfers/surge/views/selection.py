"""The drawer in which one step is taken for all the rows that are selected."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_POST
from django_htmx.http import trigger_client_event

from apps.access.actors import needs
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.services import record_view
from apps.capacity.models import pool_of
from apps.incidents.everyday import acting_in
from apps.transfers import fleet, selectors
from apps.transfers.advice import Advisor
from apps.transfers.choices import Level
from apps.transfers.models import Batch, Request
from apps.transfers.plain import region_limits
from apps.transfers.riding import next_stop
from apps.transfers.surge import batches, grids
from apps.transfers.surge.forms import IdentityRow, form_for_many
from apps.transfers.views.patient import advice_for
from apps.transfers.workflow.forms import to_record
from apps.transfers.workflow.steps import FOR_MANY, STEPS, Step
from apps.ui.text import storable


def _number(text: str) -> int:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 18 else 0


def _selected(request: Any) -> list[Request]:
    numbers = [_number(each) for each in request.POST.getlist("requests")]
    found = selectors.visible_to(request.user).filter(pk__in=numbers[: batches.MOST + 1])
    if not (chosen := list(found.prefetch_related("origin", "destination"))):
        raise Refusal("Nobody is selected, or they are no longer yours. Select the rows again.")
    if len({pool_of(each.incident) for each in chosen}) > 1:
        raise Refusal("An exercise's patients cannot be selected with others. Select the rows again.")
    request.incident = chosen[0].incident
    if all(each.incident == request.incident for each in chosen):
        request.user = acting_in(request.incident, request.user)
    record_view(request.user, "Viewed a selection of patients", subject=request.incident.subject)
    return chosen


def _with_companions(request: Any, chosen: list[Request]) -> list[Request]:
    """Those on the same vehicle are included too, and can be unticked."""
    among, found = selectors.visible_to(request.user), dict.fromkeys(chosen)
    for each in {(each.run_id, next_stop(each)): each for each in chosen if each.shared_run and each.is_open}.values():
        found |= dict.fromkeys(fleet.companions(each, among))
    return list(found)


def _why_not(request: Any, taken: Step, each: Request) -> str:
    if not taken.is_legal(each):
        return f"Not possible now. The status is “{each.status_label}”."
    if not taken.allows(request.user, each):
        return "This is for someone with another part in the transfer."
    if taken.name == "record-finding" and not to_record(each):
        return "Their notes suggest nothing that is not recorded."
    return f"Set apart for a look. {doubt}" if (doubt := batches.needs_a_look(each, taken.name)) else ""


@require_POST
@needs(Can.TRACK, Can.ACT_FOR_ORGANIZATION)
def step(request: Any, name: str) -> HttpResponse:
    if name not in FOR_MANY:
        raise Http404
    taken, chosen, is_sent = FOR_MANY[name], _selected(request), "confirmed" in request.POST
    if not is_sent and name in fleet.STEPS_OF_A_RUN:
        chosen = _with_companions(request, chosen)
    reasons = {each: _why_not(request, taken, each) for each in chosen}
    able = [each for each in chosen if not reasons[each]]
    # A proposed load comes with its vehicle.
    initial = {name: request.POST[name] for name in ("asset", "one_vehicle") if name in request.POST}
    form = form_for_many(taken)(request.POST if is_sent else None, auto_id="step_%s", initial=initial)
    if "unit" in form.fields:
        form.list_units(chosen[0].incident)
    if "finding" in form.fields:
        form.list_findings(able)
    form.fit_to(request.user)
    versions = {each.pk: _number(request.POST.get(f"version-{each.pk}", "")) for each in chosen}
    given = {"actor": request.user, "requests": chosen, "name": name, "versions": versions, "interactive": True}
    if "asset" in form.fields and (vehicle := storable(request.POST.get("shared_vehicle", ""))):
        given["shared_vehicle"] = vehicle[:32]
    if result := form.submit(batches.take_steps, **given):
        return _answer(request, result, taken.done)

    context: dict[str, Any] = {"step": taken, "form": form, "able": [(each, "") for each in able]}
    context["left"] = [batches.Left(each, reason) for each, reason in reasons.items() if reason]
    if "level_of_care" in form.fields and STEPS["record-finding"].permission in request.user.permissions:
        context["unrecorded"] = [each.pk for each in chosen if reasons[each] and to_record(each)]
    if able and "level_of_care" in form.fields:
        advisor = Advisor(able[0].incident)
        advised = [(each, advisor.level(each)) for each in able]
        context["able"] = [(each, f"{Level(one.choice).label}: {' · '.join(one.reasons)}") for each, one in advised]
    elif able and "facility" in form.fields:
        context["chooses_place"] = selectors.may_name_arrival_place(request.user, able[0])
        limits = region_limits()
        children = [each for each in able if each.picture.is_child(limits)]
        usual = next((each for each in able if each not in children), able[0])
        context |= advice_for(request, usual, form) | {"transfer": usual, "for_many": True}
        context["children"] = usual not in children and children
    return render(request, "surge/step.html", context)


def _answer(request: Any, result: batches.Result, done: str) -> HttpResponse:
    said = {"message": f"{done}, for {len(result.done)}.", "done": [each.pk for each in result.done]}
    if result.batch.step == "offer" and (at_once := sum(bool(each.accepted_at) for each in result.done)):
        said["message"] = f"{at_once} accepted at once, and {len(result.done) - at_once} awaiting an answer."
    said["undo"] = reverse("undo-batch", args=[result.batch.pk]) if result.can_undo else ""
    if not result.left:
        return trigger_client_event(HttpResponse(status=204), "saved", said)
    request.incident = result.left[0].request.incident
    # Those who were questioned can go ahead with the same answers, and a reason.
    own = ("csrfmiddlewaretoken", "requests", "override_reason")
    answers = [(name, value) for name, values in request.POST.lists() for value in values]
    answers = [(name, value) for name, value in answers if name not in own and not name.startswith("version-")]
    if result.done and result.batch.step == "assign-transport":
        # They go onto the vehicle of the rest.
        answers.append(("shared_vehicle", result.done[0].shared_vehicle))
    context = {"result": result, "left": result.left, "step": STEPS[result.batch.step], "message": said["message"]}
    context["answers"] = answers
    context["questioned"] = [each.request for each in result.left if each.needs_override]
    return trigger_client_event(render(request, "surge/result.html", context), "partly-saved", said)


@require_POST
@needs(Can.TRACK, Can.ACT_FOR_ORGANIZATION)
def undo(request: Any, pk: int) -> HttpResponse:
    batch, reason = get_object_or_404(Batch, pk=pk), request.POST.get("override_reason", "")[:1000]
    return _answer(request, batches.undo_batch(actor=request.user, batch=batch, override_reason=reason), "Undone")


@require_POST
@needs(Can.TRACK, Can.ACT_FOR_ORGANIZATION)
def identities(request: Any) -> HttpResponse:
    chosen, data = _selected(request), request.POST if "confirmed" in request.POST else None
    able = [each for each in chosen if STEPS["identify"].allows(request.user, each)]
    lines, saved = grids.work(able, IdentityRow, data, grids.save_identity, request.user)
    failed = sum(bool(line.form.errors) for line in lines)
    if data and not failed:
        said = {"message": f"Updated the identity of {saved}.", "done": [each.pk for each in chosen]}
        return trigger_client_event(HttpResponse(status=204), "saved", said)
    left = [batches.Left(each, "They are not with you.") for each in chosen if each not in able]
    return render(request, "surge/identities.html", {"lines": lines, "left": left, "saved": saved, "failed": failed})
