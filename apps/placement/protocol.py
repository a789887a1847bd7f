"""Where a patient in the field should go: East Alabama's secondary triage, San Francisco's bypass rules, and
the North Central Texas cardiac plan. Where they differ, the order is: immediate cases, bypass, capability, load.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from apps.placement import capability, travel
from apps.placement.data import Case, Findings, Limits, Site

IMMEDIATE = {
    "airway": "Airway or ventilation cannot be managed",
    "bleeding": "Severe bleeding cannot be stopped",
    "access": "No IV or IO in an unstable, hypovolemic patient",
    "arrest": "Impending arrest, or in or after resuscitation",
}
ANATOMIC = {
    "flail_chest": "Flail chest",
    "long_bone": "Long bone fracture",
    "penetrating_head": "Penetrating head injury",
    "major_burn": "Burns over 15%, or with trauma in the same area",
    "amputation_recovered": "Amputation, part recovered and not mangled",
    "amputation_lost": "Amputation, part lost or mangled",
    "paralysis": "Acute paralysis",
    "pelvis": "Unstable pelvis",
}
MECHANISM = {
    "death_in_vehicle": "Death in the same passenger area",
    "ejection": "Ejection",
    "motorcycle": "Motorcycle, bicycle or ATV",
    "pedestrian": "Auto versus pedestrian",
    "fall": "Fall of over 20 feet",
    "crash_alert": "A crash notification of high risk",
}
# A trauma center this much further than the nearest emergency department is still "preferable".
PREFERABLY_MINUTES = 5
STEMI_GOAL, STEMI_LONG_GOAL, STEMI_LONG_TRANSPORT, STEMI_AIR = 90, 120, 45, 30


@dataclass(frozen=True)
class Leg:
    """The closest available site that `suits`, if need be within the region's time limit."""

    suits: Callable[[Site], object]
    within_limit: bool = False


def _level(*levels: int) -> Callable[[Site], bool]:
    return lambda site: site.trauma_level in levels


def _burns(site: Site) -> bool:
    return bool(site.burn_center and site.trauma_level) and not site.lacks("burn_service")


LEVEL_ONE = (Leg(_level(1)),)
ONE_IF_NEAR = (Leg(_level(1), True), Leg(_level(2, 3)))
ANY_CENTER = (Leg(_level(1, 2, 3)),)
PEDIATRIC = (Leg(lambda site: site.pediatric_trauma_level == 1, True), Leg(_level(1, 2), True), Leg(_level(3)))


@dataclass(frozen=True)
class Rule:
    name: str
    text: str
    applies: Callable[[Findings, bool], object]
    legs: tuple[Leg, ...]
    # What kind of criterion it is, which the bypass and overload rules ask.
    kind: str


def _found(name: str, key: str, legs: tuple[Leg, ...]) -> Rule:
    kind, text = ("anatomic", ANATOMIC[key]) if key in ANATOMIC else ("mechanism", MECHANISM[key])
    return Rule(name, text, lambda found, child: key in found.anatomic | found.mechanism, legs, kind)


def _mental_only(found: Findings) -> bool:
    return bool(found.physiologic and found.mental_status_only and found.gcs and not found.anatomic)


def _entered(found: Findings) -> bool:
    return bool(found.anatomic or found.mechanism or found.discretion or _mental_only(found))


# The first that applies decides. Names are the Alabama plan's numbering.
# fmt: off
RULES = (
    Rule("A3", "GCS of 9 or less", lambda f, child: f.gcs is not None and f.gcs <= 9, LEVEL_ONE, "physiologic"),
    Rule("A2", "Meets physiologic criteria", lambda f, child: f.physiologic and not _mental_only(f),
         (Leg(_level(1), True),), "physiologic"),
    _found("B4", "major_burn", (Leg(lambda site: _burns(site) and site.trauma_level == 1), Leg(_burns), *LEVEL_ONE)),
    _found("B5", "amputation_recovered",
           (Leg(lambda site: site.trauma_level == 1 and site.services.get("replant")), *LEVEL_ONE)),
    Rule("E1", "A child", lambda f, child: child and _entered(f), PEDIATRIC, "by findings"),
    _found("B3", "penetrating_head", LEVEL_ONE),
    _found("B1", "flail_chest", ONE_IF_NEAR),
    _found("B2", "long_bone", ONE_IF_NEAR),
    _found("B6", "amputation_lost", ONE_IF_NEAR),
    _found("B7", "paralysis", ONE_IF_NEAR),
    _found("B8", "pelvis", ONE_IF_NEAR),
    Rule("E2", "Pregnancy", lambda f, child: f.pregnant and _entered(f), ONE_IF_NEAR, "by findings"),
    _found("C1", "death_in_vehicle", ONE_IF_NEAR),
    _found("C2", "ejection", ONE_IF_NEAR),
    _found("C5", "fall", ONE_IF_NEAR),
    _found("C6", "crash_alert", ONE_IF_NEAR),
    # It allows a lower level, so it must not outrank a finding that asks for a higher one.
    Rule("A3b", "Altered mental status, GCS over 9, stable vital signs", lambda f, child: _mental_only(f),
         ANY_CENTER, "physiologic"),
    _found("C3", "motorcycle", ANY_CENTER),
    _found("C4", "pedestrian", ANY_CENTER),
    Rule("D", "The crew's discretion", lambda f, child: f.discretion, (Leg(_level(1, 2, 3), True),), "mechanism"),
)
# fmt: on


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


def entry_rule(case: Case, limits: Limits) -> Rule | None:
    return next((rule for rule in RULES if case.findings and rule.applies(case.findings, case.is_child(limits))), None)


