from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_POST

from apps.sheets import receipts
from apps.sheets.models import Receipt
from apps.ui.pages import back


@require_POST
def take_back(request: Any, pk: int) -> HttpResponse:
    messages.success(request, receipts.take_back(actor=request.user, receipt=get_object_or_404(Receipt, pk=pk)))
    return back(request, "home")
