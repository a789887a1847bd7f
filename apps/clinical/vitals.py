"""Vital signs as callers give them: "60/palp", "130s", "84% on 4L", "E2V1M4"."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

from apps.ui.understanding import Understood


@dataclass(frozen=True)
class Sign(Understood):
    value: float | None = None
    # Said to be bad, with no number: "agonal", "hypotensive".
    alarming: bool = False
    intubated: bool = False
    # The motor part of a GCS.
    motor: int | None = None


@dataclass(frozen=True)
class Vitals:
    blood_pressure: Sign = Sign()
    heart_rate: Sign = Sign()
    o2_sat: Sign = Sign()
    respiratory_rate: Sign = Sign()
    gcs: Sign = Sign()


_NOT_KNOWN = re.compile(r"[\W_]*(?:|unk\w*|n/?a|not (?:yet|taken|known|done|given|available)\b.*|pending|tbd)[\W_]*")
_FINE = re.compile(r"[\W_]*(?:normal|normotensive|wnl|stable|ok|okay|good|fine|strong|regular|alert|a ?& ?o.*)[\W_]*")
_ABSENT = (
    r"absent|unobtainable|undetectable|unreadable|unpalpable|uto|(?:un|not )able to \w+|(?:can'?t|cannot) \w+"
    r"|no(?:t|n)?[ -]?(?:bp|pulse|radial|reading|pressure|palp\w*|obtain\w*|detect\w*)|pulseless|cpr|arrest"
)
_LATER = re.compile(r"\b(?:now|then|currently|down to|up to|\w+(?:ed|ing) to|fell to)\b|-+>|→|=>")
_EARLIER = re.compile(r"\b(?:was|from|earlier|initially|previously)\b[^,;]*")
_NOISE = re.compile(
    r"\b(?:sp|sa)?o2\b(?! ?%)|\d+(?:\.\d+)? ?(?:l|lpm|liters?|litres?|mg|mcg|ml|cc|min\w*)\b|\d\d?:\d\d"
    r"|(?:\bat|@) ?\d{4}\b|\bx ?\d\b"
)
_NUMBER = re.compile(r"(?<![\d.])(\d*\.?\d+)('?s\b)?")


def _latest(text: str) -> str:
    """Of "120/80, now 70/40" or "70/40 (was 120/80)", the present one."""
    *_, last = _LATER.split(text)
    if re.search(r"[a-z\d]", last):
        text = last
    present = _EARLIER.sub(" ", text)
    return present if re.search(r"\d", present) else text


def _numbers(text: str) -> list[float]:
    found = []
    for match in _NUMBER.finditer(text):
        number = float(match[1])
        if match[2] and number % 10 == 0:
            before = text[: match.start()]
            number += 2 if re.search(r"low\W*$", before) else 8 if re.search(r"high\W*$", before) else 5
        found.append(number)
    return found


def _reader(
    what: str, example: str, alarms: str, supports: str = "$^"
) -> Callable[[Callable[[str], Sign | None]], Callable[[str], Sign]]:
    """What every sign shares. The function that it wraps reads the numbers, or gives None if they make no sense.

    `alarms` are words for a bad sign. `supports` are words for what props one up, and so alarm beside a number too.
    """

    def decorate(from_numbers: Callable[[str], Sign | None]) -> Callable[[str], Sign]:
        @lru_cache(2000)
        def read(typed: str) -> Sign:
            text = " ".join(typed[:200].lower().replace("–", "-").replace("\\", "/").replace("’", "'").split())
            if _NOT_KNOWN.fullmatch(text):
                return Sign()
            if _FINE.fullmatch(text):
                return Sign("Said to be normal")
            text = _latest(text)
            if re.search(r"\d", numbers := _NOISE.sub(" ", text)):
                if sign := from_numbers(numbers):
                    if support := re.search(rf"(?<!no )(?<!off )(?<!not )\b(?:{supports})\b", text):
                        return replace(sign, words=f"{sign.words} “{support[0]}”", alarming=True)
                    return sign
            elif alarm := re.search(rf"(?<!not )\b(?:{alarms}|{supports})\b", text):
                return Sign(f"{what} “{alarm[0]}”", alarming=True)
            return Sign("", f"This was not understood. Try {example}.")

        return read

    return decorate


def _worst(what: str, values: list[float], least: int, most: int, unit: str = "", *, high: bool = False) -> Sign | None:
    """Of a range or of several readings, the worse."""
    if not values or not all(each == 0 or least <= each <= most for each in values):
        return None
    value = max(values) if high and 0 not in values else min(values)
    return Sign(f"{what} {value:.0f}{unit}{', the worse one' if len(set(values)) > 1 else ''}", value=value)


@_reader(
    "Blood pressure",
    "“90/60” or “80/palp”",
    rf"{_ABSENT}|(?:very )?low|hypotens\w+|shock\w*|crashing|carotid only|weak radial|unable",
    r"levo\w*|norepi\w*|(?:vaso)?pressors?|dopamine|epi drip",
)
def read_blood_pressure(text: str) -> Sign | None:
    text = re.sub(r"\bmap\W*\d+|\(\d+\)|\b(?:dbp|dia\w*)\W*\d+|\d+ ?diastolic", " ", text)
    pair = re.compile(r"(\d+)(?:'?s)? ?(?:/+|over|on) ?(\d+)(?:'?s)?")
    # With a dash or a space between them, a falling pair is a pressure and a rising one a range.
    text = re.sub(r"(\d+) ?[- ,.] ?(\d+)\b(?! ?/)", lambda m: f"{m[1]}/{m[2]}" if int(m[1]) > int(m[2]) else m[0], text)
    if any(int(lower) >= int(upper) > 0 for upper, lower in pair.findall(text)):
        return None
    values = _numbers(pair.sub(r"\1 ", text))
    if re.search(r"<|\b(?:under|below|less than)\b", text):
        values = [each - 1 for each in values]
    return _worst("Systolic", values, 30, 320)


@_reader("Pulse", "“120”", rf"{_ABSENT}|asystole|pea|v[ -]?(?:fib|tach)|thready|weak")
def read_heart_rate(text: str) -> Sign | None:
    return _worst("Pulse", _numbers(text), 10, 320, high=True)


@_reader("Oxygen", "“88%”", r"(?:very )?low|hypoxi\w+|cyanotic|blue|desat\w*", r"bagg\w+|bvm")
def read_o2_sat(text: str) -> Sign | None:
    # The oxygen that is given is not the saturation.
    text = re.sub(r"\bfio2\W*[\d.]+|\b(?:on|with|w/) [\d.]+(?: ?% ?fio2)?|[\d.]+ ?% ?fio2|\bpeep\W*\d+", " ", text)
    values = [each * 100 if 0.3 <= each <= 1 else each for each in _numbers(text)]
    if re.search(r"<|\b(?:under|below|less than)\b", text):
        values = [each - 1 for each in values]
    return _worst("Oxygen", values, 20, 100, "%")


@_reader(
    "Breathing",
    "“24”",
    r"absent|agonal|apn[eo]\w+|not breathing|gasping|labou?red|distress\w*",
    r"assisted|bag\w*|bvm|vent\w*|cpap|bipap",
)
def read_respiratory_rate(text: str) -> Sign | None:
    values = _numbers(text)
    return _worst("Breathing", values, 1, 120, " a minute", high=min(values) >= 10)


_PARTS = re.compile(
    r"\be\W*([1-4c])\W*v\W*([1-5]?t|[1-5])\W*m\W*([1-6])\b|^\W*([1-4])[-/+, ]+([1-5]?t|[1-5])[-/+, ]+([1-6])\b"
)


@_reader(
    "GCS",
    "“8”, “3T” or “E2V1M4”",
    r"unresponsive|unconscious|comatose|coma|obtunded|responds? (?:only )?to pain|avpu\W*[pu]",
)
def _read_gcs(text: str) -> Sign | None:
    spaced = re.sub(r"(?<=[tc])(?=[evm])", " ", text)
    lettered = dict(re.findall(r"(?<![a-z])([evm])\W{0,2}([1-6]?t|[1-6]|c)(?!\d)", spaced))
    if len(lettered) == 3:
        text = "e{e} v{v} m{m}".format(**lettered)
    if parts := _PARTS.search(text):
        eyes, voice, motor = filter(None, parts.groups())
        # A swollen eye and a tube each score 1.
        total = sum(int(each) if each.isdigit() else 1 for each in (eyes, voice, motor))
        return Sign(f"GCS {total}", value=total, intubated="t" in voice, motor=int(motor))
    if lettered:
        return None
    values = _numbers(re.sub(r"(?:/|out of|of) ?15\b", " ", text))
    sign = _worst("GCS", values, 3, 15) if all(each and each % 1 == 0 for each in values) else None
    return sign and replace(sign, intubated=bool(re.search(r"\d ?\(?[ti]\b|(?<!not )\b(?:in)?tub\w+", text)))


def read_gcs(typed: str) -> Sign:
    sign = _read_gcs(typed)
    return replace(sign, words=f"{sign.words}, intubated") if sign.intubated else sign


READERS: dict[str, Callable[[str], Sign]] = {
    "blood_pressure": read_blood_pressure,
    "heart_rate": read_heart_rate,
    "o2_sat": read_o2_sat,
    "respiratory_rate": read_respiratory_rate,
    "gcs": read_gcs,
}
