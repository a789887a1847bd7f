"""Whether a facility can take a patient at all, and how well it is suited."""

from apps.placement.data import Case, Limits, Site

ADULT_AGE = 21
_KINDS = {
    **dict.fromkeys(["trauma_center", "burn_center", "acute_care_hospital"], ("hospital",)),
    "freestanding_ed": ("hospital", "freestanding_ed"),
    "urgent_care": ("hospital", "freestanding_ed", "urgent_care"),
}


def trauma_level_for(case: Case, site: Site, limits: Limits) -> int | None:
    return (case.is_child(limits) and site.pediatric_trauma_level) or site.trauma_level or site.pediatric_trauma_level


def incapable(case: Case, site: Site, limits: Limits) -> str:
    """Why it cannot give this patient's care, or nothing. What is unknown never excludes."""
    if case.going_back_to:
        # One bound for home is offered a bed only if the medical officer has decided against home.
        fits = case.going_back_to in (site.name, site.kind, "home", "anywhere")
        return "" if fits else "Not where the patient is going back to"
    stemi = case.findings and case.findings.stemi
    is_young = case.age is not None and case.age < ADULT_AGE
    rules = (
        (site.specialty in ("psychiatric", "rehabilitation"), f"A {site.specialty} hospital"),
        (site.kind not in _KINDS.get(case.level, (site.kind,)), "Not this level of care"),
        (site.specialty == "children" and case.age is not None and not is_young, "A children's hospital"),
        (case.level == "trauma_center" and not trauma_level_for(case, site, limits), "Not a trauma center"),
        (case.level == "burn_center" and site.burn_center is False, "Not a burn center"),
        (case.level == "burn_center" and site.lacks("burn_service"), "Burn service is down"),
        (case.head_injury and site.lacks("neurosurgery", "ct_scanner"), "No neurosurgery or CT for a head injury"),
        (case.ventilator and site.kind == "urgent_care", "Cannot keep a ventilated patient"),
        (stemi and not site.services.get("stemi"), "24/7 STEMI service is not reported available"),
    )
    return next((reason for applies, reason in rules if applies), "")


def doubts(case: Case, site: Site, limits: Limits) -> list[str]:
    """Each makes it less suited, and ranks it below every facility with fewer."""
    if case.going_back_to:
        return []
    child, level = case.is_child(limits), trauma_level_for(case, site, limits)
    needs_center = case.level == "trauma_center"
    neuro_known = site.services.get("neurosurgery") and site.services.get("ct_scanner")
    rules = (
        (needs_center and level and level > 2 and case.is_red, "Below Level II for an unstable patient"),
        (needs_center and level and level > 3, "A Level IV or V center"),
        (needs_center and child and not site.pediatric_trauma_level, "No pediatric trauma level"),
        (case.level == "burn_center" and site.burn_center is None, "Not known to be a burn center"),
        # Levels I and II must have neurosurgery to be designated.
        (case.head_injury and not neuro_known and (level or 5) > 2, "Neurosurgery and CT are not known"),
        (site.specialty == "children" and not child, "A children's hospital, and the patient may be an adult"),
        (site.specialty in ("women", "military", "other"), "A specialty or military hospital"),
        (site.kind in ("long_term_care", "alternate_care"), "Not an acute care facility"),
    )
    return [reason for applies, reason in rules if applies]


def unavailable(case: Case, site: Site) -> str:
    """Why it should not be asked just now, or nothing."""
    rules = (
        (case.at_a_facility and site.id == case.origin, "The patient is here now"),
        (site.id in dict(case.declined), f"Declined: {dict(case.declined).get(site.id)}"),
        (site.intake == "closed", "Closed"),
        (site.bypass, f"On {site.bypass} bypass"),
        (site.readiness == "red", "Red for trauma"),
    )
    return next((reason for applies, reason in rules if applies), "")
