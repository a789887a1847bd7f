from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.services import record_view
from apps.patients.duplicates import clashes
from apps.transfers import selectors, services
from apps.transfers.choices import Status
from apps.transfers.forms import CodeForm, MergeForm
from apps.transfers.models import Merge, Request
from apps.transfers.services.merging import spare_request
from apps.transfers.views.patient import fetch
from apps.ui.pages import form_page, posted


@needs(Can.MERGE)
def choose(request: Any, pk: int) -> HttpResponse:
    transfer, form = fetch(request, pk), CodeForm(posted(request))
    if form.is_valid():
        others = selectors.all_requests().filter(incident=transfer.incident).exclude(patient=transfer.patient)
        if found := selectors.by_code(others, form.cleaned_data["code"]):
            return redirect("compare", pk, found[-1].pk)
        form.add_error("code", "No other patient of this incident has that tracking id or tag.")
    intro = f"Which record is the same person as {transfer}? You will see both before anything changes."
    return form_page(
        request, form, title="Merge two records", intro=intro, submit="Compare", cancel=transfer.get_absolute_url()
    )


@needs(Can.MERGE)
def compare(request: Any, pk: int, other: int) -> HttpResponse:
    pair = [fetch(request, other), fetch(request, pk)]
    # Suggest keeping the one that is further along, so that no work is redone.
    pair.sort(
        key=lambda each: (each.arrived_at is not None, each.is_open, Status.values.index(each.status)), reverse=True
    )
    form = MergeForm(posted(request))

    def merge(duplicate: Request, reason: str, override_reason: str) -> Request:
        if duplicate not in pair:
            raise Refusal("Choose which of these two to keep.")
        kept = pair[0] if duplicate == pair[1] else pair[1]
        patients = {"kept": kept.patient, "duplicate": duplicate.patient}
        services.merge_patients(actor=request.user, **patients, reason=reason or override_reason, interactive=True)
        messages.success(request, f"Merged {duplicate} into {kept}. You can undo it here.")
        return kept

    if merged := form.submit(merge):
        return redirect(merged)
    for each in pair:
        record_view(request.user, "Viewed this patient", subject=each.patient.subject)
    options = [(kept, dropped, spare_request(kept.patient, dropped.patient)) for kept, dropped in (pair, pair[::-1])]
    context = {"form": form, "options": options, "clashes": clashes(*(each.patient for each in pair)).values()}
    return render(request, "transfers/compare.html", context | {"placement": True, "back": pk})


@require_POST
@needs(Can.MERGE)
def undo(request: Any, pk: int) -> HttpResponse:
    merge = services.undo_merge(actor=request.user, merge=get_object_or_404(Merge, pk=pk))
    withheld = " Both records stay marked “Do not disclose”." if merge.kept.do_not_disclose else ""
    messages.success(request, f"{merge.duplicate} is a separate patient again.{withheld}")
    return redirect(merge.duplicate.requests.latest("called_at"))
