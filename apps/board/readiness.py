"""A trauma center's color, from its resources and its level, by the East Alabama plan's rules."""

from typing import NamedTuple

from apps.capacity.elements import shipped
from apps.capacity.selectors import Standing
from apps.directory.models import Organization

# Each resource: the levels at which losing it means red, and those at which it means yellow.
_ALL = (1, 2, 3, 4, 5)
RULES: dict[str, tuple[tuple[int, ...], tuple[int, ...]]] = {
    **dict.fromkeys(["trauma_ed", "anesthesia", "operating_room", "xray", "trauma_icu"], (_ALL, ())),
    # The plan leaves a Level II without orthopedics open. Yellow is our choice.
    "orthopedic_surgery": ((1,), (2,)),
    "neurosurgery": ((), (1, 2)),
    "ct_scanner": ((), (1, 2)),
}


class Readiness(NamedTuple):
    color: str
    reason: str

    @property
    def tone(self) -> str:
        return {"green": "good", "yellow": "warning", "red": "danger"}.get(self.color, "")


def is_down(standing: Standing, key: str) -> bool:
    return standing.value(key) in ("unavailable", "not_provided")


def readiness(facility: Organization, standing: Standing) -> Readiness | None:
    """None for a facility that is not a trauma center."""
    level = facility.any_trauma_level
    if not level:
        return None
    found: dict[str, list[str]] = {"red": [], "yellow": []}
    needed = [key for key, (red, yellow) in RULES.items() if level in (*red, *yellow)]
    for key in (key for key in needed if is_down(standing, key)):
        found["red" if level in RULES[key][0] else "yellow"].append(f"{shipped()[key].label} down")
    if is_down(standing, "trauma_surgeon"):
        if standing.value("backup_surgeon") == "available":
            found["yellow"].append("On the backup surgeon")
        else:
            found["red"].append("No trauma surgeon")
    if level == 1 and standing.value("trauma_overload") == "yes":
        found["yellow"].append("Trauma system overload")

    for color, reasons in found.items():
        if reasons:
            return Readiness(color, ", ".join(reasons))
    if unreported := [shipped()[key].heading for key in (*needed, "trauma_surgeon") if key not in standing.readings]:
        return Readiness("gray", "Not reported" if len(unreported) > 3 else f"Not reported: {', '.join(unreported)}")
    return Readiness("green", "")
