from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.services import record_view
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.patients import reunification
from apps.patients.forms import CloseInquiryForm, InquiryForm, PersonSearchForm
from apps.ui.pages import form_page, posted


@needs(Can.REUNIFY)
def find(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.topic("requests"))
    record_view(request.user, f"Viewed the inquiries of {incident}", subject=incident.subject)
    form = PersonSearchForm(posted(request))
    context = {
        "form": form,
        "people": form.submit(reunification.search, actor=request.user, incident=incident),
        "inquiries": reunification.open_inquiries(incident),
        "refer": reunification.REFER,
        "most": reunification.MOST,
    }
    return render(request, "patients/find.html", context)


@needs(Can.REUNIFY)
def new_inquiry(request: Any, incident: Incident) -> HttpResponse:
    form, done = InquiryForm(posted(request)), reverse("find", args=[incident.pk])
    if form.submit(reunification.log_inquiry, actor=request.user, incident=incident):
        messages.success(request, "Logged. It is flagged here when a matching patient turns up.")
        return redirect(done)
    return form_page(request, form, title="Log an inquiry", submit="Log inquiry", cancel=done)


@needs(Can.REUNIFY)
def close_inquiry(request: Any, incident: Incident, pk: int) -> HttpResponse:
    inquiry = get_object_or_404(incident.inquiries, pk=pk)
    form, done = CloseInquiryForm(posted(request)), reverse("find", args=[incident.pk])
    if form.submit(reunification.close_inquiry, actor=request.user, inquiry=inquiry):
        return redirect(done)
    intro = f"From {inquiry.asked_by}."
    return form_page(request, form, title="Close the inquiry", intro=intro, submit="Close", cancel=done)
