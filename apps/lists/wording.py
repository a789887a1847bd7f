"""How lists of patients spell their values. Each reader raises ValueError for what it cannot be sure of."""

import re

from apps.capacity.elements import BED_TYPES
from apps.sheets.values import one_of, yes_or_no
from apps.transfers.choices import Asset, Cause, CodeStatus, Disposition, Isolation, Level, Mobility, Outcome, Status
from apps.ui.text import fold

COLORS = [("red", "Red"), ("yellow", "Yellow"), ("green", "Green"), ("expectant", "Expectant"), ("dead", "Dead")]
# A black tag is put on both the dead and the dying, so a clinician must look.
triage = one_of(
    "triage color",
    COLORS,
    {
        "r|immediate|red immediate|immediate red": "red",
        "y|delayed|yellow delayed|delayed yellow": "yellow",
        "g|minor|minimal|green minor|minor green|walking wounded": "green",
        "black|gr[ae]y|(black|gr[ae]y) expectant": "expectant",
        "(black )?(expired|deceased|died|doa|morgue|dead)": "dead",
    },
)

HERE, DISCHARGED = "here", "discharged"
FATES = [(HERE, "Still there"), (DISCHARGED, "Discharged"), (Status.COMPLETED, "Arrived elsewhere")]
FATES += [
    (Status.DECEASED, "Deceased"),
    (Status.CANCELLED, "Cancelled"),
    (Outcome.TREATED_IN_PLACE, "Treated in place"),
]
_fate = one_of(
    "status",
    [*FATES, *Status.choices, *Outcome.choices, *Disposition.choices],
    {
        "active|current|in ?house|inpatient|present|occupied|waiting|pending|ready|open|t|transfer|stable": HERE,
        "(awaiting|pending|needs|for|to) (transfer|transport|evacuation|discharge)|not (yet )?evacuated": HERE,
        "(d|d ?c ?d?|discharged?|released|(left )?ama)( (to )?(home|family))?|((sent|went) )?home": DISCHARGED,
        "m|morgue|expired|dead|died|death|doa|passed away": Status.DECEASED,
        "transferred|evacuated|relocated|received": Status.COMPLETED,
        "in transit|departed|on the way": Status.EN_ROUTE,
        "a|admit": Disposition.ADMITTED,
        "s": Disposition.SURGERY,
    },
)


def fate(text: str) -> str:
    """As in HICS 254's "D 0815", a time can follow."""
    words = re.sub(r"(?<=[A-Za-z)])[\s,/@-]*(?:at |on )?\(?\d[\d\s:/.-]*(?:[ap]m)?\)?$", "", text, flags=re.IGNORECASE)
    try:
        return _fate(words)
    except ValueError:
        raise ValueError(f"“{text}” is not a known status, so the patient is taken to be there still.") from None


# The first that is found in a name decides, so "Pediatric ICU" comes before both of its words.
_BEDS = {
    r"non icu|step ?down|pcu|imcu?|progressive|intermediate": "non_icu",
    r"nicu|neonat\w*|special care nursery|scn": "nicu",
    r"picu|(ped|child)\w* .*(icu|intensive|critical)\w*": "pediatric_icu",
    r"burns?": "burn",
    r"[a-z]{0,3}icu|ccu|intensive|critical": "icu",
    r"\w*psych\w*|behavioral|bhu?|mental": "psychiatric",
    r"ob|obstetric\w*|labor|l d|ldrp?|(post|ante) ?partum|maternity|mother baby|nursery|newborn": "obstetric",
    r"peds?|pediatric\w*": "pediatric",
    r"snf|ltc|long ?term|skilled|nursing home|memory|assisted|dementia": "long_term_care",
    r"ed|er|emergency": "emergency",
    r"tele\w*|med ?surg\w*|m s|medical|medicine|surgical|surgery": "non_icu",
    r"ortho\w*|onc\w*|acute|rehab\w*|obs|observation|floor": "non_icu",
}


def bed_type(text: str) -> str:
    words = fold(re.sub(r"(?<=\d)(?=[A-Za-z])|(?<=[A-Za-z])(?=\d)", " ", text))
    found = next((bed for pattern, bed in _BEDS.items() if re.search(rf"\b(?:{pattern})\b", words)), None)
    if not (found := text if text in BED_TYPES else found):
        raise ValueError(f"“{text}” does not say what type of bed it is.")
    return found


def is_monitored(text: str) -> bool:
    return bool(re.search(r"\b(tele\w*|step ?down|pcu|imcu?|progressive)\b", fold(text)))


def equipment(text: str) -> bool:
    """Whether it is in use: "4 L" and "heparin" are yes, "room air" is no."""
    if re.fullmatch(r"ra|room air|0 ?l(pm)?|nil|(weaned )?off|weaned|saline lock|sl", fold(text)):
        return False
    if re.fullmatch(r"(\d\d|100) ?%?( ?(ra|on ra))?", text, re.IGNORECASE):
        raise ValueError(f"“{text}” looks like a saturation, not a supply.")
    try:
        return yes_or_no(text)
    except ValueError:
        return not re.match(r"not? ", fold(text))


