"""Seeded streams of casualties, shared by the simulator and by drills."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from random import Random
from typing import Any

from django.conf import settings

from apps.access.errors import Refusal
from apps.placement.data import Case, Limits, Position, Site
from apps.placement.levels import suggest_level, usual_bed_type
from apps.placement.travel import miles

INJURY_QUESTIONS = ("ventilator", "severe_burns", "head_injury", "penetrating_injury", "long_bone_fractures")
WALK_IN_SHARES = (6, 3, 1)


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


def at(case: Case, site: Site) -> Case:
    where = {"position": site.position, "helipad": site.helipad, "health_system": site.health_system}
    return replace(case, origin=site.id, at_a_facility=True, **where)  # type: ignore[arg-type]


def _scene(departments: list[Site]) -> Position:
    """A mile or so from the emergency department that has the most beds close by: the region's downtown."""
    places = {site.position: site.emergency_beds or 1 for site in departments if site.position}
    if not places:
        raise Refusal("A scenario needs hospitals with coordinates. Import a roster that has latitude and longitude.")
    latitude, longitude = min(places, key=lambda here: sum(beds * miles(here, there) for there, beds in places.items()))
    return latitude - 0.01, longitude - 0.01


def calls(name: str, sites: Sequence[Site], limits: Limits, seed: int) -> list[Call]:
    scenario, chance = _file()["scenarios"][name], Random(f"{name} {seed}")
    departments = [site for site in sites if site.has_emergency_physician and site.specialty != "children"]
    scene = _scene(departments)
    nearest = sorted(
        (site for site in departments if site.position), key=lambda site: miles(scene, site.position or scene)
    )
    evacuated = next((site for site in nearest if site.kind == "hospital" and not site.trauma_level), nearest[0])
    made = []
    for kind, count in scenario["patients"].items():
        injury = _file()["injuries"][kind]
        for _ in range(count):
            answers = dict.fromkeys(INJURY_QUESTIONS, False) | injury["answers"]
            case = Case(
                injury["triage"], age=chance.randint(*scenario.get("ages", (18, 70))), position=scene, **answers
            )
            case = replace(case, level=injury.get("level") or suggest_level(case, limits).choice)
            case = replace(case, bed_type=usual_bed_type(case, limits))
            walks = chance.random() < scenario.get("walk_ins", 0)
            walked_to = chance.choices(nearest[:3], WALK_IN_SHARES[: len(nearest)])[0] if walks else None
            # Calls peak early and tail off.
            minute = chance.triangular(0, scenario["minutes"], scenario["minutes"] / 5)
            made.append(Call(minute, at(case, evacuated) if scenario.get("evacuation") else case, injury, walked_to))
    return sorted(made, key=lambda call: call.minute)
