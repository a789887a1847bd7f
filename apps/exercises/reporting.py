"""Invented answers to the EEIs."""

from random import Random
from typing import Any

from apps.capacity.elements import Element
from apps.directory.models import Kind, Organization, Specialty
from apps.placement.data import USUAL_TEAMS

# Each total as a share of licensed beds, at a general hospital.
_SHARES = {"emergency_beds": 0.11, "icu_beds": 0.12, "non_icu_beds": 0.7, "ventilators": 0.09, "pediatric_beds": 0.04}
_CHILDREN = {"emergency_beds": 0.12, "pediatric_beds": 0.6, "pediatric_icu_beds": 0.15, "ventilators": 0.1}
_VEHICLES = {"critical_care_ambulances": 2, "als_ambulances": 18, "bls_ambulances": 9, "paratransit_vehicles": 4}


def usual_total(organization: Organization, what: str) -> int:
    beds = organization.beds or 6
    is_special = organization.specialty in (Specialty.PSYCHIATRIC, Specialty.REHABILITATION)
    if organization.kind != Kind.HOSPITAL or is_special:
        own = "emergency_beds" if organization.kind in (Kind.FREESTANDING_ED, Kind.URGENT_CARE) else "non_icu_beds"
        return beds if what == own else 2 * (what == "ventilators")
    if what == "burn_beds":
        return 12 if organization.burn_center else 0
    if what == "pediatric_icu_beds" and organization.pediatric_trauma_level:
        return max(round(beds * _CHILDREN[what] / 2) if organization.specialty == Specialty.CHILDREN else 8, 8)
    return round(beds * (_CHILDREN if organization.specialty == Specialty.CHILDREN else _SHARES).get(what, 0))


def invent_report(
    organization: Organization, elements: list[Element], chance: Random, *, slack: float
) -> dict[str, Any]:
    """`slack` is about the share of beds that stand empty."""
    values: dict[str, Any] = {}
    emergency, flies = usual_total(organization, "emergency_beds"), "Air" in organization.name
    for element in (each for each in elements if each.is_asked_of(organization)):
        key = element.key
        if element.total:
            values[element.total] = total = usual_total(organization, element.total.removesuffix("_total"))
            values[key] = min(total, round(total * slack * chance.uniform(0.6, 1.4) + slack * 10))
        elif key == "critical_teams":
            values[key] = USUAL_TEAMS.get(organization.any_trauma_level or 0, 1) if emergency else 0
        elif key.startswith("mci_"):
            share = {"mci_red": 0.45 if organization.trauma_level else 0.15, "mci_yellow": 0.9, "mci_green": 2}[key]
            values[key] = round((emergency + 8) * slack * share * chance.uniform(0.8, 1.3)) if emergency else 0
        elif element.type == "count" and not key.endswith("_total"):
            most = 3 * (key == "air_medical_assets") if flies else _VEHICLES.get(key, 0)
            most = (organization.beds or 0) // 12 if element.for_facilities else most
            extra = 1 if key == "ambulance_buses" and "Fire" in organization.name else 0
            values[key] = chance.randint((most + 1) // 2, most) + extra
        elif element.type == "choice":
            values[key] = element.choices[0].value
    return values