_NEEDS = {
    "ventilator": r"vent|vented|ventilat\w+|intubated|ett",
    "oxygen": r"oxygen|o2|\d+ ?l|lpm|nasal cannula|nc|high flow|hfnc|[bc]i?pap",
    "drips": r"drips?|infusions?|pressors?|gtts?|iv pumps?",
    "monitor": r"monitor\w*|tele|telemetry",
    "escort": r"escort|sitter|1 1|elopement",
    "dialysis": r"(hemo)?dialysis|hd|crrt",
}


def needs(text: str) -> list[str]:
    """What a list such as "O2 2L, drips, no vent" asks for."""
    parts = [fold(each) for each in re.split(r"[,;/+\n]| and ", text)]
    parts = [each for each in parts if not re.search(r"\b(no|not|off|none|without|weaned)\b", each)]
    return [need for need, pattern in _NEEDS.items() if any(re.search(rf"\b(?:{pattern})\b", each) for each in parts)]


def is_a_place(text: str) -> bool:
    """False for what is written while there is none, like "TBD" or "Holmes - declined"."""
    words = r"tb[ad]|pending|none|unassigned|await\w*|need\w*|search\w*|looking|declin\w*|refus\w*|no beds?|not yet"
    return not re.search(rf"\b({words})\b", fold(text)) and not text.endswith("?")


def tells_of_an_end(text: str) -> bool:
    """Whether a cell says, in a whole word, that its patient has died or been discharged."""
    try:
        return len(text) > 5 and fate(text) in (Status.DECEASED, DISCHARGED)
    except ValueError:
        return False


def gender(text: str) -> str:
    return {"m": "M", "male": "M", "f": "F", "female": "F"}.get(fold(text), text)


def has_happened(text: str) -> bool:
    """People write the time as often as "Yes"."""
    return bool(re.search(r"\d[:/-]\d|^\d{3,4}$", text)) or yes_or_no(text)


cause = one_of("cause", Cause.choices)
requester = one_of("requester", [("hospital", "Hospital"), ("ems", "EMS")])
isolation = one_of(
    "kind of isolation",
    Isolation.choices,
    {
        r"n|no|none|standard( precautions)?|(no|not|off) .*": Isolation.NONE,
        r".*\b(airborne|tb|tuberculosis|measles)\b.*": Isolation.AIRBORNE,
        r".*\b(droplet|flu|influenza)\b.*": Isolation.DROPLET,
        r".*\b(contact|enteric|c ?diff\w*|mrsa|vre|esbl|cre)\b.*": Isolation.CONTACT,
    },
)
mobility = one_of(
    "mobility",
    Mobility.choices,
    {
        r"non ?amb\w*|not ambulatory|bed|.*\bbed ?(bound|ridden|fast|rest)\b.*": Mobility.STRETCHER,
        r"(unable to|cannot|can t) (walk|ambulate)": Mobility.STRETCHER,
        r"total (assist|care|lift)|(hoyer|mechanical)( lift)?": Mobility.STRETCHER,
        r".*\b(stretcher|gurney|litter|isolette|crib)\b.*": Mobility.STRETCHER,
        r"wc|w c|.*\bwheel ?chair\b.*": Mobility.WHEELCHAIR,
        r"amb|(ambulatory|ambulates|walks|walking)( .*)?|independent|walker|cane": Mobility.WALKS,
    },
)
code_status = one_of(
    "code status",
    CodeStatus.choices,
    {
        r"fc|cpr|full( resuscitation)?": CodeStatus.FULL,
        r"dna?r ?(and )?dni|dni dna?r": CodeStatus.DNR_DNI,
        r"dnar|dnro|do not (attempt )?resuscitat\w+|no cpr|dnr cca": CodeStatus.DNR,
        r"do not intubate": CodeStatus.DNI,
        r"cmo|dnr cc|(dnr )?comfort( care| measures)?( only)?": CodeStatus.COMFORT,
    },
)
level_of_care = one_of(
    "level of care",
    Level.choices,
    {
        "trauma": Level.TRAUMA_CENTER,
        "burn": Level.BURN_CENTER,
        "acute care": Level.ACUTE_CARE_HOSPITAL,
        "fsed|free ?standing (ed|emergency department)": Level.FREESTANDING_ED,
    },
)
_asset = one_of(
    "type of asset",
    Asset.choices,
    {
        "(als|cct|critical care)( ambulance| transport)?": Asset.ALS_TRANSPORT,
        "bls( ambulance)?": Asset.BLS_TRANSPORT,
        "helicopter|rotor": Asset.AIR_ROTOR,
        "fixed wing": Asset.AIR_FIXED_WING,
        "bus|ambubus": Asset.AMBU_BUS,
        "pov|car": Asset.PRIVATE_VEHICLE,
        "(wheelchair )?van|paratransit": Asset.OTHER,
    },
)


def asset(text: str) -> str:
    if re.fullmatch("air|aircraft|air rotor fixed wing", fold(text)):
        raise ValueError(f"“{text}” could be Air Rotor or Air Fixed Wing, so the type of asset is left unknown.")
    return _asset(text)
