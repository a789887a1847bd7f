"""The pages that need no account. Opening one changes nothing, since mail scanners open every link."""

from collections.abc import Iterable
from datetime import timedelta
from operator import itemgetter
from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from apps.access.actors import System
from apps.access.errors import Forbidden, Refusal
from apps.audit.services import now
from apps.audit.transactions import exclusive
from apps.directory.models import REPORTERS
from apps.eei.links import link as report_link
from apps.news import chasing, links, rehearsals, selectors, sending, wording
from apps.news.forms import LinkForm
from apps.news.links import LinkHolder
from apps.news.models import Link, News, Ping
from apps.outbox import phones
from apps.outbox.models import Job
from apps.transfers import fleet
from apps.transfers import selectors as requests
from apps.transfers.choices import OPEN, Status
from apps.transfers.models import Request
from apps.transfers.riding import stop_number
from apps.transfers.services import take_step
from apps.transfers.surge import acceptances
from apps.transfers.surge.forms import ColorsForm
from apps.transfers.workflow.steps import STEPS
from apps.ui.fields import Estimate
from apps.ui.pages import ids_among, posted

# What a link can do, and how each is confirmed.
DONE = {
    "accept": "Accepted",
    "decline": "Declined",
    "depart": "Departed",
    "update-eta": "New ETA for",
    "arrive": "Arrived",
}
ARRIVALS_SHOWN_FOR = timedelta(hours=2)
NAME_COOKIE = "coordcell_name"
_NO_ADDRESS = "Call the cell for the place"


def _theirs(link: Link) -> Any:
    own = requests.all_requests().filter(requests.involving(link.organization_id), incident=link.incident)
    return own.select_related("origin", "destination")


# The signature is the credential, so there is no session for another site to ride on.
@login_not_required
@csrf_exempt
def answer(request: Any, token: str) -> HttpResponse:
    link = links.open_link(token)
    request.incident = link.incident
    form = LinkForm(posted(request), initial={"name": request.get_signed_cookie(NAME_COOKIE, "")})
    done: list[str] = []
    if form.is_valid():
        done = _act(request.POST, form, LinkHolder(form.cleaned_data["name"], link))
    context = _sections(link) | {"link": link, "form": form, "incident": link.incident, "done": done}
    context["ticked"] = request.POST.getlist("patients") if form.errors else None
    if done and not form.errors:
        context["form"] = LinkForm(initial={"name": form.cleaned_data["name"]})
    response = render(request, "news/link.html", context)
    if done:
        name = form.cleaned_data["name"]
        response.set_signed_cookie(NAME_COOKIE, name, httponly=True, secure=settings.HTTPS, samesite="Lax")
    return response


def _act(data: Any, form: LinkForm, actor: LinkHolder) -> list[str]:
    """The button is "step" for the ticked patients, or "step id" for one. Each patient stands or falls alone."""
    name, _, one = data.get("do", "").partition(" ")
    if name == "withdraw":
        for each in acceptances.in_force(actor.link.incident, actor.organization_id or 0):
            acceptances.withdraw(actor=actor, acceptance=each)
        return ["Withdrawn. The cell will ask you about each patient."]
    if name == "standing":
        return _promise(data, form, actor)
    if name == "decline" and not form.cleaned_data["reason"]:
        form.add_error("reason", "Choose why you cannot take them.")
        return []
    numbers = ids_among([one] if one else data.getlist("patients"))
    if name not in ("seen", *DONE) or not (numbers or name == "seen"):
        form.add_error(None, "Tick at least one patient.")
        return []
    done: list[str] = []
    with exclusive():
        found = _theirs(actor.link).in_bulk(numbers) if name != "seen" else {}
        if gone := len(set(numbers)) - len(found) if name != "seen" else 0:
            form.add_error(None, f"{gone} of these {'is' if gone == 1 else 'are'} no longer yours. See the list below.")
        for each in found.values():
            if str(each) in done:
                continue
            try:
                # Those on one vehicle leave and arrive together.
                also = list(fleet.companions(each, _theirs(actor.link))) if name in ("depart", "arrive") else []
                if name in ("depart", "arrive") and data.get(f"trip-{each.pk}") not in (None, _trip(each, also)):
                    raise Forbidden("The page showed another destination, or other riders.")
                take_step(actor=actor, request=each, name=name, also=also, **_details(name, data, form, each))
                done += map(str, [each, *also])
            except forms.ValidationError as error:
                form.add_error(None, f"{each}: {' '.join(error.messages)}")
            except Refusal as refusal:
                # A refusal's own words can give the status, and a death is not told here.
                stale = isinstance(refusal, Forbidden) or not STEPS[name].is_legal(each)
                form.add_error(None, f"{each}: {'this has changed. See the list below.' if stale else refusal.message}")
        # Whoever answers has seen what was on the page, but not what came after it was drawn.
        seen = selectors.unread(actor.organization_id).filter(incident=actor.link.incident)
        shown = data.get("shown", "")
        chasing.acknowledge(actor=actor, items=seen.filter(pk__lte=int(shown[:18]) if shown.isdecimal() else 0))
    if name == "seen":
        return ["Thank you. The cell knows that you have seen this."]
    return [f"{DONE[name]}: {', '.join(done)}."] if done else []


def _trip(request: Request, others: Iterable[Request]) -> str:
    """Whom a button is for, and where they go. The page sends it back."""
    return " ".join(f"{each.pk}>{each.destination_id}" for each in sorted([request, *others], key=str))


