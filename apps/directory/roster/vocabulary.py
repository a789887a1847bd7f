"""How rosters name their columns and spell their values."""

import re
from collections.abc import Callable
from typing import Any

from apps.directory.models import ABILITIES, Kind, Specialty
from apps.sheets import values
from apps.sheets.reader import Column
from apps.ui.text import fold

COLUMNS = [
    Column(
        "name",
        "Name",
        [
            *("facility name", "hospital name", "organization name", "agency name", "provider name"),
            *("facility", "hospital", "organization", "agency"),
        ],
        required=True,
    ),
    Column("kind", "Type", ["facility type", "hospital type", "organization type", "category"]),
    Column("specialty", "Specialty"),
    Column("active", "Status", ["open"]),
    Column("county", "County", ["county name", "county/parish", "parish"]),
    Column("contact_name", "Point of contact", ["contact", "poc"]),
    Column("phone", "Phone", ["telephone", "telephone number", "phone number", "main phone", "tel"]),
    Column("email", "Email", ["email address", "emails", "contact email", "poc email"]),
    Column("address", "Address", ["street address", "street", "address 1"]),
    Column("city", "City", ["city/town", "town"]),
    Column("state", "State", ["st"]),
    Column("zip_code", "ZIP code", ["zip", "postal code"]),
    Column("latitude", "Latitude", ["lat", "y"]),
    Column("longitude", "Longitude", ["lon", "lng", "long", "x"]),
    Column("beds", "Licensed beds", ["bed count", "total beds", "number of beds"]),
    Column("trauma_level", "Adult trauma level", ["trauma", "trauma designation", "trauma center"]),
    Column("pediatric_trauma_level", "Pediatric trauma level", ["pediatric trauma", "pediatric level"]),
    Column("burn_center", "Burn center", ["burn", "burn unit"]),
    Column("helipad", "Helipad", ["heliport"]),
    Column("emergency_department", "Emergency department", ["emergency services", "has ed", "emergency room"]),
    Column("obstetrics", "Obstetrics", ["meets criteria for birthing friendly designation", "labor and delivery"]),
    Column("neonatal_icu", "Neonatal ICU", ["nicu"]),
    Column("pediatrics", "Pediatrics"),
    Column("dialysis", "Dialysis"),
    Column("psychiatry", "Psychiatry"),
    Column("critical_teams", "Critical patients at once"),
    Column("health_system", "Health system", ["system", "hospital system"]),
    Column("transfer_center_phone", "Transfer center phone", ["transfer center", "transfer phone"]),
    Column("hifld_id", "HIFLD id"),
    Column("cms_id", "CMS id", ["ccn", "cms certification number"]),
    Column("state_id", "State id", ["file number", "license number"]),
    Column("local_id", "Local id", ["id", "facility id", "provider id"]),
]

# Headings that mark a public roster, whose plain "ID" column is then that publisher's id.
SOURCE_MARKS = {
    "hifld": ("NAICS_CODE", "VAL_METHOD"),
    "cms": ("Hospital Ownership", "Hospital overall rating"),
}
# Spreadsheets drop leading zeros from these.
DIGITS = {"hifld_id": 10, "cms_id": 6, "zip_code": 5}

_KINDS = {
    r"free ?standing|\bfsed\b": Kind.FREESTANDING_ED,
    r"urgent": Kind.URGENT_CARE,
    r"long ?term|\bltc\b|nursing|\bsnf\b|assisted living": Kind.LONG_TERM_CARE,
    r"alternate|\bacs\b": Kind.ALTERNATE_CARE,
    r"aircraft|helicopter": Kind.AIRCRAFT,
    r"deployable|trailer": Kind.DEPLOYABLE,
    r"dispatch|\bpsap\b": Kind.DISPATCH,
    r"\bems\b|ambulance|rescue|air medical": Kind.EMS_AGENCY,
    r"state (medical operations )?coordination|smocc": Kind.STATE_CELL,
    r"state esf": Kind.STATE_ESF8,
    r"\besf": Kind.COUNTY_ESF8,
    r"emergency manage|\beoc\b": Kind.EMERGENCY_MANAGEMENT,
}
_SPECIALTIES = {
    r"military|veteran|defense": Specialty.MILITARY,
    r"child|pediatric": Specialty.CHILDREN,
    r"women": Specialty.WOMEN,
    r"psych|behavioral": Specialty.PSYCHIATRIC,
    r"rehab": Specialty.REHABILITATION,
    r"critical access": Specialty.CRITICAL_ACCESS,
    r"special|chronic|rural emergency": Specialty.OTHER,
    r"general|acute": Specialty.GENERAL,
}
_LEVELS = {name: level for level, roman in enumerate(("i", "ii", "iii", "iv", "v"), 1) for name in (roman, str(level))}


