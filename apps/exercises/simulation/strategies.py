"""Ways to choose destinations. Each gets the patients now waiting, and sends every one of them."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from apps.placement import travel
from apps.placement.data import Case, Limits, Site
from apps.placement.fit import Grade, misfits
from apps.placement.planning import plan
from apps.placement.ranking import rank

# A place this much further than the nearest still counts as near. Of 30, 45, 60 and 90, both baselines do best with it.
NEAR_MINUTES = 60
# A coordinator puts up with a doubt that the ranking prices at this or less.
SLIGHT_DOUBT = 20


@dataclass
class View:
    """What a decider can see."""

    limits: Limits
    # As the cell sees them: the last reports, less what it has sent since.
    sites: list[Site]
    # Each site's last report alone, by id.
    reported: dict[int, dict[str, int]] = field(default_factory=dict)
    turns: Counter[tuple[str, int]] = field(default_factory=Counter)

    def minutes(self, case: Case, site: Site) -> float:
        return travel.ground_minutes(case, site, self.limits) or 0

    def capable(self, case: Case) -> list[Site]:
        """What a good coordinator would consider, the nearest first: the right sort of place, if there is one."""
        found = {site.id: misfits(case, site, self.limits) for site in self.sites}

        def suits(site: Site, grade: Grade, most: int) -> bool:
            is_too_doubtful = any(each.grade == Grade.DOUBT and each.minutes > most for each in found[site.id])
            return not is_too_doubtful and all(each.grade <= grade for each in found[site.id])

        for grade, most in ((Grade.FULL, SLIGHT_DOUBT), (Grade.FULL, 999), (Grade.LACKING, 999)):
            if suited := [site for site in self.sites if suits(site, grade, most)]:
                break
        return sorted(suited, key=lambda site: self.minutes(case, site))

    def near(self, case: Case) -> list[Site]:
        capable = self.capable(case)
        return [site for site in capable if self.minutes(case, site) <= self.minutes(case, capable[0]) + NEAR_MINUTES]


# The caller books each choice before it asks for the next.
Choices = Iterator[tuple[int, Site | None]]


def has_room(case: Case, free: dict[str, int]) -> bool:
    return all(free.get(need, 1) > 0 for need in case.needs)


def nearest(cases: Sequence[Case], view: View) -> Choices:
    for index, case in enumerate(cases):
        yield index, next(iter(view.capable(case)), None)


def _share_taken(case: Case, site: Site) -> float:
    """The coordinator's tally for the last hour, against a rule of thumb for what the place can take in one."""
    if case.is_red:
        return site.recent_reds / site.teams
    return site.recent_yellows / max((site.emergency_beds or 10) // 3, 1) if case.urgency == 1 else 0


def nearest_with_bed(cases: Sequence[Case], view: View) -> Choices:
    """The nearest that the tally shows to have a bed and a team. If no near one has, the least loaded of those."""
    for index, case in enumerate(cases):
        near = view.near(case)
        with_room = [site for site in near if has_room(case, site.free)]
        if not (with_room or case.is_red):
            with_room = [site for site in view.capable(case) if has_room(case, site.free)][:1]
        free = [site for site in with_room if _share_taken(case, site) < 1]
        yield index, free[0] if free else min(with_room or near, key=partial(_share_taken, case), default=None)


def round_robin(cases: Sequence[Case], view: View) -> Choices:
    for index, case in enumerate(cases):
        near = view.near(case)
        turn = [site for site in near if has_room(case, site.free)] or near
        view.turns[case.level, case.urgency] += 1
        yield index, turn[(view.turns[case.level, case.urgency] - 1) % len(turn)] if turn else None


def _first_ranked(case: Case, view: View) -> Site | None:
    return next((option.site for option in rank(case, view.sites, view.limits).advised), None)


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
    "nearest_with_bed": Strategy("Nearest, with a tally", nearest_with_bed),
    "round_robin": Strategy("Round-robin", round_robin),
    "ranking": Strategy("Our ranking", ranked),
    "plan": Strategy("Our plan", planned, every=5),
}
