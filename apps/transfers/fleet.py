"""Vehicles: what each is doing, and whether it suits a patient."""

from dataclasses import dataclass, replace

from django.db.models import QuerySet

from apps.access.actors import Actor, require
from apps.access.roles import Can
from apps.capacity.models import REAL, LatestReadings, pool_of
from apps.capacity.selectors import Standing
from apps.directory.models import Kind
from apps.incidents.models import Incident
from apps.placement.data import URGENCY, Limits, Site
from apps.placement.fit import MEETS, misfits  # noqa: F401  (released here)
from apps.transfers.choices import MOVING, Asset, Status
from apps.transfers.models import Request, Unit
from apps.transfers.riding import next_stop, run_to_join
from apps.transfers.selectors import in_pool
from apps.ui.grouping import grouped

# These ask about the other riders.
STEPS_OF_A_RUN = ("assign-transport", "depart", "arrive", "arrive-off-plan", "divert", "cancel-transport")
# The wait that is assumed while every listed ALS ambulance is on a run.
AMBULANCE_WAIT = 20
# The most reds, and the most reds and yellows, that one vehicle takes without a question. A listed unit has its seats.
_MOST: dict[str, tuple[int, int]] = {Asset.ALS_TRANSPORT: (2, 4), Asset.BLS_TRANSPORT: (2, 4), Asset.AIR_ROTOR: (2, 2)}


@dataclass(frozen=True)
class Duty:
    """What a listed unit is doing."""

    unit: Unit
    in_service: bool
    riders: list[Request]

    def __str__(self) -> str:
        seats = f", {len(self.riders)} of {self.unit.capacity} seats" if self.unit.capacity > 1 else ""
        return f"{self.unit} ({self.unit.get_asset_display()}{seats})"

    @property
    def status(self) -> str:
        if not self.riders:
            return "Available" if self.in_service else "Out of service"
        return "En route" if any(each.status == Status.EN_ROUTE for each in self.riders) else "Assigned"


# The name under which it was released.
Run = Duty


def units_of(incident: Incident) -> QuerySet[Unit]:
    """The real fleet, and any units made up for this exercise."""
    return Unit.objects.filter(pool__in={REAL, pool_of(incident)}).select_related("agency")


def _riding(incident: Incident) -> QuerySet[Request]:
    riding = Request.objects.filter(status__in=MOVING, unit__isnull=False).select_related("patient", "run")
    return in_pool(riding, pool_of(incident))


def runs(incident: Incident) -> list[Duty]:
    units = list(units_of(incident))
    riders = grouped(_riding(incident) if units else (), lambda each: each.unit_id)
    return [Duty(unit, pool_of(incident) not in unit.out_of_service_pools, riders[unit.pk]) for unit in units]


def runs_for(actor: Actor, incident: Incident) -> list[Duty]:
    """The cell sees the whole fleet. An agency sees its own units."""
    require(actor, Can.VIEW_PATIENTS, Can.ACT_FOR_ORGANIZATION)
    everything = Can.VIEW_PATIENTS in actor.permissions
    return [run for run in runs(incident) if everything or run.unit.agency_id == actor.organization_id]


def conflicts(unit: Unit, request: Request) -> list[str]:
    """Why this unit cannot simply take this patient."""
    riders = list(_riding(request.incident).filter(unit=unit).exclude(pk=request.pk))
    found = [f"{unit} is out of service."] if pool_of(request.incident) in unit.out_of_service_pools else []
    run = request.run_id or run_to_join(request, unit.pk)
    # A second pickup is questioned too, unless they were given the unit together.
    apart = (each for each in riders if not each.shared_vehicle or each.shared_vehicle != request.shared_vehicle)
    is_elsewhere = any(each.organization_name != request.organization_name for each in apart)
    if is_elsewhere or any(each.run_id != run for each in riders):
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
    reports = [Standing(each) for each in latest.filter(organization__active=True).values_list("readings", flat=True)]
    # One helicopter can be a listed unit, an entry on the board and part of its agency's count, so they are not added.
    counts = [
        [run.in_service for run in fleet if run.unit.asset == Asset.AIR_ROTOR],
        [said in ("available", "limited") for each in reports if (said := each.value("flight_availability"))],
        [count for each in reports if (count := each.value("air_medical_assets")) is not None],
    ]
    aircraft = None
    if any(counts):
        flying = in_pool(Request.objects.filter(status__in=MOVING, asset=Asset.AIR_ROTOR), pool)
        in_use = set(flying.values_list("run", flat=True))
        aircraft = max(max(map(sum, counts)) - len(in_use), 0)
    ambulances = [run.status for run in fleet if run.unit.asset == Asset.ALS_TRANSPORT]
    return Supply(aircraft, AMBULANCE_WAIT if ambulances and "Available" not in ambulances else 0)


def fellow_riders(request: Request, among: QuerySet[Request]) -> QuerySet[Request]:
    """The others on its run who are as far along."""
    if not request.shared_run:
        return among.none()
    return among.filter(run=request.run_id, status=request.status).exclude(pk=request.pk)


def companions(request: Request, among: QuerySet[Request]) -> QuerySet[Request]:
    """Those whose next stop is this patient's. Before there is a vehicle: those who could share one."""
    if request.status in MOVING:
        riders = fellow_riders(request, among)
        return riders.exclude(pk__in=[each.pk for each in riders if next_stop(each) != next_stop(request)])
    same = {name: getattr(request, name) for name in ("incident", "status", "organization_name", "facility_name")}
    return among.filter(**same, destination=request.destination_id, goes_home=False).exclude(pk=request.pk)


def crowding(request: Request) -> str:
    """Whether this patient is one more than a vehicle of that type can care for."""
    if not (request.assigned_at and request.shared_run and request.asset in _MOST):
        return ""
    aboard = request.shared_run.riders.filter(status__in=MOVING, assigned_at__lte=request.assigned_at)
    urgencies = [*aboard.exclude(pk=request.pk).values_list("priority", flat=True), request.urgency]
    most_reds, most_lying = _MOST[request.asset]
    lying = [each for each in urgencies if each < URGENCY["green"]]
    if request.urgency == 0 and urgencies.count(0) > most_reds:
        return f"That puts more than {most_reds} reds in one {request.get_asset_display()}."
    if request.urgency in lying and len(lying) > most_lying and not request.unit_id:
        return f"That puts more than {most_lying} reds and yellows in one {request.get_asset_display()}."
    return ""