def _promise(data: Any, form: LinkForm, actor: LinkHolder) -> list[str]:
    numbers = ColorsForm(data)
    if made := numbers.submit(acceptances.give, actor=actor, incident=actor.link.incident):
        return [f"The cell can send you {' and '.join(map(str, made))}, for the next hour."]
    form.add_error(None, " ".join(str(error) for errors in numbers.errors.values() for error in errors))
    return []


def _details(name: str, data: Any, form: LinkForm, request: Request) -> dict[str, Any]:
    if name == "accept":
        return {"accepting_physician": form.cleaned_data["accepting_physician"]}
    if name == "decline":
        return {"reason": form.cleaned_data["reason"]}
    if name == "arrive":
        return {}
    eta = Estimate("ETA").clean(data.get(f"eta-{request.pk}", "")[:50])
    if name == "update-eta" and not eta:
        raise forms.ValidationError("Give the minutes, like 20.")
    return {"eta": eta}


def _sections(link: Link) -> dict[str, Any]:
    pk, viewer = link.organization_id, LinkHolder("", link)
    recent = Q(status__in=OPEN) | Q(status=Status.COMPLETED, arrived_at__gt=now() - ARRIVALS_SHOWN_FOR)
    sections: dict[str, Any] = {"offers": [], "coming": [], "runs": [], "sent": []}
    for each in _theirs(link).filter(recent):
        if each.is_open and each.carrier_id == pk:
            section = "runs"
        elif each.is_open and pk in each.bound_for:
            section = "offers" if each.status == Status.OFFERED else "coming"
        elif each.origin_id == pk != each.destination_id:
            section = "sent"
        else:
            continue
        steps = [name for name in DONE if STEPS[name].is_legal(each) and STEPS[name].allows(viewer, each)]
        riding_along = fleet.companions(each, _theirs(link)) if {"depart", "arrive"} & set(steps) else []
        together = {"with": list(map(str, riding_along)), "trip": _trip(each, riding_along)}
        sections[section].append(_card(each) | {"steps": steps} | together)
    sections["runs"].sort(key=itemgetter("run", "leg"))
    # Those who leave one place together share a button, beneath the last of them.
    for card in {(each["run"], each["leg"][1:]): each for each in sections["runs"]}.values():
        card["is_last_from_there"] = True
    unread = list(selectors.unread(pk).filter(incident=link.incident))
    sections["standing"] = acceptances.in_force(link.incident, pk or 0)
    cycle = link.incident.cycles.filter(closed_at=None).order_by("pk").last()
    sections["report"] = cycle and link.organization.kind in REPORTERS and report_link(cycle, link.organization)
    if link.organization.is_facility and link.incident.mode.counts_by_color:
        sections["colors"] = ColorsForm()
    return sections | {"notes": selectors.notes(unread), "shown": max((each.pk for each in unread), default=0)}


def _card(request: Request) -> dict[str, Any]:
    """Only what is listed here reaches the page. The request itself does not, so no template can leak from it."""
    origin = request.origin if request.origin and request.origin.is_facility else None
    assessment = getattr(request, "assessment", None)
    position = assessment.position if assessment else None
    scene = ", ".join(map(str, position)) if position else _NO_ADDRESS
    address = origin.full_address if origin else scene
    return {
        "id": request.pk,
        "tracking_id": str(request),
        "triage": request.color,
        "person": wording.age_and_sex(request),
        "findings": wording.findings(request),
        "needs": wording.needs(request),
        "status": request.status_label,
        "level": request.get_level_of_care_display(),
        "bed": request.get_bed_type_display(),
        "asset": wording.vehicle(request) if request.asset else "",
        "eta": wording.eta(request) if request.assigned_at and request.is_open else "",
        "origin": wording.origin(request),
        "origin_address": _NO_ADDRESS if request.waits_on_the_road else address,
        "destination": wording.destination(request),
        "destination_address": request.destination.full_address if request.destination else "",
        "run": request.run_id or 0,
        "leg": (stop_number(request), request.status, request.organization_name),
        "is_accepted": bool(request.accepted_at or request.arrived_at),
    }


@login_not_required
@csrf_exempt
def call_up(request: Any, token: str) -> HttpResponse:
    news = links.open_call_up(token)
    request.incident = news.incident
    if (said := request.POST.get("answer")) in ("coming", "cannot"):
        # They may have been given a position since this message. One answer does for both.
        alike = News.objects.filter(incident=news.incident, change=news.change, user=news.user, closed_at=None)
        items = [news, *(alike if news.user else ())]
        chasing.acknowledge(actor=System(f"{news.who}, by link"), items=items, answer=said)
        return redirect(request.path)
    context = {"news": news, "incident": news.incident, "words": wording.sentence(news)}
    return render(request, "news/call_up.html", context)


@login_not_required
@csrf_exempt
@require_POST
def keypress(request: Any, pk: int) -> HttpResponse:
    """Twilio's report of the key that was pressed during a call."""
    if not phones.is_from_twilio(request):
        return HttpResponse(status=403)
    job, words = get_object_or_404(Job, pk=pk, kind=phones.CALL), "Nothing was recorded. Goodbye."
    if request.POST.get("Digits") == "1":
        actor = System(f"{job.payload['name']}, by phone keypad")
        for news in sending.all_news().filter(pk__in=job.payload.get("news", [])):
            said = "coming" if news.change == wording.CALL_UP else "seen"
            chasing.acknowledge(actor=actor, items=[news], answer=said)
        for ping in Ping.objects.filter(job=job):
            rehearsals.answer(ping)
        words = "Thank you. Goodbye."
    return HttpResponse(phones.speech(words), content_type="text/xml")
