"""Getting an answer: repeat, try the next channel, try the backups, and then ask a person to phone."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.dispatch import receiver

from apps.access.actors import Actor, require
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.prepared import prepared
from apps.audit.services import now, record
from apps.audit.transactions import exclusive
from apps.directory.models import Region
from apps.incidents.models import Incident
from apps.live.push import publish
from apps.news import recipients, sending, wording
from apps.news.models import News, Way
from apps.news.recipients import Recipient
from apps.outbox.models import Job
from apps.outbox.services import refused
from apps.transfers.models import Request
from apps.transfers.panels import show_on_desks

FIRST, AGAIN, BACKUPS = range(3)
# An activation goes to hundreds, and is chased this many times more slowly than a patient.
SLOWER = 5
AT_ONCE = 20


def is_in_round(recipient: Recipient, round: int) -> bool:
    if round == BACKUPS:
        return recipient.backup
    return not recipient.backup and (round == AGAIN or recipient.channel != Way.CALL)


def begin(news: News, sent: list[Job] | None) -> None:
    """If nothing could be sent, there is nothing to wait for."""
    news.asks_answer = True
    if sent is None or _any_can_arrive(sent):
        _wait(news)
    else:
        _go_on(news)
    news.save()


def _any_can_arrive(jobs: list[Job]) -> bool:
    # The demo goes on as though what it shows had been sent.
    return any(job.status in Job.OWED or settings.DEMO for job in jobs)


def _wait(news: News) -> None:
    news.chase_at = now() + timedelta(minutes=Region.current().chase_minutes * (1 if news.request_id else SLOWER))


def _go_on(news: News) -> None:
    if reachable := recipients.of(news):
        refusals = Job.objects.filter(status=Job.Status.REFUSED, finished_at__gte=news.happened_at)
        dead = set(refusals.values_list("kind", "recipient"))
        reachable = [each for each in reachable if (each.channel, each.address) not in dead]
    while news.round < BACKUPS:
        news.round += 1
        own = [each for each in reachable if is_in_round(each, news.round) and recipients.can_be_sent(each)]
        if own:
            news.save()
        if _any_can_arrive(sending.send(news, own, again=True)):
            _wait(news)
            return
    news.chase_at, news.phone_since = None, now()
    _show([news])


def chase() -> None:
    """Safe to run at any time, and from two places at once."""
    while News.objects.filter(chase_at__lte=now()).exists():
        with exclusive():
            for news in sending.all_news().filter(chase_at__lte=now())[:AT_ONCE]:
                if not wording.is_true(news):
                    close([news])
                    continue
                if _is_still_in_the_queue(news):
                    _wait(news)
                else:
                    _go_on(news)
                news.save()


@receiver(refused)
def _do_not_wait(job: Job, **kwargs: Any) -> None:
    """When no copy of it can arrive, the next round comes at once."""
    arriving = Job.objects.filter(about=job.about, status__in=[*Job.OWED, Job.Status.DONE])
    if organization := job.payload.get("organization"):
        if not arriving.filter(payload__organization=organization).exists():
            lost = News.objects.filter(change=wording.ACTIVATION, organization=organization, chase_at__isnull=False)
            lost.filter(incident__notices=int(job.about.partition(".")[2])).update(chase_at=now())
    elif told := job.payload.get("news"):
        arrives = {pk for each in arriving.values_list("payload__news", flat=True) for pk in each}
        News.objects.filter(pk__in=set(told) - arrives, chase_at__isnull=False).update(chase_at=now())


def _is_still_in_the_queue(news: News) -> bool:
    """Repeating an activation whose first copy has not left would only lengthen the queue."""
    if not (news.change == wording.ACTIVATION and news.organization):
        return False
    return Job.objects.filter(recipient__in=news.organization.email_addresses, status=Job.Status.WAITING).exists()


@prepared
def _open_about(request: int) -> QuerySet[News]:
    return News.objects.filter(request=request, closed_at=None)


def settle(request: Request, actor: Actor) -> None:
    """An organization's step answers what it was asked about that patient. What is no longer true needs no answer."""
    seen, stale = [], []
    for news in _open_about(request.pk):
        news.request, news.incident = request, request.incident
        if news.organization_id and news.organization_id == actor.organization_id:
            seen.append(news)
        elif not wording.is_true(news):
            stale.append(news)
    close(seen, "seen", str(actor))
    close(stale)


def close(items: Iterable[News], answer: str = "", by: str = "") -> None:
    items = [each for each in items if answer or not each.closed_at]
    if not items:
        return
    _show([each for each in items if each.asks_answer or answer])
    closing = News.objects.filter(pk__in=[each.pk for each in items])
    closing.update(closed_at=now(), answer=answer, answered_by=by, chase_at=None, phone_since=None)


def _show(items: list[News]) -> None:
    for incident in {each.incident for each in items if each.phone_since}:
        show_on_desks(incident, "calls", "news/calls.html")
    for each in items:
        publish(each.incident.topic("command"))
        if each.organization_id:
            publish(f"organization.{each.organization_id}")


def acknowledge(*, actor: Actor, items: Iterable[News], answer: str = "seen", spoke_with: str = "") -> int:
    """By the party itself, or by staff who have reached it by phone."""
    count = 0
    with exclusive():
        for news in sending.all_news().filter(pk__in=[each.pk for each in items]):
            is_own = _is_own(actor, news)
            if not is_own:
                require(actor, Can.TRACK)
            if (answer == "seen") == (news.change == wording.CALL_UP):
                raise Refusal("Staff answer “coming” or “cannot”, and an organization “seen”.", field="answer")
            # Someone who was coming may find that they cannot.
            if news.answer == answer:
                continue
            by = f"{spoke_with or news.who}, by phone to {actor}" if not is_own and actor.pk else str(actor)
            if news.asks_answer:
                _audit(actor, news, answer, by)
            close([news], answer, by)
            count += 1
    return count


def _is_own(actor: Actor, news: News) -> bool:
    if news.organization_id:
        return Can.ACT_FOR_ORGANIZATION in actor.permissions and news.organization_id == actor.organization_id
    return bool(news.user_id and news.user_id == actor.pk)


def _audit(actor: Actor, news: News, answer: str, by: str) -> None:
    what = {"seen": "acknowledged", "coming": "is coming", "cannot": "cannot come"}[answer]
    subject = news.request.patient.subject if news.request else news.incident.subject
    about = {"offered": " the offer", "diverted": " the diversion", wording.ACTIVATION: " the activation"}
    how = "" if by == str(actor) else f" ({by})"
    record(actor, "news.answer", f"{news.who} {what}{about.get(news.change, '')}{how}", subject=subject)


def to_phone(incident: Incident | int) -> QuerySet[News]:
    found = sending.all_news().filter(incident=incident, phone_since__isnull=False)
    return found.select_related("organization__health_system")
