"""Where a patient in the field should go: East Alabama's secondary triage, San Francisco's bypass rules, and
the North Central Texas cardiac plan. Where they differ, the order is: immediate cases, bypass, capability, load.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from apps.placement import travel
from apps.placement.cost import assess, first_stop
from apps.placement.data import Case, Findings, Limits, Site
from apps.placement.findings import ANATOMIC, IMMEDIATE, MECHANISM
from apps.placement.fit import Grade
from apps.placement.rules import ANY_CENTER, LEVEL_ONE, ONE_IF_NEAR, PEDIATRIC, RULES, Leg, Rule, entry_rule

__all__ = ["ANATOMIC", "ANY_CENTER", "IMMEDIATE", "LEVEL_ONE", "MECHANISM", "ONE_IF_NEAR", "PEDIATRIC", "RULES"]
__all__ += ["Direction", "Leg", "Rule", "direct", "entry_rule"]

# Once there is a queue at a rule's own choice, it keeps a patient unless another center is this much sooner.
RULE_MINUTES = 5
# A trauma center this much further than the nearest emergency department is still "preferable".
PREFERABLY_MINUTES = 5
STEMI_GOAL, STEMI_LONG_GOAL, STEMI_LONG_TRANSPORT, STEMI_AIR = 90, 120, 45, 30


@dataclass(frozen=True)
class Direction:
    rule: str
    site: Site | None
    minutes: float | None = None
    notes: tuple[str, ...] = ()
    # Go now, without waiting for the desks.
    immediate: bool = False
    # A Level I was passed over because it is on trauma system overload.
    around_overload: bool = False


def _best_level(site: Site) -> int | None:
    return min(filter(None, (site.trauma_level, site.pediatric_trauma_level)), default=None)


class _Router:
    def __init__(self, case: Case, found: Findings, sites: Sequence[Site], limits: Limits) -> None:
        self.case, self.found, self.limits, self.notes = case, found, limits, list[str]()
        self.minutes = {site.id: travel.ground_minutes(case, site, limits) for site in sites}
        self.given = {site.id: site for site in sites}
        if case.is_child(limits):
            sites = [replace(site, trauma_level=_best_level(site)) for site in sites]
        if (crew := found.minutes_to_level_one) is not None:
            # Their figure is to the closest Level I, so no other is nearer than that.
            for order, site in enumerate(sorted((each for each in sites if each.trauma_level == 1), key=self.time)):
                self.minutes[site.id] = max(crew, self.minutes[site.id] or 0) if order else crew
        if case.position and not (found.located or case.at_a_facility):
            self.notes.append(
                "Times are from the incident's location. If the scene is elsewhere, give its coordinates."
            )
        # A rule asks for a trauma center whatever level has been set so far.
        as_trauma = case if case.level in ("trauma_center", "burn_center") else replace(case, level="trauma_center")
        self.options = {
            site.id: assess(as_trauma, site, limits) for site in self.given.values() if self._takes_this_age(site)
        }
        # Bypass and color are each rule's own business, so only the rest is filtered here.
        self.sites = sorted((site for site in sites if self._is_open(site)), key=self.time_to_care)
        self.neurologic = bool(case.head_injury or (found.gcs or 15) < 15 or found.mental_status_only)
        self.neurologic |= bool(found.anatomic & {"penetrating_head", "paralysis"})

    def _takes_this_age(self, site: Site) -> bool:
        return site.has_emergency_physician and (site.seems != "children" or self.case.is_child(self.limits))

    def _is_open(self, site: Site) -> bool:
        if site.id not in self.options or site.halted or site.intake == "closed":
            return False
        return self.options[site.id].worst != Grade.ASIDE

    def load(self, site: Site) -> float:
        option = self.options[site.id]
        shortages = sum(each.minutes for each in option.misfits if each.grade == Grade.FULL)
        return option.wait + option.delay_to_others + shortages

    def time_to_care(self, site: Site) -> float:
        """The shared cost, less what it charges for a trauma level: which levels will do is each rule's to say."""
        doubts = (each for each in self.options[site.id].misfits if each.grade == Grade.DOUBT)
        priced = sum(each.minutes for each in doubts if each.code not in ("trauma_level", "neurosurgery"))
        return self.time(site) + self.load(site) + priced

    def time(self, site: Site) -> float:
        minutes = self.minutes[site.id]
        return float("inf") if minutes is None else minutes

    def within(self, site: Site, limit: int) -> bool:
        """Exactly at the limit counts as within it, and so does an unknown scene: both give the higher level."""
        minutes = self.minutes[site.id]
        return not self.case.position if minutes is None else minutes <= limit

    def to(self, rule: str, site: Site | None, **marks: bool) -> Direction:
        if site and self.minutes[site.id] is None:
            self.notes.append("Travel times are unknown, so this may not be the closest. Give the scene's coordinates.")
        minutes = self.minutes[site.id] if site else None
        return Direction(rule, site and self.given[site.id], minutes, tuple(self.notes), **marks)

    def immediate(self) -> Direction:
        causes = "; ".join(IMMEDIATE[key] for key in IMMEDIATE if key in self.found.immediate)
        # With no times, any name would be a guess, and the crew knows the roads.
        timed = [site for site in self.sites if self.minutes[site.id] is not None and self.case.position]
        soonest = {site.id: self.time(site) + self.options[site.id].wait for site in timed}
        timed.sort(key=lambda site: soonest[site.id])
        near = [site for site in timed if soonest[site.id] <= soonest[timed[0].id] + PREFERABLY_MINUTES]
        centers = (site for site in near if site.trauma_level and not site.bypass and site.readiness != "red")
        return self.to(f"A4: {causes}", next(centers, near[0] if near else None), immediate=True)

    def trauma(self, rule: Rule) -> Direction:
        name, site = f"{rule.name}: {rule.text}", self._follow(rule, self.sites)
        around = rule.kind != "physiologic" and site != self._follow(rule, self.sites, ignore_overload=True)
        if around:
            self.notes.append("A Level I on trauma system overload was passed over.")
        if site and site.bypass:
            return self._around_bypass(rule, site)
        if site and (stop := first_stop(self.case, list(self.options.values()), self.limits)):
            self.notes.append(f"The right center is too far. Stabilize here, then go on to {site.name}.")
            return self.to(name, stop.site)
        return self.to(name, site, around_overload=around)

    def _follow(self, rule: Rule, sites: list[Site], *, ignore_overload: bool = False) -> Site | None:
        physiologic, limit = rule.kind == "physiologic", self.limits.level_one_minutes
        usable = [
            site
            for site in sites
            if site.readiness != "red"
            and (physiologic or ignore_overload or not site.overloaded)
            and not ((self.neurologic or physiologic) and site.lacks("neurosurgery", "ct_scanner"))
        ]
        for leg in rule.legs:
            suited = [site for site in usable if leg.suits(site) and (not leg.within_limit or self.within(site, limit))]
            if suited:
                return self._unless_busy(self._among(suited, usable, physiologic), usable, quietly=ignore_overload)
        centers = [site for site in usable if site.trauma_level in (1, 2, 3)]
        if physiologic and any(site.trauma_level == 1 and site.lacks("neurosurgery", "ct_scanner") for site in sites):
            # A2: a Level III stands in for a Level I without neurosurgery only if it is known to have it.
            able = [each for each in centers if each.trauma_level != 3 or each.services.get("neurosurgery")]
            centers = able or centers
        if not ignore_overload:
            self.notes.append(
                f"The rule's own destination is not available within {limit} minutes, so this is the soonest center."
            )
        return next(iter(centers), None)

    def _unless_busy(self, chosen: Site, usable: list[Site], *, quietly: bool) -> Site:
        if not self.load(chosen):
            return chosen
        centers = [site for site in usable if not self.options[site.id].left_out]
        best = min(centers, key=lambda site: self.options[site.id].cost, default=chosen)
        if self.options[chosen.id].cost <= self.options[best.id].cost + RULE_MINUTES:
            return chosen
        if not quietly:
            self.notes.append(f"{chosen.name} was passed over, as it is busy or full.")
        return best

    def _among(self, suited: list[Site], usable: list[Site], physiologic: bool) -> Site:
        closest, limits = suited[0], self.limits
        greens = [site for site in suited if site.readiness != "yellow" and self.within(site, limits.level_one_minutes)]
        if closest.lacks("trauma_surgeon") and physiologic:
            nearer = (site for site in usable if site.trauma_level == 2 and self.time(site) < self.time(closest))
            return next((site for site in nearer if self.within(site, limits.level_two_minutes)), closest)
        if closest.lacks("trauma_surgeon"):
            return next(iter(greens), closest)
        return closest

    def _around_bypass(self, rule: Rule, bypassed: Site) -> Direction:
        others = [site for site in self.sites if not site.bypass and site.readiness != "red"]
        name, found = f"{bypassed.bypass.title()} bypass at {bypassed.name}, after {rule.name}: {rule.text}", self.found
        if bypassed.bypass == "partial":
            self.notes.append(f"First ask the base hospital physician whether {bypassed.name} can take this patient.")
        elif rule.kind != "physiologic" and not (found.anatomic or found.physiologic):
            self.notes.append("Mechanism only: by ground to the nearest open hospital.")
            return self.to(name, min((site for site in others if site.kind == "hospital"), key=self.time, default=None))
        centers = [site for site in others if site.trauma_level in (1, 2, 3) or site.pediatric_trauma_level]
        if self.case.is_child(self.limits):
            centers = [site for site in centers if site.pediatric_trauma_level] or centers
        site = self._follow(rule, centers)
        if pads := [each for each in centers if each.helipad and (each.trauma_level or 9) <= 2]:
            self.notes.append(f"Fly if possible. By air, go to {pads[0].name}.")
        return self.to(name, site)

    def cardiac(self) -> Direction:
        able = (each for each in self.sites if each.services.get("stemi"))
        near = (each for each in able if self.within(each, self.limits.level_one_minutes))
        site = min(near, key=self.time, default=None)
        if site and (ground := self.minutes[site.id]) is not None:
            goal = STEMI_LONG_GOAL if self.case.at_a_facility or ground >= STEMI_LONG_TRANSPORT else STEMI_GOAL
            at_door = ground + (self.found.minutes_since_contact or 0)
            left = f"leaves {goal - at_door:.0f} min of" if at_door <= goal else "is past"
            self.notes.append(f"Arrival about {at_door:.0f} min after first contact {left} the {goal}-minute goal.")
            air = travel.air_minutes(self.case, site, self.limits)
            if ground > STEMI_AIR and air is not None and air <= ground:
                self.notes.append(f"Consider air: about {air:.0f} min, against {ground:.0f} by ground.")
        return self.to("STEMI: the closest center whose 24/7 service is available", site)


def direct(case: Case, sites: Sequence[Site], limits: Limits) -> Direction | None:
    """None unless the patient has a field assessment to which a rule applies."""
    if not (found := case.findings):
        return None
    rule = entry_rule(case, limits)
    if not (rule or found.immediate or found.stemi or found.chosen_site) or case.going_back_to:
        return None
    router = _Router(case, found, sites, limits)
    with_a_physician = any(site.id == case.origin and site.has_emergency_physician for site in sites)
    if found.immediate and not with_a_physician:
        return router.immediate()
    advised = router.trauma(rule) if rule else router.cardiac() if found.stemi else None
    chosen = next((site for site in sites if site.id == found.chosen_site and site.id not in dict(case.declined)), None)
    if not chosen or (advised and advised.site is chosen):
        return advised
    router.notes = (
        [f"Urge them to go to {advised.site.name} (rule {advised.rule})."] if advised and advised.site else []
    )
    return router.to("Note 5: the patient's own choice prevails", chosen)
