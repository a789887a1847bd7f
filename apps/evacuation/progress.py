"""Where an evacuating facility's patients are, worked out from their requests."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from django.db.models import QuerySet

from apps.access.actors import Actor, require
from apps.access.roles import Can
from apps.directory.models import FACILITIES, Organization
from apps.evacuation.models import RollCall
from apps.incidents.models import Incident
from apps.lists.states import UNNAMED_PLACE
from apps.transfers import selectors
from apps.transfers.choices import VOID, Outcome, Purpose, Status
from apps.transfers.models import Request
from apps.ui.grouping import grouped

STAGES = {
    "inside": "Inside, not placed",
    "placed": "Inside, placed",
    "on_the_road": "On the road",
    "arrived": "Arrived",
    "closed": "Discharged or died",
    "unaccounted": "Not accounted for",
}
NO_UNIT = "No unit given"


def stage_of(request: Request) -> str:
    if request.is_open:
        if request.departed_at:
            return "on_the_road"
        return "placed" if request.status in (Status.AWAITING_TRANSPORT, Status.AWAITING_PICKUP) else "inside"
    if request.status == Status.DECEASED or (request.discharged_at and not request.arrived_at):
        return "closed"
    # A request that was cancelled, or treated in place, leaves someone who may be in the building.
    is_known = request.arrived_at and request.facility_name != UNNAMED_PLACE
    return "arrived" if is_known else "unaccounted"


@dataclass
class Tally:
    name: str
    counts: Counter[str]

    @property
    def total(self) -> int:
        return self.counts.total()

    @property
    def stages(self) -> dict[str, int]:
        return {stage: self.counts[stage] for stage in STAGES}

    @property
    def bars(self) -> list[tuple[str, int, int]]:
        """Each stage with where its bar starts and how long it is, the furthest along first."""
        order = ("closed", "arrived", "on_the_road", "placed", "inside", "unaccounted")
        counts = [self.counts[stage] for stage in order]
        return list(zip(order, accumulate(counts, initial=0), counts, strict=False))


@dataclass
class Evacuation:
    incident: Incident
    facility: Organization

    def _requests(self) -> QuerySet[Request]:
        found = selectors.all_requests().filter(incident=self.incident).exclude(outcome__in=VOID)
        return found.exclude(status=Status.SCREENED_OUT).prefetch_related("origin", "destination")

    @cached_property
    def leaving(self) -> list[Request]:
        """Each patient's latest request out of the facility, whether it came from a list or a call."""
        found = self._requests().filter(origin=self.facility).exclude(purpose=Purpose.REPATRIATION)
        latest = {each.patient_id: each for each in found.exclude(outcome=Outcome.WALK_IN).order_by("pk")}
        return sorted(latest.values(), key=lambda each: each.sort_key)

    @cached_property
    def _later(self) -> list[Request]:
        patients = [each.patient_id for each in self.leaving if each.arrived_at]
        return list(self._requests().filter(patient__in=patients, leg__gt=1).exclude(status=Status.CANCELLED))

    @cached_property
    def returning(self) -> list[Request]:
        return [each for each in self._later if each.purpose == Purpose.REPATRIATION]

    @cached_property
    def away(self) -> list[Request]:
        """The leg on which each evacuee reached the place where they are now cared for."""
        legs = grouped([*self.leaving, *self._later], lambda each: each.patient_id)
        now = (max(own, key=lambda each: each.pk) for own in legs.values())
        arrived = (each for each in now if each.status == Status.COMPLETED and each.arrived_at and each.evacuee)
        staying = (each for each in arrived if not each.discharged_at and not each.goes_home)
        return [each for each in staying if each.destination_id != self.facility.pk]

    @cached_property
    def whole(self) -> Tally:
        return Tally("Everyone", Counter(map(stage_of, self.leaving)))

    @cached_property
    def units(self) -> list[Tally]:
        by_unit = grouped(self.leaving, lambda each: each.ward or NO_UNIT)
        names = sorted(by_unit, key=lambda name: (name == NO_UNIT, name))
        return [Tally(name, Counter(map(stage_of, by_unit[name]))) for name in names]

    @property
    def coming_back(self) -> Tally:
        return Tally("Coming back", Counter(map(stage_of, self.returning)))

    @property
    def still_open(self) -> int:
        return sum(each.is_open for each in self.leaving)

    @property
    def unaccounted(self) -> list[Request]:
        return [each for each in self.leaving if stage_of(each) == "unaccounted"]

    @cached_property
    def roll_call(self) -> RollCall | None:
        """The latest, unless someone has been added or reopened since."""
        latest = self.incident.roll_calls.filter(facility=self.facility).first()
        return latest if latest and latest.listed == len(self.leaving) and not self.still_open else None


def evacuations(actor: Actor, incident: Incident) -> list[Evacuation]:
    """The cell sees them all. A facility sees its own."""
    require(actor, Can.VIEW_PATIENTS, Can.ACT_FOR_ORGANIZATION)
    first_legs = incident.requests.filter(evacuee=True, purpose=Purpose.TRANSFER).exclude(outcome__in=VOID)
    facilities = Organization.objects.filter(pk__in=first_legs.values("origin"), kind__in=FACILITIES)
    if Can.VIEW_PATIENTS not in actor.permissions:
        facilities = facilities.filter(pk=actor.organization_id or 0)
    return [Evacuation(incident, each) for each in facilities]