class _Router:
    def __init__(self, case: Case, found: Findings, sites: Sequence[Site], limits: Limits) -> None:
        self.case, self.found, self.limits, self.notes = case, found, limits, list[str]()
        self.minutes = {site.id: travel.ground_minutes(case, site, limits) for site in sites}
        self.given = {site.id: site for site in sites}
        if case.is_child(limits):
            sites = [
                replace(
                    site, trauma_level=min(filter(None, (site.trauma_level, site.pediatric_trauma_level)), default=None)
                )
                for site in sites
            ]
        if (crew := found.minutes_to_level_one) is not None:
            # Their figure is to the closest Level I, so no other is nearer than that.
            for order, site in enumerate(sorted((each for each in sites if each.trauma_level == 1), key=self.time)):
                self.minutes[site.id] = max(crew, self.minutes[site.id] or 0) if order else crew
        if case.position and not (found.located or case.at_a_facility):
            self.notes.append(
                "Times are from the incident's location. If the scene is elsewhere, give its coordinates."
            )
        # Bypass and color are each rule's own business, so only the rest is filtered here.
        fit = (site for site in sites if not capability.unavailable(case, replace(site, bypass="", readiness="")))
        self.sites = sorted((site for site in fit if self._takes_this_age(site)), key=self.time)
        self.neurologic = bool(case.head_injury or (found.gcs or 15) < 15 or found.mental_status_only)
        self.neurologic |= bool(found.anatomic & {"penetrating_head", "paralysis"})

    def _takes_this_age(self, site: Site) -> bool:
        return site.has_emergency_physician and (site.specialty != "children" or self.case.is_child(self.limits))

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
        return Direction(
            rule, site and self.given[site.id], self.minutes[site.id] if site else None, tuple(self.notes), **marks
        )

    def immediate(self) -> Direction:
        causes = "; ".join(IMMEDIATE[key] for key in IMMEDIATE if key in self.found.immediate)
        # With no times, any name would be a guess, and the crew knows the roads.
        timed = [site for site in self.sites if self.minutes[site.id] is not None and self.case.position]
        near = [site for site in timed if self.time(site) <= self.time(timed[0]) + PREFERABLY_MINUTES]
        centers = (site for site in near if site.trauma_level and not site.bypass and site.readiness != "red")
        return self.to(f"A4: {causes}", next(centers, near[0] if near else None), immediate=True)

    def trauma(self, rule: Rule) -> Direction:
        name, site = f"{rule.name}: {rule.text}", self._follow(rule, self.sites)
        around = rule.kind != "physiologic" and site != self._follow(rule, self.sites, ignore_overload=True)
        if around:
            self.notes.append("A Level I on trauma system overload was passed over.")
        if site and site.bypass:
            return self._around_bypass(rule, site)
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
            if suited := [
                site for site in usable if leg.suits(site) and (not leg.within_limit or self.within(site, limit))
            ]:
                return self._among(suited, usable, physiologic)
        centers = [site for site in usable if site.trauma_level in (1, 2, 3)]
        if physiologic and any(site.trauma_level == 1 and site.lacks("neurosurgery", "ct_scanner") for site in sites):
            # A2: a Level III stands in for a Level I without neurosurgery only if it is known to have it.
            centers = [
                each for each in centers if each.trauma_level != 3 or each.services.get("neurosurgery")
            ] or centers
        if not ignore_overload:
            self.notes.append("The rule's own destination is not available, so this is the nearest center that is.")
        return next((site for site in centers if site.readiness != "yellow"), centers[0] if centers else None)

    def _among(self, suited: list[Site], usable: list[Site], physiologic: bool) -> Site:
        closest, limits = suited[0], self.limits
        greens = [site for site in suited if site.readiness != "yellow" and self.within(site, limits.level_one_minutes)]
        if closest.lacks("trauma_surgeon") and physiologic:
            nearer = (site for site in usable if site.trauma_level == 2 and self.time(site) < self.time(closest))
            return next((site for site in nearer if self.within(site, limits.level_two_minutes)), closest)
        if closest.lacks("trauma_surgeon"):
            return next(iter(greens), closest)
        if physiologic and closest.reds_inbound:
            return next((site for site in greens if site.trauma_level == 1 and not site.reds_inbound), closest)
        return closest

    def _around_bypass(self, rule: Rule, bypassed: Site) -> Direction:
        others = [site for site in self.sites if not site.bypass and site.readiness != "red"]
        name, found = f"{bypassed.bypass.title()} bypass at {bypassed.name}, after {rule.name}: {rule.text}", self.found
        if bypassed.bypass == "partial":
            self.notes.append(f"First ask the base hospital physician whether {bypassed.name} can take this patient.")
        elif rule.kind != "physiologic" and not (found.anatomic or found.physiologic):
            self.notes.append("Mechanism only: by ground to the nearest open hospital.")
            return self.to(name, next((site for site in others if site.kind == "hospital"), None))
        centers = [site for site in others if site.trauma_level in (1, 2, 3) or site.pediatric_trauma_level]
        if self.case.is_child(self.limits):
            centers = [site for site in centers if site.pediatric_trauma_level] or centers
        site = self._follow(rule, centers)
        pad = next(
            (each for each in centers if each.helipad and (each.trauma_level or 9) <= 2 and each.readiness != "red"),
            None,
        )
        self.notes += [f"Fly if possible. By air, go to {pad.name}."] if pad else []
        return self.to(name, site)

    def cardiac(self) -> Direction:
        site = next((each for each in self.sites if each.services.get("stemi")), None)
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
    router, rule = _Router(case, found, sites, limits), entry_rule(case, limits)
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
