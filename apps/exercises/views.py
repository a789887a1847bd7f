from typing import Any

from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from apps.access.roles import Role
from apps.accounts.models import User


@login_not_required
@require_POST
def sign_in_as(request: Any) -> HttpResponse:
    if not (settings.DEMO and request.region.is_demo and request.POST.get("role") in Role.values):
        raise Http404
    login(request, get_object_or_404(User, username=request.POST["role"], is_active=True))
    return redirect("home")
