"""Mail: written and stored inside a write, handed to the mail server by the worker."""

import base64
import ipaddress
import smtplib
from email.utils import make_msgid
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string

from apps.access.roles import Can
from apps.outbox.models import Job
from apps.outbox.services import Setback, enqueue, handles
from apps.ui.pages import FILE_TYPES

KIND = "mail"


def compose(template: str, context: dict[str, Any]) -> str:
    return render_to_string(f"mail/{template}.txt", {**context, "base_url": settings.BASE_URL}).strip() + "\n"


def queue_mail(
    *,
    to: str,
    subject: str,
    body: str,
    readers: Can,
    name: str = "",
    exercise: bool = False,
    attachments: dict[str, bytes] | None = None,
    **fields: Any,
) -> Job:
    subject = " ".join("".join(c if c.isprintable() else " " for c in subject).split())
    if exercise:
        subject = f"[EXERCISE] {subject}"
        body = f"*** THIS IS AN EXERCISE ***\n\n{body}\n*** THIS IS AN EXERCISE ***\n"
    if not settings.MAIL_CONFIGURED:
        fields |= {"status": Job.Status.NOT_SENT, "detail": why_not_sent()}
    files = {file: base64.b64encode(content).decode() for file, content in (attachments or {}).items()}
    payload = {"files": files, "to": to, "name": name, "body": body, "message_id": _message_id()}
    return enqueue(KIND, subject, readers=readers, recipient=to, payload=payload, **fields)


def why_not_sent() -> str:
    return "The demo sends no mail." if settings.DEMO else "No mail server is configured."


def links_are_local() -> bool:
    """Whether links in mail would open only on the machine that runs coordcell."""
    return is_loopback(urlsplit(settings.BASE_URL).hostname or "")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.split(".")[-1] == "localhost"


def _message_id() -> str:
    return make_msgid(domain="coordcell.invalid")


@handles(KIND, lanes=3)
def send(job: Job) -> None:
    if not settings.MAIL_CONFIGURED:
        raise Setback(why_not_sent(), Job.Status.NOT_SENT)
    headers = {
        "Message-ID": job.payload.setdefault("message_id", _message_id()),
        "Auto-Submitted": "auto-generated",
    }
    message = EmailMessage(job.title, job.payload["body"], to=[job.payload["to"]], headers=headers)
    for name, content in job.payload["files"].items():
        message.attach(name, base64.b64decode(content), FILE_TYPES[name.rpartition(".")[2]])
    try:
        message.send()
    except smtplib.SMTPRecipientsRefused as error:
        code, reply = next(iter(error.recipients.values()))
        raise Setback(
            f"The mail server refused this address: {code} {reply.decode(errors='replace')}",
            Job.Status.REFUSED if code >= 500 else Job.Status.RETRYING,
        ) from error
    except smtplib.SMTPResponseException as error:
        reply = error.smtp_error if isinstance(error.smtp_error, bytes) else error.smtp_error.encode()
        raise Setback(f"The mail server answered {error.smtp_code} {reply.decode(errors='replace')}") from error
    except OSError as error:
        raise Setback(f"The mail server could not be reached: {error.strerror or error}.") from error
