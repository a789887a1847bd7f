"""Reading a telematics provider's VEDS message, and its units."""

import hashlib
from contextlib import suppress
from datetime import date
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from dateutil.relativedelta import relativedelta
from defusedxml import DefusedXmlException, ElementTree
from django.utils import timezone

from apps.access.errors import Refusal
from apps.ui.text import fold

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
# The crash's own id before the document's, which a provider may renew for each message. A vehicle's is neither.
_IDENTIFIERS = ("ActivityIdentification", "IncidentIdentification", "EventIdentification", "DocumentIdentification")
_PLACES = ("LocationDescriptionText", "AddressFullText", "StreetFullText", "LocationName")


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
    speeds = []
    for pulse in root.findall(".//{*}CrashPulseChangeInVelocityMeasure"):
        # A speed that cannot be read is unknown. The rest of the alert still matters.
        with suppress(ValueError, Refusal, IndexError):
            unit = [*texts("MeasureUnitText", pulse), *texts("SpeedUnitCode", pulse)][0]
            speed = in_mph(float(texts("MeasurePointValue", pulse)[0]), unit) or 0
            speeds += [speed] if speed <= 1000 else []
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
    ages = [_age_on(_words(each)) for each in root.findall(".//{*}PersonBirthDate")]
    ages += [_years(each) for each in root.findall(".//{*}PersonAgeMeasure")]
    if ages := [each for each in ages if each is not None and 0 <= each <= 125]:
        body["occupant_age"] = max(each or 0 for each in ages)
    # A provider's or an owner's address is not where the crash is.
    places = [each for name in ("Location", "ActivityLocation") for each in root.findall(f".//{{*}}{name}")] or [root]
    names = _PLACES if places != [root] else _PLACES[:1]
    place = next((text for name in names for each in places for text in texts(name, each)), "")
    own = (
        text
        for name in _IDENTIFIERS
        for each in root.findall(f".//{{*}}{name}")
        for text in texts("IdentificationID", each)
    )
    # With no id, the same crash sent twice has the same text; another crash that reads alike does not.
    return body | {
        "vehicle_type": vehicle[:200],
        "location": " ".join(place.split())[:200],
        "message_id": hashlib.sha256(next(own, _words(root)).encode()).hexdigest(),
    }


def _words(element: Element) -> str:
    return " ".join("".join(element.itertext()).split())


def _age_on(birth: str) -> int | None:
    """From a date, a date and time, or a year alone."""
    try:
        born = date.fromisoformat((birth + "-01-01"[len(birth) - 4 :])[:10])
    except ValueError:
        return None
    return relativedelta(timezone.localdate(), born).years


def _years(measure: Element) -> int | None:
    number, _, unit = " ".join(" ".join(measure.itertext()).split()).partition(" ")
    return int(number[:4]) if number.isdecimal() and fold(unit) in ("", "year", "years", "ann") else None
