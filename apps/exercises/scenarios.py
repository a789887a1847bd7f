"""Seeded streams of casualties, shared by the simulator and by drills."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from random import Random
from typing import Any

from django.conf import settings

from apps.access.errors import Refusal
from apps.placement.data import Case, Findings, Limits, Position, Site
from apps.placement.levels import suggest_level, usual_bed_type
from apps.placement.travel import miles

INJURY_QUESTIONS = ("ventilator", "severe_burns", "head_injury", "penetrating_injury", "long_bone_fractures")
WALK_IN_SHARES = (6, 3, 1)
# The share of patients at a scene whose crew gives a field assessment.
ASSESSED = 0.5
SCENES = ("downtown", "suburb", "rural", "coast", "second_city", "highway", "community_hospital", "small_town")


@dataclass(frozen=True)
class Call:
    minute: float
    case: Case
    injury: dict[str, Any]
    # Where they took themselves, if they did not wait for an ambulance.
    walked_to: Site | None = None


@cache
def _file() -> dict[str, Any]:
    return tomllib.loads((settings.ASSETS_DIR / "fixtures" / "scenarios.toml").read_text("utf-8"))


def titles() -> dict[str, str]:
    return {name: scenario["title"] for name, scenario in _file()["scenarios"].items()}


def first_call(name: str) -> int:
    return int(_file()["scenarios"][name].get("first_call", 0))


def at(case: Case, site: Site) -> Case:
    where = {"position": site.position, "helipad": site.helipad, "health_system": site.health_system}
    return replace(case, origin=site.id, at_a_facility=True, **where)  # type: ignore[arg-type]


def _downtown(departments: list[Site]) -> Position:
    """A mile or so from the emergency department that has the most beds close by."""
    places = {site.position: site.emergency_beds or 1 for site in departments if site.position}
    if not places:
        raise Refusal("A scenario needs hospitals with coordinates. Import a roster that has latitude and longitude.")
    latitude, longitude = min(places, key=lambda here: sum(beds * miles(here, there) for there, beds in places.items()))
    return latitude - 0.01, longitude - 0.01


def _scene(name: str, departments: list[Site]) -> Position:
    """Scenes are found from the directory, so that any region has them all."""
    downtown = _downtown(departments)
    hospitals = [site.position for site in departments if site.position and site.kind == "hospital"] or [downtown]
    centers = [site.position for site in departments if site.position and (site.trauma_level or 9) <= 2] or [downtown]
    others = sorted(set(hospitals) - set(centers), key=lambda here: min(miles(here, there) for there in centers))
    others = others or centers
    by_distance = sorted(centers, key=lambda here: miles(downtown, here))
    second = by_distance[min(1, len(centers) - 1)]
    (latitude, longitude), shift = {
        "downtown": (downtown, 0),
        "suburb": (others[len(others) // 3], 0.02),
        "rural": (others[-1], -0.08),
        "coast": (max(hospitals, key=lambda here: here[1]), 0.005),
        "second_city": (by_distance[len(centers) // 2], 0.02),
        "highway": (((downtown[0] + second[0]) / 2, (downtown[1] + second[1]) / 2), 0),
        "community_hospital": (others[len(others) // 2], 0),
        "small_town": (others[len(others) * 4 // 5], 0.01),
    }[name]
    return latitude + shift, longitude + shift


def _case(injury: dict[str, Any], years: int, scene: Position, *, assessed: bool) -> Case:
    answers = dict.fromkeys(INJURY_QUESTIONS, False) | injury["answers"]
    case = Case(injury["triage"], age=years, position=scene, **answers)
    if not (assessed and (found := injury.get("assessment"))):
        return case
    lists = {name: frozenset(value) for name, value in found.items() if isinstance(value, list)}
    return replace(case, findings=Findings(**found | lists))


def calls(name: str, sites: Sequence[Site], limits: Limits, seed: int, where: str = "downtown") -> list[Call]:
    scenario, chance = _file()["scenarios"][name], Random(f"{name} {seed}")
    departments = [site for site in sites if site.has_emergency_physician and site.specialty != "children"]
    scene = _scene(where, departments)
    nearest = sorted(
        (site for site in departments if site.position), key=lambda site: miles(scene, site.position or scene)
    )
    # In an evacuation, or when everyone has been driven to one hospital, that is where the calls come from.
    indoors = scenario.get("evacuation") or where == "community_hospital"
    origin = next((site for site in nearest if site.kind == "hospital" and not site.trauma_level), nearest[0])
    made = []
    for kind, count in scenario["patients"].items():
        injury = _file()["injuries"][kind]
        for _ in range(count):
            years = chance.randint(*scenario.get("ages", (18, 70)))
            case = _case(injury, years, scene, assessed=chance.random() < ASSESSED and not indoors)
            case = replace(case, level=suggest_level(case, limits).choice)
            case = replace(case, bed_type=usual_bed_type(case, limits))
            walks = chance.random() < scenario.get("walk_ins", 0) and not indoors
            walked_to = chance.choices(nearest[:3], WALK_IN_SHARES[: len(nearest)])[0] if walks else None
            # Calls peak early and tail off.
            minute = chance.triangular(0, scenario["minutes"], scenario["minutes"] / 5)
            made.append(Call(minute, at(case, origin) if indoors else case, injury, walked_to))
    return sorted(made, key=lambda call: call.minute)
