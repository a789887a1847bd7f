"""What typed text is taken to mean, shown beside its box. It is a POST to keep patient data out of addresses."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_POST

from apps.clinical.risks import high_risks
from apps.clinical.vitals import READERS, Vitals
from apps.directory.models import Kind
from apps.directory.selectors import look_up
from apps.patients.ages import read_age
from apps.transfers.concerns.typed import caller_kinds
from apps.transfers.questions import CALLERS
from apps.ui.fields import Estimate, Moment
from apps.ui.times import LONG_PAST, clock, from_now
from apps.ui.understanding import Understood


@require_POST
def understand(request: Any) -> HttpResponse:
    """`reads` names the reader. The form's other answers come too, where they bear on this one."""
    reads, text, others = request.POST.get("reads", ""), request.POST.get("text", "")[:200], request.POST
    context: dict[str, Any] = {}
    if reads == "age":
        context = {"understood": read_age(text, timezone.localdate())}
    elif reads in READERS:
        vitals = Vitals(
            **{name: read(others.get(name, "")) for name, read in READERS.items()} | {reads: READERS[reads](text)}
        )
        risks = high_risks(vitals, read_age(others.get("age", "")[:200], timezone.localdate()).years)
        context = {"understood": getattr(vitals, reads), "risky": any(each.sign == reads for each in risks)}
    elif reads in ("moment", "estimate"):
        context = {"understood": _time(Estimate("") if reads == "estimate" else Moment(""), text)}
    elif text.strip():
        kinds = [each for each in Kind.values if each in others.get("kinds", "").split()]
        listed_only = reads == "listed_organization"
        found = look_up(text, kinds, closed_too=listed_only)
        if set(kinds) == set(CALLERS) and not listed_only:
            found = look_up(text, caller_kinds(others.get("requester_type", "")), or_exactly=CALLERS)
        context = {"found": found, "picking": True, "listed_only": listed_only}
    return render(request, "forms/understood.html", context)


def _time(field: Moment, text: str) -> Understood:
    try:
        moment = field.clean(text)
    except forms.ValidationError as error:
        return Understood("", " ".join(error.messages), (getattr(error, "params", None) or {}).get("options", ()))
    if not moment:
        return Understood()
    is_odd = timezone.now() - moment > LONG_PAST
    return Understood(f"{clock(moment)}, {from_now(moment)}", "Is that right?" if is_odd else "")
