"""Whether each part is running. The banner, the status page and /healthz all ask here."""

from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from apps.operations.models import Pulse, own_key_print
from apps.outbox.services import LATE, hung, longest_wait

# Pulses come every five seconds.
SILENCE = timedelta(seconds=30)
# A header of /healthz, by which an installation knows its own answer.
INSTALLATION = "X-Installation"
_STARTED = timezone.now()


@dataclass(frozen=True)
class Check:
    """One line of a checklist."""

    title: str
    ready: bool
    detail: str
    action: str = ""
    url: str = ""


def background() -> dict[str, str]:
    """The schedule and the worker: each is "ok", "starting" or "stopped"."""
    since = timezone.now() - SILENCE
    heard = set(Pulse.objects.filter(at__gt=since).values_list("part", flat=True))
    silent = "starting" if since < _STARTED else "stopped"
    return {part: "ok" if part in heard else silent for part in ("schedule", "worker")}


def first_stopped() -> str:
    """The worker is woken by the schedule, so a stopped schedule silences both."""
    return next((part for part, state in background().items() if state == "stopped"), "")


def parts() -> dict[str, str]:
    strangers = Pulse.objects.filter(at__gt=timezone.now() - SILENCE).exclude(key_print=own_key_print())
    shared = {} if settings.EMBEDDED else {"redis": _redis()}
    late = {"messages": "late"} if longest_wait() > LATE else {}
    late |= {"jobs": "hung"} if hung() else {}
    return shared | background() | late | ({"secret_key": "differs"} if strangers.exists() else {})


def _redis() -> str:
    import redis

    try:
        with redis.Redis.from_url(settings.REDIS_URL, socket_connect_timeout=1, socket_timeout=1) as client:
            client.ping()
    except redis.RedisError:
        return "stopped"
    return "ok"
