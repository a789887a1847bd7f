"""How lists of patients name their columns."""

from collections.abc import Callable
from typing import Any

from apps.capacity.elements import BED_TYPES
from apps.lists import wording
from apps.sheets.reader import Column
from apps.sheets.values import yes_or_no
from apps.transfers.choices import Asset, Level
from apps.transfers.log_headings import DERIVED, HEADINGS, TIMES
from apps.transfers.questions import NEEDS, QUESTIONS
from apps.ui.fields import Choice, Count, YesNo

__all__ = ["COLUMNS", "NOISE", "PARSERS", "TIMES"]

NOISE = {"patient", "resident", "client", "current", "primary", "data", "information", "needed", "required", "vitals"}
NOISE |= {"admit", "admitting", "admission", "nursing"}
# Beside each question's own label and its heading in our log: the plan's wording, and hospitals' own.
_ALIASES = {
    "called_at": ["called", "call time", "date/time", "time of call"],
    "organization_name": ["organization", "sending facility", "origin", "from", "facility", "hospital"],
    "contact_name": ["poc", "contact"],
    "contact_phone": ["phone", "callback"],
    "patient_name": [
        "name",
        "patient",
        "full name",
        "resident",
        "resident name",
        "last, first",
        "last name, first name",
    ],
    "age": ["date of birth", "birth date", "birthdate", "dob or approximate age", "dob/age"],
    "gender": ["sex", "m/f"],
    "appearance": ["description"],
    "mci_victim": ["is patient a mci victim yes no", "mci victim", "is patient a victim of a mass casualty"],
    "triage": ["color", "triage category", "acuity", "priority", "evacuation triage category"],
    "triage_tag": ["tag", "tag number", "tag id", "field tag number"],
    "blood_pressure": ["bp"],
    "heart_rate": ["hr", "pulse"],
    "o2_sat": ["spo2", "o2", "oxygen saturation", "sat", "sats"],
    "ventilator": ["if yes is the patient on a ventilator or needs a ventilator", "vent", "ventilated"],
    "severe_burns": ["does the patient have third degree burns on 30% or more of body yes no", "burns"],
    "head_injury": ["does the patient have significant neurological or head injuries yes no"],
    "penetrating_injury": ["does the patient have penetrating injuries yes no"],
    "long_bone_fractures": ["does the patient have multiple broken long bones yes no"],
    "clinical_notes": ["notes", "comments", "injuries", "condition"],
    "gcs": ["gcs", "glasgow coma scale"],
    "respiratory_rate": ["rr", "respiratory rate", "resp"],
    "burn_percent": ["tbsa", "burn percent"],
    "weight": ["weight"],
    "record_number": ["mrn", "record number", "medical record", "chart number"],
    "isolation": ["isolation precautions", "precautions", "isolation status", "isolation type"],
    "mobility": [
        "mobility status",
        "ambulation",
        "ambulatory status",
        "transfer status",
        "transport",
        "transport needed",
    ],
    "code_status": ["code", "advance directive", "resuscitation status"],
    "allergies": ["allergy", "drug allergies"],
    "level_of_care": ["level of care"],
    "facility_name": ["transfer to", "destination", "accepting hospital or location", "receiving facility"],
    "asset": ["transport", "transport needed", "mode of transport", "transport mode", "vehicle"],
    "provider": ["asset confirmed"],
    "completed": ["arrival confirmed"],
    "status": ["census status", "evacuation status", "transfer status"],
    "disposition": ["disposition/time", "outcome"],
    "offered_at": ["time hospital contacted & report given"],
}
_ASKED = QUESTIONS | NEEDS
PARSERS: dict[str, Callable[[str], Any]] = {
    **{name: yes_or_no for name, each in _ASKED.items() if isinstance(each.field, YesNo)},
    **{name: each.field.clean for name, each in _ASKED.items() if isinstance(each.field, Count)},
    **dict.fromkeys(["do_not_disclose", "dnr"], yes_or_no),
    **dict.fromkeys(["completed", "died"], wording.has_happened),
    **dict.fromkeys(["oxygen", "drips", "monitor"], wording.equipment),
    **dict.fromkeys(["status", "disposition"], wording.fate),
    **dict.fromkeys(["bed_needed", "ward"], wording.bed_type),
    "dialysis": wording.equipment,
    "needs": wording.needs,
    "cause": wording.cause,
    "isolation": wording.isolation,
    "mobility": wording.mobility,
    "code_status": wording.code_status,
    "gender": wording.gender,
    "requester_type": wording.requester,
    "triage": wording.triage,
    "level_of_care": wording.level_of_care,
    "asset": wording.asset,
}
_CHOICES: dict[str, Any] = {
    **{name: each.field.choices for name, each in _ASKED.items() if isinstance(each.field, Choice)},
    **{name: [("yes", "Yes"), ("no", "No")] for name, read in PARSERS.items() if read is yes_or_no},
    **dict.fromkeys(["status", "disposition"], wording.FATES),
    **dict.fromkeys(["bed_needed", "ward"], tuple(BED_TYPES.items())),
    "triage": wording.COLORS,
    "level_of_care": Level.choices,
    "asset": Asset.choices,
}


_TELLS = {"status": wording.tells_of_an_end}


def _column(key: str, label: str, *aliases: str) -> Column:
    names = [each for each in (*aliases, *_ALIASES.get(key, ())) if each]
    return Column(key, label, names, read=PARSERS.get(key), choices=_CHOICES.get(key, ()), tells=_TELLS.get(key))


COLUMNS = [
    # Before the 311 form's "age", which a column that is headed only "Age" must not take from the birth date.
    _column("years", "Age", "approximate age"),
    *(_column(name, str(each.field.label), each.heading, HEADINGS.get(name, "")) for name, each in _ASKED.items()),
    _column("first_name", "First name", "given name", "first", "fname"),
    _column("last_name", "Last name", "surname", "family name", "last", "lname"),
    _column("diagnosis", "Diagnosis", "dx", "admitting diagnosis"),
    _column("ward", "Unit", "nursing unit", "unit name", "department", "dept", "floor", "wing", "hall", "current unit"),
    _column("room", "Room", "room/bed", "room number"),
    _column("bed", "Bed", "bed number"),
    _column(
        "bed_needed", "Bed type", "type of bed", "bed type needed", "care level", "service", "acuity", "level of care"
    ),
    _column("oxygen", "Oxygen supply", "o2", "on oxygen", "o2 needs", "o2 flow"),
    _column("drips", "Drips", "iv drips", "infusions"),
    _column("monitor", "Monitor", "cardiac monitor", "telemetry"),
    _column("needs", "Needs on the way", "special needs", "equipment", "equipment needs", "transport needs"),
    _column("dnr", "DNR, yes or no"),
    _column("initiated", "Transfer initiated"),
    _column("died", "Time of death", "expired", "deceased"),
    *(_column(name, heading) for name, heading in HEADINGS.items() if name not in (*_ASKED, *DERIVED)),
]
