"""Texts and voice calls, through Twilio. They carry counts, colors and a link, and nothing about a patient."""

from datetime import timedelta
from typing import Any

import phonenumbers
from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from apps.access.roles import Can
from apps.outbox.connections import TEXTS, current, outside
from apps.outbox.mail import links_are_local
from apps.outbox.models import Job
from apps.outbox.services import Setback, conclude, enqueue, handles

TEXT, CALL = "text", "call"
STOPPED = 21610
# Twilio tells of a STOP only by refusing a text, so after this long we try again in case they have replied START.
STOP_REMEMBERED = timedelta(hours=24)
REMEDIES = {
    STOPPED: "This number has replied STOP. Its owner must text START to the cell's number to get texts again.",
    30034: "Carriers block our number because it is not registered. Register it for A2P 10DLC in the Twilio console.",
    30032: "Carriers block our toll-free number because it is not verified. Verify it in the Twilio console.",
    21211: "This is not a phone number. Correct it in the contacts.",
    21606: "The sending number is not one of this Twilio account's that can send texts.",
    21608: "A trial account can text only numbers that are verified in the Twilio console.",
    21614: "This number cannot take texts. Give a mobile number, or choose calls.",
    30006: "This is a landline. Give a mobile number, or choose calls.",
}
_UNANSWERED = {"busy": "The line was busy.", "no-answer": "Nobody answered.", "canceled": "The call was cancelled."}


def dialable(text: str) -> str:
    """The first number in the text, like +14075550100, or nothing."""
    found = phonenumbers.PhoneNumberMatcher(text[:200], "US", leniency=phonenumbers.Leniency.POSSIBLE)
    whole = phonenumbers.ValidationResult.IS_POSSIBLE
    numbers = (each.number for each in found if phonenumbers.is_possible_number_with_reason(each.number) == whole)
    return next((phonenumbers.format_number(each, phonenumbers.PhoneNumberFormat.E164) for each in numbers), "")


def is_offered() -> bool:
    """The demo shows the texts that it would have sent."""
    return bool(outside.TWILIO_ACCOUNT_SID or settings.DEMO)


def has_stopped(number: str) -> bool:
    recent = Job.objects.filter(kind=TEXT, recipient=number, finished_at__gt=timezone.now() - STOP_REMEMBERED)
    last = recent.filter(status__in=[Job.Status.DONE, Job.Status.NOT_SENT]).order_by("finished_at").last()
    return bool(last and last.detail == REMEDIES[STOPPED])


def queue(kind: str, *, to: str, title: str, readers: Can, payload: dict[str, Any], **fields: Any) -> Job:
    if settings.DEMO:
        fields |= {"status": Job.Status.NOT_SENT, "detail": "The demo sends no texts and places no calls."}
    payload = payload | {"base_url": outside.BASE_URL}
    return enqueue(kind, title, readers=readers, recipient=to, payload=payload, **fields)


def _create(job: Job, resource: str, **values: Any) -> None:
    if not outside.TWILIO_ACCOUNT_SID:
        raise Setback("No text provider is configured.", Job.Status.NOT_SENT)
    # Imported here, because loading it takes a while and most installations never do.
    from twilio.base.exceptions import TwilioRestException
    from twilio.http.http_client import TwilioHttpClient
    from twilio.rest import Client

    twilio = current(TEXTS)
    client = Client(twilio.TWILIO_ACCOUNT_SID, twilio.TWILIO_AUTH_TOKEN, http_client=TwilioHttpClient(timeout=20))
    if settings.TWILIO_BASE_URL:
        client.api.base_url = settings.TWILIO_BASE_URL
    if job.pk and can_be_called_back():
        values["status_callback"] = outside.BASE_URL + reverse("phone-status", args=[job.pk])
    try:
        job.payload["sid"] = getattr(client, resource).create(to=job.recipient, from_=twilio.TWILIO_FROM, **values).sid
    except TwilioRestException as error:
        raise _setback(error.status, error.code) from error
    except OSError as error:
        raise Setback("Twilio could not be reached.", pause=timedelta(minutes=1)) from error
    job.detail = "Handed to Twilio."


def can_be_called_back() -> bool:
    return bool(settings.TWILIO_BASE_URL) or not links_are_local()


def _setback(status: int, code: int | None) -> Setback:
    if status in (401, 403):
        what = "TWILIO_ACCOUNT_SID and TWILIO_AUTH_TOKEN" if TEXTS.set_by else f"the SID and token in {TEXTS.where}"
        return Setback(f"Twilio refused our sign-in. Check {what}.", pause=timedelta(minutes=5))
    if status == 429 or status >= 500:
        return Setback(f"Twilio is busy, and answered {status}.", pause=timedelta(minutes=1))
    return Setback(*_refusal(code))


def _refusal(code: int | None) -> tuple[str, str]:
    # A STOP is the owner's wish, not a fault, so it raises no banner.
    status = Job.Status.NOT_SENT if code == STOPPED else Job.Status.REFUSED
    return REMEDIES.get(code or 0, f"Not delivered. Look up Twilio's error {code}."), status


@handles(TEXT, lanes=2)
def send_text(job: Job) -> None:
    _create(job, "messages", body=job.payload["body"])


@handles(CALL, lanes=2)
def place_call(job: Job) -> None:
    _create(job, "calls", twiml=speech(job.payload["body"], then=job.payload.get("keypress")))


def speech(words: str, then: str | None = None) -> str:
    """`then` is where a pressed key is reported."""
    from twilio.twiml.voice_response import VoiceResponse

    response = VoiceResponse()
    if then and can_be_called_back():
        response.gather(num_digits=1, action=outside.BASE_URL + then).say(words, loop=3)
    else:
        response.say(words, loop=2)
    return str(response)


def is_from_twilio(request: Any) -> bool:
    try:
        token = outside.TWILIO_ACCOUNT_SID and current(TEXTS).TWILIO_AUTH_TOKEN
    except Setback:
        return False
    if not token:
        return False
    from twilio.request_validator import RequestValidator

    # Twilio signed the public address, which a proxy may have changed on the way.
    url, signature = outside.BASE_URL + request.get_full_path(), request.headers.get("X-Twilio-Signature", "")
    return bool(RequestValidator(token).validate(url, request.POST, signature))


def record_status(job: Job, said: Any) -> None:
    """Reports can come out of order, so only a final one counts."""
    status, code = said.get("MessageStatus") or said.get("CallStatus"), said.get("ErrorCode", "")
    if status in ("delivered", "completed"):
        conclude(job, Job.Status.DONE, "Delivered to the phone." if job.kind == TEXT else "The call was picked up.")
    elif status in _UNANSWERED:
        conclude(job, Job.Status.NOT_SENT, _UNANSWERED[status])
    elif status in ("failed", "undelivered"):
        detail, outcome = _refusal(int(code) if code.isdecimal() else None)
        conclude(job, outcome, detail)
