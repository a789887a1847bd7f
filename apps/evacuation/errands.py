"""What is to be done next for a list of requests, each as one step for many."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from apps.access.actors import Actor
from apps.placement.loads import loads
from apps.placement.transport import suggest_asset
from apps.transfers.choices import Status
from apps.transfers.models import Request
from apps.transfers.plain import bare_site, case_of, region_limits
from apps.transfers.surge.batches import MOST, needs_a_look
from apps.transfers.workflow.steps import STEPS, Step
from apps.ui.grouping import grouped


@dataclass
class Errand:
    title: str
    step: Step
    requests: list[Request]
    # Answers that the step's form opens with.
    answers: dict[str, str] = field(default_factory=dict)
    allowed: bool = False
    # Whether it covers the others of its step.
    is_sum: bool = False

    @property
    def units(self) -> list[str]:
        return sorted({each.ward for each in self.requests} - {""})


@dataclass
class Errands:
    level: list[Errand]
    # Those whose level must be set one by one, and those with no destination.
    set_apart: list[Request]
    unplaced: list[Request]
    answers: list[Errand]
    vehicles: list[Errand]
    moving: list[Errand]


def errands(actor: Actor, requests: Iterable[Request]) -> Errands:
    at = grouped(requests, lambda each: each.status)

    def errand(title: str, name: str, own: list[Request], **answers: str) -> Errand:
        return Errand(title, STEPS[name], own[:MOST], answers, STEPS[name].allows(actor, own[0]))

    set_apart = [each for each in at[Status.AWAITING_LEVEL] if needs_a_look(each, "designate")]
    plain = [each for each in at[Status.AWAITING_LEVEL] if each not in set_apart]
    offered, limits, vehicles = grouped(at[Status.OFFERED], _trip), region_limits(), []
    answers = [errand(trip, "accept", own) for trip, own in offered.items()]
    if len(answers) > 1:
        answers.append(errand("If every one of these has said yes", "accept", at[Status.OFFERED]))
        answers[-1].is_sum = True
    for trip, own in grouped(at[Status.AWAITING_TRANSPORT], _trip).items():
        site = bare_site(own[0].destination) if own[0].destination else None
        cases = {each: case_of(each, limits) for each in own}
        for load in loads({each: (case, suggest_asset(case, site, limits).choice) for each, case in cases.items()}):
            title = f"{load.vehicle.label}: {trip}"
            vehicles.append(errand(title, "assign-transport", load.riders, asset=load.vehicle.asset, one_vehicle="on"))
    moving = [
        errand(f"{own[0].get_asset_display() or 'Vehicle'}: {trip}", name, own)
        for name, status in {"depart": Status.AWAITING_PICKUP, "arrive": Status.EN_ROUTE}.items()
        for trip, riders in grouped(at[status], _trip).items()
        for own in grouped(riders, lambda each: each.run_id).values()
    ]
    level = [errand("Like beds are advised for each", "designate", plain)] if plain else []
    return Errands(level, set_apart, at[Status.AWAITING_BED], answers, vehicles, moving)


def _trip(request: Request) -> str:
    to = request.destination_label or "several asked"
    return f"{request.origin_label} to {to}" if request.return_to else to
