from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from apps.access.actors import needs
from apps.access.roles import Can
from apps.accounts import importing
from apps.accounts.forms import UsersUploadForm
from apps.outbox.connections import outside
from apps.sheets import previews, receipts
from apps.sheets.models import Upload
from apps.sheets.tables import Unmatched
from apps.ui.pages import posted


@needs(Can.MANAGE_USERS)
def upload(request: Any) -> HttpResponse:
    def hold(file: Any) -> Upload:
        held = Upload.of(owner=request.user, file=file, purpose="users")
        with suppress(Unmatched):
            importing.plan_import(bytes(held.content), previews.matches_of(held))
        held.save()
        return held

    form = UsersUploadForm(posted(request), request.FILES or None)
    if held := form.submit(hold):
        return redirect("users-preview", held.pk)
    context = {
        "form": form,
        "title": "Import users",
        "intro": "Give each person's name, email address and roles, and the organization for hospital and EMS users.",
        "cancel": reverse("users"),
        "receipts": receipts.recent(request.user, "users"),
    }
    return render(request, "sheets/upload.html", context)


@needs(Can.MANAGE_USERS)
def preview(request: Any, pk: int) -> HttpResponse:
    held = get_object_or_404(Upload.held_by(request.user, "users"), pk=pk)
    is_confirmed = previews.is_confirmed(request, held)
    content, matches = bytes(held.content), previews.matches_of(held)
    try:
        plan = importing.plan_import(content, matches)
    except Unmatched as refusal:
        return previews.ask_to_match(request, held, refusal)
    if is_confirmed:
        done = importing.import_users(actor=request.user, content=content, matches=matches)
        held.delete()
        messages.success(request, f"Imported {held.name}: {done}.")
        return redirect("users")
    context = {"upload": held, "plan": plan, "table": plan.table, "problems": plan.table.problems}
    return render(request, "accounts/preview.html", context | {"mails": outside.MAIL_CONFIGURED})