class Doubt(ValueError):
    """A value that was understood only in part. The row is kept, with what was understood."""

    def __init__(self, message: str, understood: dict[str, Any]) -> None:
        super().__init__(message)
        self.understood = understood


def _first(patterns: dict[str, Any], text: str) -> Any:
    return next((meaning.value for pattern, meaning in patterns.items() if re.search(pattern, fold(text))), None)


def _kind(text: str) -> dict[str, Any]:
    if kind := _first(_KINDS, text):
        return {"kind": kind}
    if specialty := _first(_SPECIALTIES, text):
        return {"kind": Kind.HOSPITAL.value, "specialty": specialty}
    if re.search("hospital|trauma center", fold(text)):
        return {"kind": Kind.HOSPITAL.value}
    raise ValueError(f"“{text}” is not a known type. Use one of: {', '.join(map(str, Kind.labels))}.")


def _specialty(text: str) -> dict[str, Any]:
    if specialty := _first(_SPECIALTIES, text):
        return {"specialty": specialty}
    raise Doubt(f"“{text}” is not a known specialty, so it is left unknown.", {})


def _active(text: str) -> dict[str, Any]:
    words = {"open": True, "active": True, "closed": False, "inactive": False}
    try:
        return {"active": words[fold(text)] if fold(text) in words else values.yes_or_no(text)}
    except ValueError:
        raise ValueError(f"“{text}” is not open or closed.") from None


def trauma_levels(text: str, default: str = "trauma_level") -> dict[str, Any]:
    """Read "II", "Level 1" or "LEVEL I ADULT, LEVEL II PEDIATRIC". A rehabilitation level is neither."""
    found: dict[str, Any] = {}
    unread = []
    for part in filter(None, map(fold, re.split(r"[,;/&]| and ", re.sub(r"(?<=\d)[.,]0+$", "", text)))):
        words = [word for word in part.split() if word not in ("level", "lvl", "trauma", "center", "adult")]
        pediatric = bool({"pediatric", "peds"} & set(words))
        words = [word for word in words if word not in ("pediatric", "peds")]
        if len(words) == 1 and words[0] in _LEVELS:
            found["pediatric_trauma_level" if pediatric else default] = _LEVELS[words[0]]
        elif part not in ("none", "no", "0", "none listed"):
            unread.append(part)
    if unread:
        raise Doubt(f"“{text}” is not wholly a trauma level from I to V. Check this facility's levels.", found)
    return found


def _one(key: str, parse: Callable[[str], Any]) -> Callable[[str], dict[str, Any]]:
    return lambda text: {key: parse(text)}


def _ability(key: str) -> Callable[[str], dict[str, Any]]:
    def read(text: str) -> dict[str, Any]:
        try:
            return {key: values.yes_or_no(text)}
        except ValueError:
            raise Doubt(f"“{text}” is not yes or no, so it is left unknown.", {}) from None

    return read


# One cell can answer two fields. Columns not listed here are plain text.
PARSERS: dict[str, Callable[[str], dict[str, Any]]] = {
    "kind": _kind,
    "specialty": _specialty,
    "active": _active,
    "trauma_level": trauma_levels,
    "pediatric_trauma_level": lambda text: trauma_levels(text, "pediatric_trauma_level"),
    "beds": _one("beds", values.whole_number),
    "burn_center": _one("burn_center", values.yes_or_no),
    "helipad": _one("helipad", values.yes_or_no),
    **{key: _ability(key) for key in ABILITIES},
    "critical_teams": _one("critical_teams", values.whole_number),
    "latitude": _one("latitude", values.degrees),
    "longitude": _one("longitude", values.degrees),
    "state": _one("state", lambda text: text.upper() if len(text) == 2 else text),
}
