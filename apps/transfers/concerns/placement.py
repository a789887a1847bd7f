"""Concerns for the beds and transport desks, from the one judgement of fit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from apps.board.selectors import Condition, condition_of
from apps.capacity.models import Hold
from apps.capacity.selectors import free_in_turn
from apps.directory.models import Organization
from apps.placement.data import Case, Limits, Site
from apps.placement.fit import NAMES, Grade, misfits
from apps.runs.routes import before
from apps.transfers.concerns.concern import BEDS, TRANSPORT, Concern
from apps.transfers.fleet import crowding
from apps.transfers.models import Request
from apps.transfers.plain import site_of
from apps.transfers.riding import stops_of


@dataclass
class Place:
    """A destination as it stands, read once for all the patients bound there."""

    facility: Organization
    pool: int

    @cached_property
    def condition(self) -> Condition:
        return condition_of(self.facility, self.pool)

    @cached_property
    def site(self) -> Site:
        return site_of(self.condition)

    @cached_property
    def holds(self) -> list[Hold]:
        return list(Hold.objects.filter(facility=self.facility, pool=self.pool, state=Hold.State.OPEN))

    def as_seen_by(self, request: Request, case: Case) -> Site:
        """With what is free once this patient's turn comes."""
        short = [name for name in (*case.needs, "red") if self.site.free.get(name, 1) < 1]
        free = {name: free_in_turn(self.condition.standing, self.holds, request.subject, name) or 0 for name in short}
        return replace(self.site, free=self.site.free | free)


def _about_the_run(request: Request) -> Iterator[Concern]:
    """Where the vehicle is, or goes, without this patient."""
    stops = request.run.stops if request.run else []
    own = [each.key for each in stops_of(request) if not each.reached]
    if not request.facility_name and any(each.reached and not each.is_pickup for each in stops):
        text = "Others on its vehicle have arrived, and this patient has no destination. Record where they are."
        yield Concern("left_behind", TRANSPORT, text, {"behind with no destination"})
    for stop in (each for each in stops if each.key in own):
        about = "pickup" if stop.is_pickup else "destination"
        if stop.reached:
            done = "having left" if stop.is_pickup else "arrived at"
            text = f"Others on its vehicle are recorded as {done} {stop.name}, and this patient is not."
            yield Concern("left_behind", TRANSPORT, text, {f"behind {stop.key}"}, about)
        elif ahead := before(stops, stop):
            # Hospitals read this too, and where another patient goes is not theirs to know.
            stops_for = "has stopped" if all(each.reached for each in ahead) else "stops"
            text = f"Its vehicle {stops_for} for another patient first, before {stop.name}."
            yield Concern("stops", TRANSPORT, text, {f"after {each.key}" for each in ahead}, about)


def about_placement(request: Request, case: Case, limits: Limits, place: Place | None) -> Iterator[Concern]:
    found = misfits(case, place.as_seen_by(request, case) if place else None, limits, request.asset)
    if vehicle := [each for each in found if each.code.startswith("vehicle")]:
        facts = {f"{request.asset} {word}" for each in vehicle for word in each.code.split()}
        yield Concern("vehicle", TRANSPORT, " ".join(each.text for each in vehicle), facts)
    if crowded := crowding(request):
        yield Concern("crowded", TRANSPORT, crowded, {"crowded"})
    yield from _about_the_run(request)
    if not place:
        return
    found, name = [each for each in found if each not in vehicle], place.facility.name

    def concern(code: str, text: str, codes: list[str]) -> Concern:
        return Concern(code, BEDS, text, {f"at {place.facility.pk} {each}" for each in codes})

    if closed := [each.code for each in found if each.grade == Grade.CLOSED]:
        causes = [part for code in closed for part in code.removeprefix("halted ").split(" and ")]
        yield concern("destination_closed", place.condition.restriction, causes)
    # "Go at once" means the nearest emergency physician, whatever else that hospital lacks.
    goes_at_once = case.findings and case.findings.immediate and not case.at_a_facility
    grades = (Grade.WRONG,) if goes_at_once else (Grade.WRONG, Grade.LACKING)
    if unfit := [each for each in found if each.grade in grades]:
        text = f"{name} does not fit. {'. '.join(each.text for each in unfit)}."
        yield concern("destination_unfit", text, [each.code for each in unfit])
    if full := [each.code for each in found if each.grade == Grade.FULL]:
        needs = [NAMES.get(need := code.removeprefix("full "), need) for code in full]
        yield concern("no_room", f"{name} has no {' or '.join(needs)} capacity free for this patient.", full)
    if any(each.code == "ward_bed" for each in found):
        text = f"The bed held at {name} is {NAMES.get(case.bed_type, case.bed_type)}, and this patient is unstable."
        yield concern("bed_type", text, [f"bed {case.bed_type}"])
