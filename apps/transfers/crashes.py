"""Automatic crash notifications: reading a provider's message, and the CDC expert panel's protocol."""

import hashlib
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from apps.access.actors import Actor, require
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.services import write
from apps.audit.transactions import exclusive
from apps.live.push import EVERYONE, publish
from apps.transfers.models import CrashAlert
from apps.ui.text import fold

SENDERS = (Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION, Can.DIRECT)
HIGH_RISK_PERCENT, OLDER = 20, 55
_MPH_PER = {
    **dict.fromkeys(["mph", "mih", "milesperhour", "mileperhour", "hm"], 1.0),
    **dict.fromkeys(["kph", "kmh", "kmph", "kmhr", "kilometersperhour", "kilometresperhour"], 0.621371),
    **dict.fromkeys(["ms", "mps", "mts", "meterspersecond", "metrespersecond"], 2.236936),
    **dict.fromkeys(["fts", "fps", "feetpersecond"], 0.681818),
}
# VEDS element names, which 3.1 and the RFC 8148 example share under different namespaces.
_VEDS = {
    "direction_of_force": "CrashPulsePrincipalDirectionOfForceValue",
    "multiple_impacts": "MultipleImpactsIndicator",
    "severe_injury": "SevereInjuryIndicator",
    "latitude": "LatitudeDegreeValue",
    "longitude": "LongitudeDegreeValue",
}


def in_mph(value: float | None, unit: str) -> float | None:
    """The size of a change in velocity. Its sign only says which way."""
    if value is None:
        return None
    if not (factor := _MPH_PER.get(fold(unit).replace(" ", ""))):
        raise Refusal(f"“{unit}” is not a unit of speed. Use mph, km/h, m/s or ft/s.", field="delta_v_unit")
    return round(abs(value) * factor, 1)


def read_veds(content: bytes) -> dict[str, Any]:
    """A VEDS message as the fields of the JSON body."""
    try:
        root = ElementTree.fromstring(content, forbid_dtd=True)
    except (ParseError, DefusedXmlException, LookupError, ValueError) as error:
        cause = "it has a document type or entities" if isinstance(error, DefusedXmlException) else error
        raise Refusal(f"This is not plain, well-formed XML: {cause}.") from None
    if not root.tag.endswith("AutomatedCrashNotification"):
        raise Refusal("The root element must be a VEDS AutomatedCrashNotification.")

    def texts(name: str, within: Element = root) -> list[str]:
        return [text for each in within.findall(f".//{{*}}{name}") if (text := (each.text or "").strip())]

    body: dict[str, Any] = {key: found[0] for key, name in _VEDS.items() if (found := texts(name))}
    pulses = [
        (texts("MeasurePointValue", each), texts("MeasureUnitText", each))
        for each in root.findall(".//{*}CrashPulseChangeInVelocityMeasure")
    ]
    try:
        speeds = [in_mph(float(value[0]), "".join(unit[:1])) or 0 for value, unit in pulses if value]
    except ValueError:
        raise Refusal("The change in velocity is not a number.", field="delta_v") from None
    # With several impacts, the hardest counts.
    body |= {"delta_v": max(speeds), "delta_v_unit": "mph"} if speeds else {}
    seats = [
        seat for seat in root.findall(".//{*}VehicleSeat") if texts("VehicleSeatOccupiedIndicator", seat) != ["false"]
    ]
    if belts := [text for seat in seats for text in texts("VehicleSeatbeltFastenedIndicator", seat)]:
        body["belted"] = all(each in ("true", "1") for each in belts)
    vehicle = " ".join(
        text for name in ("ItemModelYearDate", "ItemMakeName", "ItemModelName") for text in texts(name)[:1]
    )
    # The same crash sent twice has the same text; another crash that reads alike does not.
    return body | {
        "vehicle_type": vehicle,
        "message_id": hashlib.sha256(" ".join("".join(root.itertext()).split()).encode()).hexdigest(),
    }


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
    facts["delta_v_mph"] = in_mph(facts.pop("delta_v", None), facts.pop("delta_v_unit", ""))
    facts = {name: value for name, value in facts.items() if value not in (None, "")}
    if not facts.keys() - {"message_id"}:
        raise Refusal("The message says nothing about a crash.")
    key = hashlib.sha256(ascii([actor.pk, facts.pop("message_id", None) or sorted(facts.items())]).encode()).hexdigest()
    with exclusive():
        alert = CrashAlert.objects.filter(pool=pool, key=key).first() or CrashAlert(pool=pool, key=key)
        is_new, facts = not alert.pk, alert.facts | facts
        if facts != alert.facts:
            with write(actor, "crash.receive", "Sent a crash notification") as event:
                alert.facts, alert.received_at, alert.closed_at = (
                    facts,
                    alert.received_at or event.at,
                    None if not alert.request_id else alert.closed_at,
                )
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
