"""Pages made for printing."""

from typing import Any

import segno
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.safestring import mark_safe

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.services import record
from apps.outbox.connections import outside
from apps.transfers.models import Request
from apps.transfers.questions import SECTIONS
from apps.transfers.views.patient import fetch


def blank_form(request: Any) -> HttpResponse:
    def boxes(field: Any) -> list[str]:
        return [label for _, label in getattr(field.widget, "choices", [])]

    sections = {title: [(each, boxes(each.field)) for each in section] for title, section in SECTIONS.items()}
    return render(request, "transfers/blank_form.html", {"sections": sections})


@needs(Can.VIEW_PATIENTS, Can.ACT_FOR_ORGANIZATION)
def packet(request: Any, pk: int) -> HttpResponse:
    transfer = fetch(request, pk)
    record(request.user, "download", "Opened the transfer packet", subject=transfer.patient.subject)
    return render(request, "transfers/packet.html", {"transfer": transfer, "qr": qr_code(transfer)})


def qr_code(transfer: Request) -> str:
    code = segno.make(outside.BASE_URL + reverse("check-in", args=[transfer.patient.tracking_id]), error="m")
    return mark_safe(code.svg_inline(omitsize=True, light="#fff", title=f"QR code for {transfer}"))
