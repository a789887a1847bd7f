"""The plan's staffing rules. They warn; they never stop anyone from working."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Max, Q

from apps.access.roles import Role
from apps.accounts.models import User
from apps.audit.models import Event
from apps.audit.prepared import prepared
from apps.audit.services import now
from apps.incidents.models import POSITIONS, Assignment, Incident

MINIMUM = (Role.DIRECTOR, Role.MEDICAL_OFFICER, Role.CALL_TAKER, Role.TRANSFER_COORDINATOR)
AT_WORK = timedelta(minutes=30)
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
    # Those who are doing the work, though nobody has assigned them.
    working: list[User] = field(default_factory=list)

    @property
    def guidance(self) -> str:
        return GUIDANCE[self.role]


def roster(incident: Incident) -> list[Position]:
    since = now() - AT_WORK
    shifts = _shifts(incident.pk, since)
    on_duty = [each for each in shifts if not each.ended_at]
    positions = [Position(role, [each for each in on_duty if each.position == role]) for role in POSITIONS]
    if incident.is_open and not incident.mode.is_on_call:
        at_work = _at_work(incident, shifts, since)
        for position in positions:
            held = [each.user_id for each in position.holders]
            position.working = [each for each in at_work if position.role in each.roles and each.pk not in held]
            if position.holders or not position.working:
                position.warnings = _warnings(position.role, position.holders, incident.impacted_counties)
    return positions


@prepared
def _shifts(incident: int, since: datetime) -> Any:
    """Those under way, and those ended since then."""
    recent = Q(ended_at=None) | Q(ended_at__gt=since)
    return Assignment.objects.filter(recent, incident=incident).select_related("user")


@prepared
def _desk_views(subject: str, since: datetime) -> Any:
    views = Event.objects.filter(subject=subject, at__gt=since, action="view", summary__contains=" desk of ")
    return views.order_by("pk").values_list("actor_id", "at")


@prepared
def _last_changes(incident: int, since: datetime, *, model: Any) -> Any:
    changes = model.history.filter(history_date__gt=since, incident=incident).order_by()
    return changes.values_list("history_user_id").annotate(Max("history_date"))


def _at_work(incident: Incident, shifts: list[Assignment], since: datetime) -> list[User]:
    """Whoever has lately had a desk open or changed a request, and has not handed over since."""
    last: dict[Any, Any] = dict(_desk_views(incident.subject, since))
    for pk, at in _last_changes(incident.pk, since, model=incident.requests.model):
        last[pk] = max(at, last.get(pk, at))
    for shift in shifts:
        if shift.ended_at and shift.user_id in last and last[shift.user_id] <= shift.ended_at:
            del last[shift.user_id]
    return list(User.objects.filter(pk__in=list(last), is_active=True))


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
