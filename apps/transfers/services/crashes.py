"""Automatic crash notifications, judged by the CDC expert panel's protocol."""

import hashlib
from typing import Any

from apps.access.actors import Actor, require
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.services import write
from apps.audit.transactions import exclusive
from apps.live.push import EVERYONE, publish
from apps.transfers.models import CrashAlert
from apps.transfers.veds import in_mph

SENDERS = (Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION, Can.DIRECT)
HIGH_RISK_PERCENT, OLDER = 20, 55


def judge(facts: dict[str, Any]) -> tuple[bool, str, list[str]]:
    """Whether the provider's figure is high risk, how the occupants change the concern, and why."""
    risk, age, voice = facts.get("risk_percent"), facts.get("occupant_age"), facts.get("voice_response")
    high = bool(facts.get("severe_injury")) or (risk is not None and risk >= HIGH_RISK_PERCENT)
    reasons = ["The provider indicates severe injury"] * bool(facts.get("severe_injury"))
    reasons += [f"The provider puts the risk of severe injury at {risk:g}%"] if risk is not None else []
    worries = {
        f"An occupant is {OLDER} or older": age is not None and age >= OLDER,
        "An occupant reports an injury": facts.get("occupant_injured"),
        "No clear voice response": voice in ("none", "unclear"),
    }
    if raised := [text for text, applies in worries.items() if applies]:
        return high, "raised", reasons + raised
    if voice == "clear" and facts.get("occupant_injured") is False and age is not None:
        return high, "lessened", [*reasons, f"The occupant speaks clearly, is unhurt and is under {OLDER}"]
    return high, "", reasons or ["The provider gave no risk figure"]


def receive_crash(*, actor: Actor, pool: int, **facts: Any) -> tuple[CrashAlert, bool]:
    """Gives the alert, and whether it is new. A message id sent again with more to say updates its alert."""
    require(actor, *SENDERS)
    speed, unit = facts.pop("delta_v", None), facts.pop("delta_v_unit", "")
    is_alarming = judge(facts)[0] or judge(facts)[1] == "raised"
    try:
        facts["delta_v_mph"] = in_mph(speed, unit)
    except Refusal:
        # The sender is told of its slip, unless that would cost an alert that matters.
        if not is_alarming:
            raise
    facts = {name: value for name, value in facts.items() if value not in (None, "")}
    if not facts.keys() - {"message_id"}:
        raise Refusal("The message says nothing about a crash.")
    key = hashlib.sha256(ascii([actor.pk, facts.pop("message_id", None) or sorted(facts.items())]).encode()).hexdigest()
    with exclusive():
        alert = CrashAlert.objects.filter(pool=pool, key=key).first() or CrashAlert(pool=pool, key=key)
        is_new, facts = not alert.pk, alert.facts | facts
        if facts != alert.facts:
            with write(actor, "crash.receive", "Sent a crash notification") as event:
                alert.facts, alert.received_at = facts, alert.received_at or event.at
                if not alert.request_id:
                    alert.closed_at = None
                alert.high_risk, alert.concern, alert.reasons = judge(facts)
                alert.save()
                event.subject = alert.subject
                publish(EVERYONE)
    return alert, is_new


def close_crash(*, actor: Actor, alert: CrashAlert, request: Any = None) -> None:
    summary = f"Started {request} from a crash alert" if request else "Dismissed a crash alert"
    with write(actor, "crash.close", summary, needs=Can.TAKE_CALLS, subject=alert.subject) as event:
        alert.refresh_from_db()
        alert.closed_at, alert.request = event.at, request or alert.request
        alert.save()
        publish(EVERYONE)
