"""Turning news into messages. The first leaves at once; what follows within a minute is joined into one."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from apps.access.roles import Can
from apps.audit.services import now
from apps.audit.transactions import exclusive
from apps.directory.models import Region
from apps.news import links, wording
from apps.news.models import News, Way
from apps.news.recipients import Recipient
from apps.news.table import RECEIVER
from apps.outbox import mail, phones
from apps.outbox.connections import outside
from apps.outbox.models import Job
from apps.outbox.services import checks, hurry
from apps.ui.times import stamp

JOINED_FOR = timedelta(minutes=1)


def all_news() -> QuerySet[News]:
    related = ("patient", "origin", "destination", "assessment", "unit")
    return News.objects.select_related(
        "incident", "organization", "user", "assignment", *(f"request__{each}" for each in related)
    )


def _about(news: News) -> str:
    """One thread for each party in each incident, so that no message joins two organizations' news."""
    return f"news.{news.incident_id}-{news.organization_id or 0}-{news.user_id or 0}-{news.assignment_id or 0}"


def send(news: News, recipients: Iterable[Recipient], *, again: bool = False) -> list[Job]:
    """Inside the caller's write."""
    region, urgent, jobs = Region.current(), wording.line_of(news).urgent, []
    for each in recipients:
        # A phone should buzz only for what must be acted on.
        if each.channel == Way.MAIL or urgent or news.asks_answer:
            jobs.append(_add(news, each, region, urgent=urgent, again=again))
    return jobs


def _add(news: News, recipient: Recipient, region: Region, *, urgent: bool, again: bool) -> Job:
    last = Job.objects.filter(kind=recipient.channel, recipient=recipient.address, about=_about(news)).first()
    left_at = last and (last.finished_at or (timezone.now() if last.status in Job.OWED else last.created_at))
    is_recent = bool(left_at and now() - left_at < JOINED_FOR)
    has_not_left = last and last.status in (Job.Status.WAITING, Job.Status.RETRYING)
    if last and (has_not_left or (last.status == Job.Status.NOT_SENT and not last.attempts and is_recent)):
        last.payload["news"] = list(dict.fromkeys([*last.payload["news"], news.pk]))
        # With more in it, it is another message, and a mailbox must not drop it as a copy.
        last.payload.pop("message_id", None)
        last.payload["again"] = last.payload["again"] and again
        last.payload["repeats"] = last.payload["repeats"] or again
        is_sooner = not last.urgent or (last.due_at > timezone.now() and news.change not in last.payload["just_told"])
        if urgent and news.change not in last.payload["just_told"]:
            last.due_at = timezone.now()
        last.urgent, last.created_at = last.urgent or urgent, now()
        # It is worded again as it leaves. Doing so for each of fifty patients would hold up the write.
        if not has_not_left:
            last.payload["body"] = _with_a_line(last, news, region)
        last.save(update_fields=["payload", "urgent", "created_at", "due_at"])
        if urgent and has_not_left and is_sooner:
            hurry(last)
        return last

    just_told = []
    if last and is_recent:
        just_told = list(News.objects.filter(pk__in=last.payload["news"]).values_list("change", flat=True))
    payload = {
        "news": [news.pk],
        "gets_link": recipient.gets_link,
        "again": again,
        "repeats": again,
        "just_told": just_told,
    }
    fields: dict[str, Any] = {"readers": Can.VIEW_PATIENTS, "about": _about(news), "urgent": urgent}
    if left_at and is_recent and (news.change in just_told or not urgent):
        fields["due_at"] = left_at + JOINED_FOR
    if recipient.channel == Way.MAIL:
        job = mail.queue_mail(to=recipient.address, name=recipient.name, subject="", body="", payload=payload, **fields)
    else:
        payload |= {"name": recipient.name, "body": ""}
        job = phones.queue(recipient.channel, to=recipient.address, title="", payload=payload, **fields)
    _word(job, region, [news])
    job.save()
    return job


def _with_a_line(job: Job, news: News, region: Region) -> str:
    """For a message that is only kept to be read, as when there is no mail server."""
    with region.local_time():
        if job.kind != Way.MAIL:
            return f"{job.payload['body']} And: {wording.counted([news])}"
        line = f"{wording.sentence(news, in_mail=True)} ({stamp(news.happened_at)})"
    return mail.near_the_top(job.payload["body"], line, gap="\n")


@checks("news")
def _is_still_true(job: Job) -> bool:
    with exclusive():
        return _word(job, Region.current())


def _worth_sending(job: Job) -> list[News]:
    every = list(all_news().filter(pk__in=job.payload["news"]))
    items = [each for each in wording.current(every) if not (each.closed_at and job.payload["again"])]
    # Of an offer that was taken back before it left, they need hear nothing, unless they had accepted it by phone.
    offered = {each.request_id for each in every if (each.change, each.party, each.round) == ("offered", RECEIVER, 0)}
    if unheard := offered - {each.request_id for each in items if each.change == "offered"}:
        unheard -= set(News.objects.filter(request__in=unheard, change="accepted").values_list("request", flat=True))
    endings = ("declined", "released", "cancelled", "unmoved")
    return [each for each in items if not (each.request_id in unheard and each.change in endings)]


def _word(job: Job, region: Region, items: list[News] | None = None) -> bool:
    """Write the message from how things stand now. False if nothing in it is still true."""
    if not (items := items or _worth_sending(job)):
        return False
    first = items[0]
    incident, link = first.incident, ""
    if first.change == wording.CALL_UP:
        link = links.call_up_link(items[-1] if items[-1].change == wording.CALL_UP else first)
    elif first.organization and job.payload["gets_link"]:
        link = links.link_for(incident, first.organization, region)
    subject = f"{_still(job)}{wording.subject(items)}: {incident}"
    with region.local_time():
        if job.kind == Way.MAIL:
            lines = [(each.happened_at, wording.sentence(each, in_mail=True)) for each in items]
            context = {"lines": lines, "link": link, "first": first, "region": region, "incident": incident}
            context |= {"asks": any(each.asks_answer for each in items), "has_account": job.payload["gets_link"]}
            body = mail.compose("news", context)
            job.title, job.payload["body"] = mail.marked(subject, body, exercise=incident.exercise)
        else:
            job.title, _ = mail.marked(subject, "", exercise=incident.exercise)
            job.payload["body"] = _brief(job, items, link, region)
    job.payload |= {"links": [link] if link else [], "personal": not first.organization, "base_url": outside.BASE_URL}
    return True


def _still(job: Job) -> str:
    return "Still waiting: " if job.payload["repeats"] else ""


def _brief(job: Job, items: list[News], link: str, region: Region) -> str:
    incident = items[0].incident
    exercise = "EXERCISE. " if incident.exercise else ""
    words = f"{exercise}{region.name} trauma cell: {_still(job)}{wording.counted(items)}"
    if job.kind == Way.CALL:
        job.payload["keypress"] = reverse("phone-keypress", args=[job.pk])
        press = "if you are coming" if items[0].change == wording.CALL_UP else "to acknowledge"
        press = f" Press 1 {press}." if phones.can_be_called_back() else ""
        return f"{words} Call {incident.contact_phone or 'the cell'}.{press}"
    if link:
        return f"{words} {link}"
    return f"{words} Sign in, or call {incident.contact_phone or 'the cell'}."
