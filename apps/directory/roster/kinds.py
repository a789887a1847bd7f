"""Reading a type. A facility's type is understood only if every word of it is: patients are sent by it."""

import re
from functools import lru_cache
from typing import Any

from apps.directory.models import Kind, Specialty
from apps.ui.text import fold

# Words that leave any sort of facility what it is.
_ANY = "facility|facilities|centers?|care|medical|health|healthcare|and|or|of|the|licensed|certified|private|public"
_ANY += "|non|for|profit|nonprofit|county|state|federal|community|regional|rural|adult|only"
SPECIALTIES = {
    r"military|veterans?|defense|va": Specialty.MILITARY,
    r"child(?:ren)?s?|pediatrics?": Specialty.CHILDREN,
    r"wom[ae]ns?": Specialty.WOMEN,
    r"psych|psychiatric|behavioral|mental": Specialty.PSYCHIATRIC,
    r"rehab|rehabilitation": Specialty.REHABILITATION,
    r"critical access|cah": Specialty.CRITICAL_ACCESS,
    r"special|specialty|chronic(?: disease)?|rural emergency|long ?term acute|ltach?|ltch": Specialty.OTHER,
    r"general|acute|gach": Specialty.GENERAL,
}
_SPECIAL = "|".join(SPECIALTIES)
# Each kind has the words that name it, and the words that may stand beside them.
_FACILITIES = {
    Kind.FREESTANDING_ED: (
        r"free ?standing(?: eds?| er| emergency|$)|fsed|(?:off ?campus|off ?site|stand ?alone) e(?:d|r|mergency)",
        "department|dept|room|hospital|based",
    ),
    Kind.URGENT_CARE: (r"urgent", "clinics?|free ?standing|walk in"),
    Kind.LONG_TERM_CARE: (
        r"long ?term(?! acute)|ltcf?|nursing|snf|nh|assisted living|alf|memory care|convalescent",
        "homes?|skilled|residential|residence|rehab|rehabilitation|hospitals?|intermediate|veterans?",
    ),
    Kind.ALTERNATE_CARE: (r"alternat(?:iv)?e|^acs$", "sites?|acs"),
    Kind.HOSPITAL: (
        rf"hospitals?|hosp|trauma center|medical center|{_SPECIAL}",
        r"department|administration|affairs|dod|short ?term|surgical|teaching|academic|university|inpatient"
        r"|acs|verified|designated|level|trauma|burn|i{1,3}|iv|v|\d|primary",
    ),
}
_OTHERS = {
    r"aircraft|helicopter": Kind.AIRCRAFT,
    r"deployable|trailer": Kind.DEPLOYABLE,
    r"dispatch|\bpsap\b": Kind.DISPATCH,
    r"\bems\b|ambulance|rescue|air medical": Kind.EMS_AGENCY,
    r"state (medical operations )?coordination|smocc": Kind.STATE_CELL,
    r"state esf": Kind.STATE_ESF8,
    r"\besf": Kind.COUNTY_ESF8,
    r"emergency manage|\beoc\b": Kind.EMERGENCY_MANAGEMENT,
}
_LABELS = {fold(name): value for value, label in Kind.choices for name in (value, str(label))}


def specialty_of(text: str) -> str:
    words = fold(text)
    return next((each.value for pattern, each in SPECIALTIES.items() if re.search(rf"\b(?:{pattern})\b", words)), "")


@lru_cache(2000)
def facility_kind(text: str) -> str:
    words = fold(re.sub(r"\(.*?\)", "", text[:200]))
    for kind, (naming, beside) in _FACILITIES.items():
        rest = re.sub(rf"\b(?:{naming}|{beside}|{_ANY})\b", "", words)
        # "Rehabilitation center" and "Behavioral health center" may have no beds at all.
        is_vague = kind == Kind.HOSPITAL and re.search(r"(?<!trauma )(?<!medical )center", words)
        if re.search(rf"\b(?:{naming})\b", words) and not rest.strip() and not is_vague:
            return kind.value
    return ""


def read_kind(text: str) -> dict[str, Any]:
    words = fold(text)
    kind = _LABELS.get(words) or facility_kind(text)
    kind = kind or next((each.value for pattern, each in _OTHERS.items() if re.search(pattern, words)), "")
    if not kind:
        raise ValueError(f"“{text}” is not a known type. Match it to one, or leave it out.")
    specialty = specialty_of(text) if kind == Kind.HOSPITAL else ""
    return {"kind": kind, "specialty": specialty} if specialty else {"kind": kind}


def is_named_a_hospital(name: str) -> bool:
    """For a row with no type. "Mercy Hospital" is one, and "Mercy Hospital Dialysis" is not known to be."""
    is_for_animals = re.search(r"\b(animal|veterinary|pet)\b", fold(name))
    ends_as_one = re.search(r"\b(hospital|hosp|medical center)( of .*| at .*| inc| llc)?$", fold(name))
    return bool(ends_as_one and not is_for_animals)


def suggests_another_kind(name: str) -> bool:
    words = r"nursing|care|living|home|house|manor|lodge|village|terrace|gardens?|senior|rehab\w*|hospice|clinic|urgent"
    words += r"|dialysis|surgery|school|center|fire|county|er|post acute|animal|veterinary"
    found = re.search(rf"\b({words})\b|{'|'.join(_OTHERS)}", fold(name))
    return bool(found) and not is_named_a_hospital(name) and not re.search(r"hospital \w+$|medical center", fold(name))
