from collections import Counter
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can
from apps.directory.selectors import without_address
from apps.directory.services import configure_region
from apps.live.tickets import subscribe
from apps.news import recipients, rehearsals
from apps.news.models import Rehearsal
from apps.outbox import mail
from apps.ui.pages import paginate


@needs(Can.CONFIGURE)
def overview(request: Any) -> HttpResponse:
    subscribe(request, rehearsals.TOPIC)
    found = rehearsals.reach()
    context = {
        "page": paginate(request, found, 100),
        "counts": Counter(each.state for each in found),
        "states": rehearsals.STATES,
        "last": Rehearsal.objects.first(),
        "next": rehearsals.next_monthly(request.region),
        "unreachable": without_address().count(),
        "out_of_reach": recipients.out_of_reach(),
        "is_local": mail.links_are_local(),
    }
    return render(request, "news/rehearsal.html", context)


@require_POST
@needs(Can.CONFIGURE)
def send(request: Any) -> HttpResponse:
    if monthly := request.POST.get("monthly"):
        configure_region(actor=request.user, tests_monthly=monthly == "on")
    else:
        count = rehearsals.send(actor=request.user, only_unanswered="unanswered" in request.POST).pings.count()
        messages.success(request, f"A test alert is on its way to {count} address{'es' * (count != 1)}.")
    return redirect("test-alert")


@login_not_required
@csrf_exempt
def answer(request: Any, token: str) -> HttpResponse:
    ping = rehearsals.open_link(token)
    # Mail scanners open every link, so only the button counts.
    if request.method == "POST":
        rehearsals.answer(ping)
        return redirect(request.path)
    return render(request, "news/ping.html", {"ping": ping})
