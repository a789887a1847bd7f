"""Vehicles: what each is doing, and whether it suits a patient."""

from collections import defaultdict
from dataclasses import dataclass

from django.db.models import QuerySet

from apps.access.actors import Actor, require
from apps.access.roles import Can
from apps.capacity.models import REAL, pool_of
from apps.incidents.models import Incident
from apps.transfers.choices import MOVING, Asset, Need, Status
from apps.transfers.models import Request, Unit
from apps.transfers.selectors import in_pool

_ADVANCED = {Asset.AIR_ROTOR, Asset.AIR_FIXED_WING, Asset.ALS_TRANSPORT, Asset.ALS_NON_TRANSPORT}
# The assets that can be expected to meet each need. Any can carry an escort.
MEETS: dict[str, set[Asset]] = {
    Need.OXYGEN: {*_ADVANCED, Asset.BLS_TRANSPORT, Asset.AMBU_BUS},
    **dict.fromkeys([Need.DRIPS, Need.MONITOR, Need.VENTILATOR], _ADVANCED),
}


@dataclass(frozen=True)
class Run:
    unit: Unit
    in_service: bool
    riders: list[Request]

    @property
    def status(self) -> str:
        if not self.riders:
            return "Available" if self.in_service else "Out of service"
        return "En route" if any(each.status == Status.EN_ROUTE for each in self.riders) else "Assigned"


def units_of(incident: Incident) -> QuerySet[Unit]:
    """The real fleet, and any units made up for this exercise."""
    return Unit.objects.filter(pool__in={REAL, pool_of(incident)}).select_related("agency")


def _riding(incident: Incident) -> QuerySet[Request]:
    riding = Request.objects.filter(status__in=MOVING, unit__isnull=False).select_related("patient")
    return in_pool(riding, pool_of(incident))


def runs(incident: Incident) -> list[Run]:
    riders = defaultdict(list)
    for request in _riding(incident):
        riders[request.unit_id].append(request)
    return [
        Run(unit, pool_of(incident) not in unit.out_of_service_pools, riders[unit.pk]) for unit in units_of(incident)
    ]


def runs_for(actor: Actor, incident: Incident) -> list[Run]:
    """The cell sees the whole fleet. An agency sees its own units."""
    require(actor, Can.VIEW_PATIENTS, Can.ACT_FOR_ORGANIZATION)
    everything = Can.VIEW_PATIENTS in actor.permissions
    return [run for run in runs(incident) if everything or run.unit.agency_id == actor.organization_id]


def conflicts(unit: Unit, request: Request) -> list[str]:
    """Why this unit cannot simply take this patient."""
    riders = list(_riding(request.incident).filter(unit=unit).exclude(pk=request.pk))
    found = [f"{unit} is out of service."] if pool_of(request.incident) in unit.out_of_service_pools else []
    route = (request.organization_name, request.facility_name, request.status)
    if any((each.organization_name, each.facility_name, each.status) != route for each in riders):
        found.append(f"{unit} is already on another run.")
    elif len(riders) >= unit.capacity:
        found.append(f"{unit} is full: it carries {unit.capacity}.")
    return found


def shortcomings(request: Request) -> list[str]:
    """Where the assigned asset falls below what the patient needs."""
    found = []
    if request.asset not in ("", Asset.OTHER):
        if unmet := [
            Need(need).label.lower()
            for need in request.needs_on_the_way
            if request.asset not in MEETS.get(need, Asset.values)
        ]:
            found.append(f"{request.get_asset_display()} may not provide: {', '.join(unmet)}.")
        if request.asset == Asset.ALS_NON_TRANSPORT:
            found.append("An ALS non-transport unit cannot carry the patient.")
    if request.asset == Asset.AIR_ROTOR:
        ends = [each for each in (request.origin, request.destination) if each and each.is_facility]
        found += [f"{each} has no helipad." for each in ends if each.helipad is False]
    return found


def companions(request: Request, among: QuerySet[Request]) -> QuerySet[Request]:
    """Patients who could take this transport step together with this one."""
    same = {
        name: getattr(request, name) for name in ("incident", "status", "organization_name", "facility_name", "unit")
    }
    if request.status in MOVING and not request.unit:
        return among.none()
    return among.filter(**same).exclude(pk=request.pk).exclude(facility_name="Home")
