"""The demo's status boards: the everyday one, and the exercise's own with its troubles."""

from datetime import timedelta
from random import Random
from typing import Any

from django.conf import settings
from django.utils import timezone

from apps.access.actors import System
from apps.access.roles import Role
from apps.board.bypass import activate_bypass, request_bypass
from apps.board.outline import set_outline
from apps.board.selectors import status_elements
from apps.board.services import post_event
from apps.capacity.models import REAL, Report, pool_of
from apps.capacity.services import submit_report
from apps.directory.models import ASSETS, ON_THE_BOARD, Organization
from apps.exercises.reporting import invent_report
from apps.incidents.models import Incident

_EVERY_HOSPITAL = ("icu_transfers", "medsurg_transfers", "operating_room", "stroke_general")


def usual_statuses(each: Organization, chance: Random, *, with_beds: bool) -> dict[str, Any]:
    elements = status_elements(each)
    values = invent_report(each, [e for e in elements if e.eei], chance, slack=0.25) if with_beds else {}
    for element in (e for e in elements if e.type == "choice" and not e.eei):
        usual = element.choices[0].value
        is_special = element.group in ("Service lines", "Psychiatric services") and element.key not in _EVERY_HOSPITAL
        provides = {"burn_service": each.burn_center, "stemi": (each.beds or 0) > 200 and each.specialty == "general"}
        if element.administrator_only:
            usual = element.choices[0 if each.any_trauma_level else -1].value
        elif is_special and not provides.get(element.key, chance.random() < (each.beds or 0) / 600):
            usual = "not_provided"
        values[element.key] = usual
    has_an_ed = each.kind in ("hospital", "freestanding_ed")
    if beds := values.get("emergency_beds_total") or (has_an_ed and max((each.beds or 0) // 9, 12)):
        values |= {
            "ed_beds_in_use": beds,
            "inpatient_beds": max(each.beds or 0, 50),
            "ed_patients": round(beds * chance.uniform(0.5, 1.2)),
            "ed_admits": chance.randrange(4),
            "ed_critical_patients": chance.randrange(3),
            "psych_holds": chance.randrange(4),
            "longest_admit_hours": chance.randrange(6),
            "door_to_bed_hours": chance.randrange(5) / 4,
        }
    return values


def fill_the_boards(script: dict[str, Any], exercise: Incident, users: dict[str, Any], chance: Random) -> None:
    listed = list(Organization.objects.filter(kind__in=ON_THE_BOARD).exclude(name__in=script["silent"]))
    for pool in (REAL, pool_of(exercise)):
        for each in listed:
            troubles = script["statuses"].get(each.name, {}) if pool != REAL or each.kind in ASSETS else {}
            submit_report(
                actor=System(f"Staff at {each}"),
                organization=each,
                pool=pool,
                source=Report.Source.PAGE,
                values=usual_statuses(each, chance, with_beds=pool == REAL) | troubles,
                occurred_at=timezone.now() - timedelta(minutes=chance.randrange(5, 400 if pool == REAL else 80)),
            )
    post_event(actor=users[Role.FACILITY], exercise=None, **script["event"])
    facility = Organization.objects.get(name=script["bypass"]["facility"])
    asked = request_bypass(
        actor=users[Role.DIRECTOR], pool=pool_of(exercise), **script["bypass"] | {"facility": facility}
    )
    activate_bypass(actor=users[Role.DIRECTOR], bypass=asked, plan_verified=True)
    with (settings.ASSETS_DIR / "fixtures/demo/outline.geojson").open("rb") as file:
        set_outline(actor=users[Role.ADMINISTRATOR], file=file)
