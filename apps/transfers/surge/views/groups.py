import secrets
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.services import record, record_view
from apps.incidents.models import Incident
from apps.transfers import services
from apps.transfers.models import Group, Request
from apps.transfers.selectors import SEES_REQUESTS, visible_to
from apps.transfers.surge import grids, groups
from apps.transfers.surge.forms import DetailsRow, GroupForm, RecountForm
from apps.transfers.views.paper import qr_code
from apps.ui.pages import form_page, posted


def _fetch(request: Any, pk: int) -> Group:
    group = get_object_or_404(groups.visible_to(request.user), pk=pk)
    request.incident = group.incident
    return group


def _members(request: Any, group: Group) -> list[Request]:
    """One whose origin has been corrected is no longer the caller's to see."""
    return list(groups.members(group).filter(pk__in=visible_to(request.user).values("pk")))


@needs(Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION)
def new(request: Any, incident: Incident) -> HttpResponse:
    form = GroupForm(posted(request), initial={"submission": secrets.token_hex(16)})
    form.fields["red"].widget.attrs["autofocus"] = not form.is_bound
    if Can.TAKE_CALLS not in request.user.permissions:
        del form.fields["organization_name"], form.fields["requester_type"]
    if group := form.submit(groups.receive_group, actor=request.user, incident=incident):
        return redirect(group)
    if not ("further" in form.errors or request.POST.get("further")):
        del form.fields["further"]
    return render(request, "surge/new_group.html", {"form": form})


@needs(*SEES_REQUESTS)
def show(request: Any, pk: int) -> HttpResponse:
    group = _fetch(request, pk)
    record_view(request.user, f"Viewed {group}", subject=group.incident.subject)
    members = _members(request, group)
    lines, saved = grids.work(members, DetailsRow, posted(request), grids.save_details, request.user)
    failed = sum(bool(line.form.errors) for line in lines)
    if request.method == "POST" and not failed:
        messages.success(request, f"Saved the details of {saved}.")
        return redirect(group)
    context = {"group": group, "counts": groups.in_words(groups.counts(group)), "lines": lines}
    context |= {"may_edit": any(services.may_correct(request.user, each) for each in members) or not members}
    return render(request, "surge/group.html", context | {"saved": saved, "failed": failed})


@needs(Can.CORRECT_INTAKE, Can.ACT_FOR_ORGANIZATION)
def recount(request: Any, pk: int) -> HttpResponse:
    group = _fetch(request, pk)
    counts, before = groups.counts(group), list(groups.members(group))
    form = RecountForm(posted(request), initial=counts | {"seen": groups.in_words(counts)})
    if form.submit(groups.recount, actor=request.user, group=group):
        gone = ", ".join(sorted(map(str, set(before) - set(groups.members(group)))))
        labels = f" Cancelled, so throw away their labels: {gone}." if gone else ""
        messages.success(request, f"{group} now has {groups.in_words(groups.counts(group))}.{labels}")
        return redirect(group)
    form.renew("seen", groups.in_words(counts))
    form.widths = dict.fromkeys(counts, 3)
    intro = "Give the whole number of each color, with those already sent. If one patient's color has changed, "
    intro += "change it in their line instead."
    title = f"Correct the counts of {group}"
    return form_page(request, form, title=title, intro=intro, submit="Save", cancel=group.get_absolute_url())


@needs(*SEES_REQUESTS)
def labels(request: Any, pk: int) -> HttpResponse:
    group = _fetch(request, pk)
    record(request.user, "download", f"Opened the labels of {group}", subject=group.incident.subject)
    printed = [(each, qr_code(each)) for each in _members(request, group)]
    return render(request, "surge/labels.html", {"group": group, "labels": printed})
