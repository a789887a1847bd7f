"""The field rules, as a table. Their names are the East Alabama trauma plan's numbering."""

from collections.abc import Callable
from dataclasses import dataclass

from apps.placement.data import Case, Findings, Limits, Site
from apps.placement.findings import ANATOMIC, MECHANISM


@dataclass(frozen=True)
class Leg:
    """The soonest available site that `suits`. Every leg keeps to the region's time limit."""

    suits: Callable[[Site], object]
    within_limit: bool = True


def _level(*levels: int) -> Callable[[Site], bool]:
    return lambda site: site.trauma_level in levels


def _burns(site: Site) -> bool:
    return bool(site.burn_center and site.trauma_level) and not site.lacks("burn_service")


LEVEL_ONE = (Leg(_level(1)),)
ONE_IF_NEAR = (Leg(_level(1)), Leg(_level(2, 3)))
ANY_CENTER = (Leg(_level(1, 2, 3)),)
PEDIATRIC = (Leg(lambda site: site.pediatric_trauma_level == 1), Leg(_level(1, 2)), Leg(_level(3)))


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


# The first that applies decides.
# fmt: off
RULES = (
    Rule("A3", "GCS of 9 or less", lambda f, child: f.gcs is not None and f.gcs <= 9, LEVEL_ONE, "physiologic"),
    Rule("A2", "Meets physiologic criteria", lambda f, child: f.physiologic and not _mental_only(f),
         LEVEL_ONE, "physiologic"),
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
    # Ours, for injuries that the Alabama plan does not list.
    _found("B9", "tourniquet", ONE_IF_NEAR),
    _found("B10", "crush", ONE_IF_NEAR),
    _found("B11", "chest", ONE_IF_NEAR),
    _found("B12", "internal_bleeding", ONE_IF_NEAR),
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
    Rule("D", "The crew's discretion", lambda f, child: f.discretion, ANY_CENTER, "mechanism"),
)
# fmt: on


def entry_rule(case: Case, limits: Limits) -> Rule | None:
    if not case.findings or case.is_ill:
        return None
    return next((rule for rule in RULES if rule.applies(case.findings, case.is_child(limits))), None)
