"""A request on its run. The run's stops follow from its riders, and each rider's ETA from the run."""

from datetime import UTC, datetime
from typing import Any

from django.db.models import Q

from apps.audit.prepared import prepared
from apps.capacity.models import pool_of
from apps.directory.casing import ordinary
from apps.runs.models import Run
from apps.runs.routes import Stop
from apps.transfers.choices import MOVING, Status
from apps.transfers.models import Request
from apps.transfers.selectors import in_pool

# All that a run needs to know of a rider.
_RIDE = ["id", "status", "triage", "origin_id", "organization_name", "destination_id", "facility_name", "goes_home"]
_RIDE += ["arrived_at", "eta"]


def stops_of(rider: Any) -> list[Stop]:
    """Where the vehicle goes for this rider: to their pickup, and then to their destination if they have one."""
    if rider.status not in MOVING and not rider.arrived_at:
        return []
    has_left = rider.status != Status.AWAITING_PICKUP
    origin = ordinary(rider.organization_name) or "an unknown place"
    stops = [Stop(f"from {rider.origin_id or origin!r}", origin, is_pickup=True, reached=has_left)]
    if rider.facility_name:
        name = "a patient's home" if rider.goes_home else ordinary(rider.facility_name)
        key = f"home {rider.id}" if rider.goes_home else f"to {rider.destination_id or name!r}"
        stops.append(Stop(key, name, is_pickup=False, reached=bool(rider.arrived_at)))
    if rider.eta and (due := next((each for each in stops if not each.reached), None)):
        due.eta = rider.eta.astimezone(UTC).isoformat(timespec="microseconds")
    return stops


def next_stop(rider: Request) -> str:
    """Its key, or nothing."""
    return next((each.key for each in stops_of(rider) if not each.reached), "")


def stop_number(request: Request) -> int:
    """Of their destination, among those that the run has yet to reach. The first is 0, and none at all is -1."""
    own = [each.key for each in stops_of(request)]
    numbers = (number for number, each in enumerate(request.run.destinations if request.run else []) if each.key in own)
    return next(numbers, 0 if request.facility_name else -1)


def eta_of(request: Request) -> datetime | None:
    if not (request.status in MOVING and request.run and request.run.load):
        return request.eta
    key = next_stop(request)
    return next((datetime.fromisoformat(each.eta) for each in request.run.stops if each.key == key and each.eta), None)


def run_to_join(request: Request, unit_id: int | None) -> int | None:
    """That of those who were given a vehicle in the same step, or whom this unit is to take the same way."""
    together = Q(shared_vehicle=request.shared_vehicle) if request.shared_vehicle else Q()
    if unit_id:
        together |= Q(unit=unit_id, organization_name=request.organization_name, facility_name=request.facility_name)
    if not together:
        return None
    waiting = Request.objects.filter(together, status=Status.AWAITING_PICKUP).exclude(run=None)
    return in_pool(waiting, pool_of(request.incident)).values_list("run", flat=True).first()


def keep_run(request: Request, earlier: Request | None = None) -> list[int]:
    """Inside the write that changes a request from `earlier`. Gives the runs whose other riders this may concern."""
    if request.is_open and request.status not in MOVING:
        request.run = None
    touched = []
    if not (earlier and _rides_as_before(request, earlier)):
        if run := _run_for(request, earlier):
            _put_on(run, request, earlier)
        if run and run.load > 1:
            touched.append(run.pk)
        if earlier and earlier.run and earlier.run != run:
            earlier.run.plan(_others(earlier.run, request))
            touched.append(earlier.run.pk)
    request.eta = eta_of(request)
    return touched


def _rides_as_before(request: Request, earlier: Request) -> bool:
    is_unplanned = request.status in MOVING and not (request.run and request.run.load)
    return not is_unplanned and all(getattr(request, name) == getattr(earlier, name) for name in (*_RIDE, "run_id"))


def _run_for(request: Request, earlier: Request | None) -> Run | None:
    if request.status in MOVING and not request.run_id:
        request.run_id = run_to_join(request, request.unit_id)
    if not (run := request.run):
        return Run() if request.status in MOVING else None
    # Someone who leaves after the vehicle has reached a destination is on another trip.
    leaves = earlier and earlier.status == Status.AWAITING_PICKUP and request.status == Status.EN_ROUTE
    return Run() if leaves and any(each.reached and not each.is_pickup for each in run.stops) else run


@prepared
def _riders(run: int, besides: int) -> Any:
    return Request.objects.filter(run=run).exclude(pk=besides).values_list(*_RIDE, named=True)


def _others(run: Run, request: Request) -> list[list[Stop]]:
    return [stops_of(each) for each in _riders(run.pk, request.pk or 0)] if run.pk else []


def _put_on(run: Run, request: Request, earlier: Request | None) -> None:
    own, due = stops_of(request), next_stop(request)
    is_rerouted = earlier and earlier.status == Status.EN_ROUTE and own and own[-1].key != stops_of(earlier)[-1].key
    # Whoever comes to a stop with no ETA of their own takes the run's.
    had = earlier.eta if earlier and next_stop(earlier) == due else None
    run.plan(
        [own, *_others(run, request)],
        first=own[-1].key if is_rerouted and request.facility_name else "",
        etas={each.key: each.eta for each in own if each.key == due and request.eta != had},
    )
    request.run = run
