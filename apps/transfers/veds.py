"""Reading a telematics provider's VEDS message, and its units."""

import hashlib
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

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
