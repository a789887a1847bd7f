"""The plan's staffing rules. They warn; they never stop anyone from working."""

from dataclasses import dataclass, field

from apps.access.roles import Role
from apps.incidents.models import POSITIONS, Assignment, Incident

MINIMUM = (Role.DIRECTOR, Role.MEDICAL_OFFICER, Role.CALL_TAKER, Role.TRANSFER_COORDINATOR)
FROM_OUTSIDE = (Role.MEDICAL_OFFICER, Role.TRANSFER_COORDINATOR)

GUIDANCE = {
    Role.DIRECTOR: "Required, from the incident management or medical assistance team",
    Role.MEDICAL_OFFICER: "Required: an emergency or trauma physician from a non-impacted county",
    Role.PARAMEDIC: "Two, to assist the medical officer",
    Role.CALL_TAKER: "Required, from the impacted county's 311",
    Role.TRANSFER_COORDINATOR: "Required: hospital transfer staff from a non-impacted county",
    Role.TRANSPORT_COORDINATOR: "Two: one from an impacted county, one from outside",
    Role.LIAISON: "Links the director with ESF-8",
    Role.QA: "Optional",
}


@dataclass
class Position:
    role: Role
    holders: list[Assignment]
    warnings: list[str] = field(default_factory=list)

    @property
    def guidance(self) -> str:
        return GUIDANCE[self.role]


def roster(incident: Incident) -> list[Position]:
    on_duty = list(incident.assignments.filter(ended_at=None).select_related("user"))
    positions = [Position(role, [each for each in on_duty if each.position == role]) for role in POSITIONS]
    if incident.is_open:
        for position in positions:
            position.warnings = _warnings(position.role, position.holders, incident.impacted_counties)
    return positions


def _warnings(role: Role, holders: list[Assignment], impacted: list[str]) -> list[str]:
    title = role.label.lower()
    if not holders:
        return [f"No {title} is on duty. The plan requires one."] if role in MINIMUM else []

    warnings = [
        f"{each.name}'s account lacks the {title} role. An administrator can add it."
        for each in holders
        if each.user and role not in each.user.roles
    ]
    if role in (Role.PARAMEDIC, Role.TRANSPORT_COORDINATOR) and len(holders) == 1:
        warnings.append(f"One {title} is on duty. The plan calls for two.")
    if not impacted or role not in (*FROM_OUTSIDE, Role.CALL_TAKER, Role.TRANSPORT_COORDINATOR):
        return warnings

    inside = [each for each in holders if each.county in impacted]
    outside = [each for each in holders if each.county and each not in inside]
    unknown = [each for each in holders if not each.county]
    warnings += [f"{each.name}'s home county is not recorded, so it cannot be checked." for each in unknown]
    if role == Role.TRANSPORT_COORDINATOR:
        if len(holders) > 1 and not unknown and not (inside and outside):
            warnings.append(f"No {title} is from {'a non-impacted' if inside else 'an impacted'} county.")
    else:
        wrong, wanted = (inside, "a non-impacted") if role in FROM_OUTSIDE else (outside, "an impacted")
        warnings += [
            f"{each.name} is from {each.county}. The plan takes the {title} from {wanted} county." for each in wrong
        ]
    return warnings
