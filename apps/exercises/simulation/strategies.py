"""Ways to choose destinations. Each gets the patients now waiting, and sends every one of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from apps.placement import capability, travel
from apps.placement.data import Case, Limits, Site
from apps.placement.planning import plan
from apps.placement.ranking import rank


@dataclass
class View:
    """What a decider can see."""

    limits: Limits
    # As the cell sees them: the last reports, less what it has sent since.
    sites: list[Site]
    # Each site's last report alone, by id.
    reported: dict[int, dict[str, int]] = field(default_factory=dict)

    def capable(self, case: Case) -> list[Site]:
        fit = (
            site
            for site in self.sites
            if not (capability.unavailable(case, site) or capability.incapable(case, site, self.limits))
        )
        return sorted(fit, key=lambda site: travel.ground_minutes(case, site, self.limits) or 0)


# The caller books each choice before it asks for the next.
Choices = Iterator[tuple[int, Site | None]]


def has_room(case: Case, free: dict[str, int]) -> bool:
    return all(free.get(need, 1) > 0 for need in case.needs)


def nearest(cases: Sequence[Case], view: View) -> Choices:
    for index, case in enumerate(cases):
        yield index, next(iter(view.capable(case)), None)


def nearest_with_bed(cases: Sequence[Case], view: View) -> Choices:
    for index, case in enumerate(cases):
        capable = view.capable(case)
        with_room = [site for site in capable if has_room(case, view.reported[site.id])]
        yield index, next(iter(with_room or capable), None)


def _first_ranked(case: Case, view: View) -> Site | None:
    ranking = rank(case, view.sites, view.limits)
    options = ranking.advised or [option for option in ranking.left_out if option.full]
    return options[0].site if options else None


def ranked(cases: Sequence[Case], view: View) -> Choices:
    for index, case in enumerate(cases):
        yield index, _first_ranked(case, view)


def planned(cases: Sequence[Case], view: View) -> Choices:
    choices = list(enumerate(plan(cases, view.sites, view.limits).choices))
    yield from ((index, choice.site) for index, choice in choices if choice)
    yield from ((index, _first_ranked(cases[index], view)) for index, choice in choices if not choice)


@dataclass(frozen=True)
class Strategy:
    title: str
    choose: Callable[[Sequence[Case], View], Choices]
    # Minutes between decisions. A plan needs a queue to plan for, and its patients pay for that wait.
    every: int = 1


STRATEGIES = {
    "nearest": Strategy("Nearest capable", nearest),
    "nearest_with_bed": Strategy("Nearest with a reported bed", nearest_with_bed),
    "ranking": Strategy("Our ranking", ranked),
    "plan": Strategy("Our plan", planned, every=5),
}
