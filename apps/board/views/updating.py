"""Changing a status, and choosing which changes to be mailed."""

from functools import partial
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.text import slugify

from apps.access.errors import Caution
from apps.access.roles import Can
from apps.board.forms import WatchForm
from apps.board.selectors import status_elements
from apps.board.services import start_watching
from apps.board.views.frame import board_page
from apps.capacity import selectors
from apps.capacity.elements import shipped
from apps.capacity.forms import readings_form
from apps.capacity.models import Report
from apps.capacity.services import require_reporter, submit_report
from apps.directory.models import ON_THE_BOARD, Organization
from apps.ui.pages import numbered, posted


@board_page
def update(request: Any, pk: int, group: str) -> HttpResponse:
    entry = get_object_or_404(Organization, pk=pk, kind__in=ON_THE_BOARD)
    if not (elements := [each for each in status_elements(entry) if slugify(each.group) == group]):
        raise Http404
    require_reporter(request.user, entry, elements)
    by_staff = not elements[0].administrator_only and Can.ENTER_READINGS in request.user.permissions
    read = partial(selectors.standing_of, entry, request.pool)
    form = readings_form(elements, page=True)(posted(request), standing=read(), by_staff=by_staff, read_again=read)
    if chosen := request.GET.get("choose"):
        form.initial |= {elements[0].key: chosen}
    source = {} if by_staff else {"source": Report.Source.PAGE}
    if form.submit(submit_report, actor=request.user, organization=entry, pool=request.pool, **source):
        messages.success(request, f"Updated {entry}: {elements[0].group.lower()}.")
        return redirect(request.board if group == "intake" else f"{request.board}of/{pk}/")
    context = {
        "form": form,
        "organization": entry,
        "by_staff": by_staff,
        "questioned": isinstance(form.refused, Caution),
    }
    return render(request, "board/update.html", context)


def watches(request: Any) -> HttpResponse:
    if watch := numbered(request.user.watches.all(), request.POST.get("stop"), "watch"):
        watch.delete()
        return redirect("watches")
    form = WatchForm(posted(request))
    if form.submit(start_watching, user=request.user):
        return redirect("watches")
    listed = [(each, shipped()[each.key].label) for each in request.user.watches.select_related("organization")]
    return render(request, "board/watches.html", {"form": form, "watches": listed})
