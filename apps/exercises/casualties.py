"""Invented patients, as a caller would describe them."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from random import Random
from typing import Any
from zoneinfo import ZoneInfo

from apps.directory.models import Organization
from apps.exercises.scenarios import INJURY_QUESTIONS

# Ranges of systolic pressure, heart rate and oxygen saturation.
_VITALS = {"red": ((76, 104), (112, 142), (86, 95)), "yellow": ((108, 148), (88, 114), (93, 98))}
_STEADY = ((114, 142), (68, 96), (97, 100))


@dataclass(frozen=True)
class Casualty:
    answers: dict[str, Any]
    level: str
    bed: str


def invent_casualties(script: dict[str, Any], chance: Random, zone: str) -> list[Casualty]:
    kinds = [kind for kind in script["injuries"] for _ in range(kind["share"])]
    chance.shuffle(kinds)
    callers = list(Organization.objects.filter(name__in=script["callers"]))
    casualties = []
    for number, kind in enumerate(kinds):
        origin = chance.choice(callers)
        answers = {
            "origin": origin,
            "contact_name": script["callers"][origin.name],
            "contact_phone": origin.phone,
            "contact_email": origin.email,
            "mci_victim": True,
            "triage_tag": f"MC{20410 + number * 3}",
            **invent_patient(kind, script["names"], chance, zone),
        }
        casualties.append(Casualty(answers, kind["level"], kind.get("bed", "")))
    return casualties


def invent_patient(
    kind: dict[str, Any], names: dict[str, list[str]], chance: Random, zone: str, years: int = 0
) -> dict[str, Any]:
    can_speak = bool(kind["triage"]) and "head_injury" not in kind["answers"]
    return _person(names, chance, zone, years, can_speak=can_speak) | _condition(kind, chance)


def _person(names: dict[str, list[str]], chance: Random, zone: str, years: int, *, can_speak: bool) -> dict[str, Any]:
    gender, years = chance.choice(["female", "male"]), years or chance.randrange(18, 79)
    person: dict[str, Any] = {"gender": gender[0].upper()}
    if not can_speak:
        return person | {
            "approximate_age": f"about {round(years, -1) if years > 17 else years}",
            "appearance": chance.choice(names["appearances"]),
        }
    return person | {
        "patient_name": f"{chance.choice(names[gender])} {chance.choice(names['family'])}",
        "date_of_birth": datetime.now(ZoneInfo(zone)).date() - timedelta(days=years * 365 + chance.randrange(30, 360)),
        "language": chance.choices(["English", "Spanish", "Haitian Creole"], [15, 4, 1])[0],
    }


def _condition(kind: dict[str, Any], chance: Random) -> dict[str, Any]:
    condition = {"triage": kind["triage"], "clinical_notes": chance.choice(kind["notes"])}
    if not kind["triage"]:
        return condition
    pressure, pulse, oxygen = (chance.randint(*limits) for limits in _VITALS.get(kind["triage"], _STEADY))
    return {
        **condition,
        "blood_pressure": f"{pressure}/{'palp' if pressure < 84 else round(pressure * 0.62)}",
        "heart_rate": str(pulse),
        "o2_sat": f"{oxygen}%",
        **dict.fromkeys(INJURY_QUESTIONS, False),
        **kind["answers"],
        "penetrating_location": chance.choice(kind.get("wounds", [""])),
    }
