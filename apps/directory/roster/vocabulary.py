"""How rosters name their columns and spell their values."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from apps.directory.models import ABILITIES, Kind, Specialty
from apps.directory.positions import state_code
from apps.directory.roster.kinds import facility_kind, read_kind, specialty_of
from apps.sheets import values
from apps.sheets.reader import Column
from apps.ui.text import fold

# Headings that mark a public roster, whose plain "ID" column is then that publisher's id.
SOURCE_MARKS = {
    "hifld": ("NAICS_CODE", "VAL_METHOD"),
    "cms": ("Hospital Ownership", "Hospital overall rating"),
}
# Spreadsheets drop leading zeros from these.
DIGITS = {"hifld_id": 10, "cms_id": 6, "zip_code": 5}

_LEVELS = {name: level for level, roman in enumerate(("i", "ii", "iii", "iv", "v"), 1) for name in (roman, str(level))}


class Doubt(ValueError):
    """A value that was understood only in part. The row is kept, with what was understood."""

    def __init__(self, message: str, understood: dict[str, Any]) -> None:
        super().__init__(message)
        self.understood = understood


def _specialty(text: str) -> dict[str, Any]:
    if specialty := specialty_of(text) or (text in Specialty.values and text):
        return {"specialty": specialty}
    raise Doubt(f"“{text}” is not a known specialty, so it is left unknown.", {})


def _degrees(key: str) -> Callable[[str], dict[str, Any]]:
    def read(text: str) -> dict[str, Any]:
        try:
            return {key: values.degrees(text)}
        except ValueError as error:
            raise Doubt(f"{error} The position is not used.", {}) from None

    return read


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
    "kind": read_kind,
    "specialty": _specialty,
    "active": _active,
    "trauma_level": trauma_levels,
    "pediatric_trauma_level": lambda text: trauma_levels(text, "pediatric_trauma_level"),
    "beds": _one("beds", values.whole_number),
    "burn_center": _one("burn_center", values.yes_or_no),
    "helipad": _one("helipad", values.yes_or_no),
    **{key: _ability(key) for key in ABILITIES},
    "critical_teams": _one("critical_teams", values.whole_number),
    "latitude": _degrees("latitude"),
    "longitude": _degrees("longitude"),
    "state": _one("state", state_code),
}

_COLUMNS = [
    Column(
        "name",
        "Name",
        [
            *("facility name", "hospital name", "organization name", "agency name", "provider name"),
            *("facility", "hospital", "organization", "agency"),
        ],
        required=True,
        hints=["nursing home", "nursing home name"],
    ),
    Column(
        "kind",
        "Type",
        ["facility type", "hospital type", "organization type"],
        hints=["category", "license category", "license type"],
        choices=Kind.choices,
        tells=lambda text: bool(facility_kind(text)),
    ),
    Column("specialty", "Specialty"),
    Column("active", "Status", ["open"], hints=["license status"], choices=[("open", "Open"), ("closed", "Closed")]),
    Column("county", "County", ["county name", "county/parish", "parish"]),
    Column("contact_name", "Point of contact", ["contact", "poc"], hints=["contact name"]),
    Column(
        "phone",
        "Phone",
        ["telephone", "telephone number", "phone number", "main phone", "tel"],
        hints=["contact phone"],
    ),
    Column("email", "Email", ["email address", "emails", "contact email", "poc email"]),
    Column(
        "address", "Address", ["street address", "street", "address 1"], hints=["address line 1", "street address 1"]
    ),
    Column("city", "City", ["city/town", "town"]),
    Column("state", "State", ["st"], hints=["state code"]),
    Column("zip_code", "ZIP code", ["zip", "postal code"], hints=["zip 5"]),
    Column("latitude", "Latitude", ["lat"], hints=["y"]),
    Column("longitude", "Longitude", ["lon", "lng", "long"], hints=["x"]),
    Column("beds", "Licensed beds", ["bed count", "total beds", "number of beds"], hints=["bed capacity", "capacity"]),
    Column(
        "trauma_level", "Adult trauma level", ["trauma", "trauma designation", "trauma center"], hints=["trauma level"]
    ),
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
    Column("local_id", "Local id", ["id", "facility id", "provider id"], hints=["pfi", "oshpd id", "hcai id"]),
]
COLUMNS = [replace(each, read=PARSERS.get(each.key)) for each in _COLUMNS]
NOISE = {"facility", "provider", "site", "dba", "physical", "location", "business", "main", "primary", "current"}
NOISE |= {"total", "number", "certified", "licensed"}
