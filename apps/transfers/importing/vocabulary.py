"""How lists of patients name their columns and spell their values."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from apps.sheets.reader import Column
from apps.sheets.values import yes_or_no
from apps.transfers.choices import Asset, Cause, CodeStatus, Isolation, Level, Mobility, Outcome, Status
from apps.transfers.questions import NEEDS, QUESTIONS
from apps.ui.fields import Count, YesNo
from apps.ui.text import fold

# Beside each question's own label and its heading in our log: the plan's wording, and hospitals' own.
_ALIASES = {
    "called_at": ["called", "call time", "date/time", "time of call"],
    "organization_name": ["organization", "sending facility", "origin", "from", "facility", "hospital"],
    "contact_name": ["poc", "contact"],
    "contact_phone": ["phone", "callback"],
    "patient_name": ["name", "patient", "full name", "resident", "resident name"],
    "age": ["date of birth", "birth date", "birthdate", "dob or approximate age"],
    "gender": ["sex"],
    "appearance": ["description"],
    "mci_victim": ["is patient a mci victim yes no", "mci victim", "is patient a victim of a mass casualty"],
    "triage": ["color", "triage category", "acuity", "priority"],
    "triage_tag": ["tag", "tag number", "tag id"],
    "blood_pressure": ["bp"],
    "heart_rate": ["hr", "pulse"],
    "o2_sat": ["spo2", "o2", "oxygen saturation"],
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
    "record_number": ["mrn", "record number"],
}
# The step times of our log, by field.
TIMES = {
    **{"designated_at": "Level Set", "offered_at": "Offered", "accepted_at": "Accepted"},
    **{"physician_call_at": "Physician Call", "assigned_at": "Transport Assigned", "departed_at": "Departed"},
    **{"arrived_at": "Arrived", "closed_at": "Closed", "discharged_at": "Discharged"},
}
COLUMNS = [
    *(
        Column(
            name,
            each.heading or str(each.field.label),
            [str(each.field.label), *_ALIASES.get(name, [])][name == "age" :],
        )
        for name, each in QUESTIONS.items()
    ),
    *(Column(name, str(each.field.label), _ALIASES.get(name, [])) for name, each in NEEDS.items()),
    Column("years", "Age", ["approximate age"]),
    Column("first_name", "First name", ["given name", "first"]),
    Column("last_name", "Last name", ["surname", "family name", "last"]),
    Column("diagnosis", "Diagnosis", ["dx"]),
    Column("room", "Room", ["room/bed", "unit", "bed"]),
    Column("level_of_care", "Medical Officer - Clinical Level of Care Designation", ["level of care"]),
    Column("transfer_coordinator", "Transfer Coordinator Name"),
    Column("facility_name", "Transfer to", ["destination"]),
    Column("accepting_physician", "Accepting Physician Name"),
    Column("transport_coordinator", "Transport Coordinator Name"),
    Column("asset", "Transportation Asset Needed", ["transport", "transport needed"]),
    Column("provider", "Asset Confirmed"),
    Column("completed", "Transfer Completed"),
    Column("data_input_name", "Data Input Name"),
    Column("tracking_id", "Tracking ID"),
    Column("status", "Status"),
    Column("closed_reason", "Reason Closed"),
    Column("medical_officer", "Medical Officer Name"),
    Column("do_not_disclose", "Do Not Disclose"),
    *(Column(name, heading) for name, heading in TIMES.items()),
]


def _one_of(
    what: str, choices: Any, synonyms: Mapping[str, Any], doubtful: Mapping[str, str] = {}
) -> Callable[[str], Any]:
    known = {fold(name): value for value, label in choices for name in (value, label)} | dict(synonyms)

    def read(text: str) -> Any:
        if fold(text) in known:
            return str(known[fold(text)])
        if fold(text) in doubtful:
            raise ValueError(f"“{text}” could be {doubtful[fold(text)]}, so the {what} is left unknown.")
        raise ValueError(
            f"“{text}” is not a {what}, so it is left unknown. Use: {', '.join(label for _, label in choices)}."
        )

    return read


def _gender(text: str) -> str:
    return {"m": "M", "male": "M", "f": "F", "female": "F"}.get(fold(text), text)


PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(["mci_victim", "ventilator", "severe_burns", "head_injury", "penetrating_injury"], yes_or_no),
    **dict.fromkeys(["long_bone_fractures", "do_not_disclose"], yes_or_no),
    # People write the time of arrival here as often as "Yes".
    "completed": lambda text: bool(re.search(r"\d[:/-]\d", text)) or yes_or_no(text),
    **{name: yes_or_no for name, each in NEEDS.items() if isinstance(each.field, YesNo)},
    **{name: each.field.clean for name, each in NEEDS.items() if isinstance(each.field, Count)},
    "cause": _one_of("cause", Cause.choices, {}),
    "isolation": _one_of("kind of isolation", Isolation.choices, {"no": "none"}),
    "mobility": _one_of("mobility", Mobility.choices, {"ambulatory": "walks", "bedbound": "stretcher"}),
    "code_status": _one_of("code status", CodeStatus.choices, {}),
    "gender": _gender,
    "requester_type": _one_of("requester", [("hospital", "Hospital"), ("ems", "EMS")], {}),
    "triage": _one_of(
        "triage color",
        [("red", "Red"), ("yellow", "Yellow"), ("green", "Green")],
        {"r": "red", "y": "yellow", "g": "green", "immediate": "red", "delayed": "yellow", "minor": "green"},
    ),
    "level_of_care": _one_of(
        "level of care",
        Level.choices,
        {"trauma": Level.TRAUMA_CENTER, "burn": Level.BURN_CENTER, "acute care": Level.ACUTE_CARE_HOSPITAL}
        | dict.fromkeys(["fsed", "free standing ed", "freestanding emergency department"], Level.FREESTANDING_ED),
    ),
    "asset": _one_of(
        "type of asset",
        Asset.choices,
        {"bls": Asset.BLS_TRANSPORT, "helicopter": Asset.AIR_ROTOR, "fixed wing": Asset.AIR_FIXED_WING}
        | {"bus": Asset.AMBU_BUS, "ambubus": Asset.AMBU_BUS, "pov": Asset.PRIVATE_VEHICLE},
        dict.fromkeys(["air", "air rotor fixed wing"], "Air Rotor or Air Fixed Wing")
        | {"als": "ALS Transport or ALS Non-Transport", "ambulance": "ALS Transport or BLS Transport"},
    ),
    "status": _one_of("status", [*Status.choices, *Outcome.choices], {"discharged": Status.COMPLETED}),
}
