"""Vehicles: what each is doing, and whether it suits a patient."""

from collections import defaultdict
from dataclasses import dataclass, replace

from django.db.models import QuerySet

from apps.access.actors import Actor, require
from apps.access.roles import Can
from apps.capacity.models import REAL, LatestReadings, pool_of
from apps.capacity.selectors import Standing
from apps.directory.models import Kind
from apps.incidents.models import Incident
from apps.placement.data import Limits, Site
from apps.placement.fit import MEETS, misfits
from apps.transfers.choices import MOVING, Asset, Status
from apps.transfers.models import Request, Unit
from apps.transfers.selectors import in_pool

__all__ = [
    "MEETS",
    "Run",
    "Supply",
    "companions",
    "conflicts",
    "crowding",
    "runs",
    "runs_for",
    "shortcomings",
    "supply",
    "units_of",
]

# The wait that is assumed while every listed ALS ambulance is on a run.
AMBULANCE_WAIT = 20
# The most reds, and the most reds and yellows, that one vehicle takes without a question. A listed unit has its seats.
_MOST: dict[str, tuple[int, int]] = {Asset.ALS_TRANSPORT: (2, 4), Asset.BLS_TRANSPORT: (2, 4), Asset.AIR_ROTOR: (2, 2)}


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
    units, riders = list(units_of(incident)), defaultdict(list)
    for request in _riding(incident) if units else ():
        riders[request.unit_id].append(request)
    return [Run(unit, pool_of(incident) not in unit.out_of_service_pools, riders[unit.pk]) for unit in units]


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
    case, site = request.picture, None
    if (origin := request.origin) and origin.is_facility:
        case = replace(case, at_a_facility=True, helipad=origin.helipad, origin_name=origin.name)
    if destination := request.destination:
        site = Site(destination.pk, destination.name, helipad=destination.helipad)
    return [each.text for each in misfits(case, site, Limits(), request.asset) if each.code.startswith("vehicle")]


@dataclass(frozen=True)
class Supply:
    # Helicopters not on a run. None if nobody has said how many there are.
    aircraft: int | None
    ambulance_wait: int


def supply(incident: Incident) -> Supply:
    pool, fleet = pool_of(incident), runs(incident)
    latest = LatestReadings.objects.filter(pool=pool, organization__kind__in=[Kind.EMS_AGENCY, Kind.AIRCRAFT])
    reports = [
        Standing(readings) for readings in latest.filter(organization__active=True).values_list("readings", flat=True)
    ]
    # One helicopter can be a listed unit, an entry on the board and part of its agency's count, so they are not added.
    counts = [
        [run.in_service for run in fleet if run.unit.asset == Asset.AIR_ROTOR],
        [said in ("available", "limited") for each in reports if (said := each.value("flight_availability"))],
        [count for each in reports if (count := each.value("air_medical_assets")) is not None],
    ]
    aircraft = None
    if any(counts):
        flying = in_pool(Request.objects.filter(status__in=MOVING, asset=Asset.AIR_ROTOR), pool)
        in_use = {unit or -pk for pk, unit in flying.values_list("pk", "unit")}
        aircraft = max(max(map(sum, counts)) - len(in_use), 0)
    ambulances = [run.status for run in fleet if run.unit.asset == Asset.ALS_TRANSPORT]
    return Supply(aircraft, AMBULANCE_WAIT if ambulances and "Available" not in ambulances else 0)


def companions(request: Request, among: QuerySet[Request]) -> QuerySet[Request]:
    """Patients who could take this transport step together with this one."""
    alike = ["incident", "status", "facility_name", "unit", "shared_vehicle"]
    if request.status not in MOVING:
        alike.append("organization_name")
    elif not (request.unit_id or request.shared_vehicle):
        return among.none()
    same = {name: getattr(request, name) for name in alike}
    return among.filter(**same).exclude(pk=request.pk).exclude(facility_name="Home")


def crowding(request: Request) -> str:
    """Whether this patient is one more than a vehicle of that type can care for."""
    if not (request.assigned_at and (request.unit_id or request.shared_vehicle) and request.asset in _MOST):
        return ""
    aboard = Request.objects.filter(
        incident=request.incident_id, status__in=MOVING, assigned_at__lte=request.assigned_at
    )
    aboard = aboard.filter(unit=request.unit_id, shared_vehicle=request.shared_vehicle).exclude(pk=request.pk)
    urgencies, (reds, lying) = [*aboard.values_list("priority", flat=True), request.urgency], _MOST[request.asset]
    if request.urgency == 0 and urgencies.count(0) > reds:
        return f"That puts more than {reds} reds in one {request.get_asset_display()}."
    if request.urgency < 2 and sum(each < 2 for each in urgencies) > lying and not request.unit_id:
        return f"That puts more than {lying} reds and yellows in one {request.get_asset_display()}."
    return ""
