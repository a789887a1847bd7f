"""The one judgement of fit: what is wrong with this facility, or this vehicle, for this patient.

The ranking leaves out or prices what is found here, an offer asks about it, and afterwards it is a concern.
"""

from collections.abc import Iterator
from enum import IntEnum, auto
from typing import NamedTuple

from apps.placement.dangers import needs_a_hospital
from apps.placement.data import INTENSIVE_BEDS, Case, Limits, Site
from apps.placement.names import SORT_NAMES, is_for_the_elderly

ADULT_AGE = 21
NAMES = {
    "icu": "ICU",
    "non_icu": "non-ICU",
    "pediatric_icu": "pediatric ICU",
    "nicu": "neonatal ICU",
    "long_term_care": "long-term care",
}
# What silence costs. Old figures never cost more than none.
UNREPORTED = 10
SIDEWAYS = 90
# A center that is priced this high can stabilize the patient, who must then go on.
ONLY_A_STOP = 60
# After "no bed", the next patient is likely to be turned down too.
SAID_NO = 60
ADVANCED = {"air_rotor", "air_fixed_wing", "als_transport", "als_non_transport"}
# The assets that can be expected to meet each need. Any can carry an escort.
MEETS = {
    "oxygen": {*ADVANCED, "bls_transport", "ambu_bus"},
    **dict.fromkeys(["drips", "monitor", "ventilator"], ADVANCED),
}
MEETS |= {"stretcher": MEETS["oxygen"], "isolation": {*ADVANCED, "bls_transport"}}
ASSET_NAMES = {"bls_transport": "BLS Transport", "ambu_bus": "Ambu-bus", "private_vehicle": "Private Vehicle"}
_KINDS = {
    **dict.fromkeys(["trauma_center", "burn_center", "acute_care_hospital"], ("hospital",)),
    "freestanding_ed": ("hospital", "freestanding_ed"),
    "urgent_care": ("hospital", "freestanding_ed", "urgent_care"),
}
_WARD_BEDS = ("non_icu", "pediatric", "obstetric", "psychiatric", "long_term_care")


class Grade(IntEnum):
    # Costs minutes, and is shown.
    DOUBT = auto()
    # Something that the patient would hold has run out.
    FULL = auto()
    # It lacks what the patient needs, but is better than nothing.
    LACKING = auto()
    # It is the wrong sort of place.
    WRONG = auto()
    CLOSED = auto()
    # Nothing is wrong with it, but there is no point in asking.
    ASIDE = auto()


class Misfit(NamedTuple):
    code: str
    text: str
    grade: Grade
    minutes: float = 0


def trauma_level_for(case: Case, site: Site, limits: Limits) -> int | None:
    return (case.is_child(limits) and site.pediatric_trauma_level) or site.trauma_level or site.pediatric_trauma_level


def misfits(case: Case, site: Site | None, limits: Limits, asset: str = "") -> list[Misfit]:
    """A vehicle's misfits have codes that begin with "vehicle"."""
    found = list(_vehicle(case, site, asset)) if asset not in ("", "other") else []
    if not site:
        return found
    found += _availability(case, site)
    if case.going_back_to:
        # One bound for home is offered a bed only if the medical officer has decided against home.
        if case.going_back_to not in (site.name, site.kind, "home", "anywhere"):
            found.append(Misfit("return", "Not where the patient is going back to", Grade.ASIDE))
    else:
        found += _sort_of_place(case, site, limits)
        found += (_unless_sideways(each, case) for each in _trauma_and_burns(case, site, limits))
        found += _services(case, site, limits)
        found += _units(case, site, limits)
    found += _status(case, site)
    found += _room(case, site)
    if site.will_take.get(case.triage):
        # Its own word is newer than any count, or the lack of one.
        return [each for each in found if each.code.split()[0] not in ("full", "unreported", "old", "said_no")]
    return found


def gives_the_level(case: Case, site: Site, limits: Limits) -> bool:
    """Whether it is the right sort of place for the level of care, and more than a stop on the way to one."""
    if case.going_back_to:
        return True
    as_a_center = list(_trauma_and_burns(case, site, limits))
    is_lacking = any(each.grade >= Grade.LACKING for each in (*_sort_of_place(case, site, limits), *as_a_center))
    return not is_lacking and all(each.minutes < ONLY_A_STOP for each in as_a_center)


def _availability(case: Case, site: Site) -> Iterator[Misfit]:
    if case.at_a_facility and site.id == case.origin:
        yield Misfit("here", "The patient is here now", Grade.ASIDE)
    for pk, reason in reversed(case.declined):
        if pk == site.id:
            yield Misfit("declined", f"Declined: {reason}", Grade.ASIDE)
    if site.halted:
        yield Misfit(f"halted {site.halted}", site.halted.capitalize(), Grade.CLOSED)
    if site.intake == "closed":
        yield Misfit("closed", "Closed", Grade.CLOSED)
    if site.bypass:
        yield Misfit(f"{site.bypass} bypass", f"On {site.bypass} bypass", Grade.CLOSED)
    if site.readiness == "red":
        yield Misfit("red", "Red for trauma", Grade.CLOSED, 90)


def _sort_of_place(case: Case, site: Site, limits: Limits) -> Iterator[Misfit]:
    seems, is_resident = site.seems, case.bed_type in ("psychiatric", "long_term_care") and not needs_a_hospital(case)
    if is_resident:
        yield from _residence(case, site)
        return
    if site.specialty in ("psychiatric", "rehabilitation"):
        yield Misfit("sort", f"A {site.specialty} hospital", Grade.WRONG)
    elif site.specialty == "children" and case.age is not None and case.age >= ADULT_AGE:
        yield Misfit("sort", "A children's hospital", Grade.WRONG)
    elif site.kind not in _KINDS.get(case.level, (site.kind,)):
        is_a_stopgap = site.kind == "freestanding_ed"
        yield Misfit("kind", "Not this level of care", Grade.LACKING if is_a_stopgap else Grade.WRONG, 60)
    elif site.kind in ("long_term_care", "alternate_care"):
        yield Misfit("kind", "Not an acute care facility", Grade.WRONG if case.is_unstable else Grade.DOUBT, 60)
    elif case.ventilator and site.kind == "urgent_care":
        yield Misfit("kind", "Cannot keep a ventilated patient", Grade.WRONG)
    elif seems == "children":
        if not case.is_child(limits):
            yield Misfit("sort", "A children's hospital, and the patient may be an adult", Grade.DOUBT, 45)
        elif site.abilities.get("emergency_department") is False:
            yield Misfit("ed", "No emergency department", Grade.DOUBT if case.is_ill else Grade.LACKING, 60)
        elif not site.has_emergency_physician:
            yield Misfit("sort", "No beds are listed: it may be a clinic", Grade.DOUBT, 90)
    elif seems == "women" and case.bed_type in ("obstetric", "nicu"):
        return
    elif site.abilities.get("emergency_department") is False:
        yield Misfit("ed", "No emergency department", Grade.DOUBT if case.is_ill else Grade.LACKING, 120)
    elif seems:
        text = SORT_NAMES[seems].capitalize() if seems == site.specialty else f"Its name suggests {SORT_NAMES[seems]}"
        if site.abilities.get("emergency_department"):
            yield Misfit("sort", text, Grade.DOUBT, 30)
        else:
            yield Misfit("sort", f"{text}: it may have no emergency department", Grade.DOUBT, 90)


def _residence(case: Case, site: Site) -> Iterator[Misfit]:
    """For someone who needs a psychiatric or a long-term care bed, and nothing more."""
    is_psychiatric = site.specialty == "psychiatric"
    if site.kind in ("freestanding_ed", "urgent_care"):
        yield Misfit("kind", "It has no inpatient beds", Grade.WRONG)
    elif site.specialty == "children" and (case.age or ADULT_AGE) >= ADULT_AGE:
        yield Misfit("sort", "A children's hospital", Grade.WRONG)
    elif case.bed_type == "psychiatric":
        if is_for_the_elderly(site.name) and (case.age or ADULT_AGE) < 55:
            yield Misfit("sort", "Its name suggests a unit for the elderly", Grade.DOUBT, 120)
        if not is_psychiatric:
            yield from _ability(site, "psychiatry", "psychiatric unit", unknown=90)
    elif is_psychiatric:
        yield Misfit("sort", "A psychiatric hospital", Grade.WRONG)
    elif site.kind != "long_term_care":
        yield Misfit("kind", "Not a long-term care facility", Grade.DOUBT, 120)


def _trauma_and_burns(case: Case, site: Site, limits: Limits) -> Iterator[Misfit]:
    level, child = trauma_level_for(case, site, limits), case.is_child(limits)
    if case.level == "burn_center":
        if site.burn_center and not site.lacks("burn_service"):
            return
        text = "Burn service is down" if site.burn_center or site.lacks("burn_service") else "Not a burn center"
        if site.burn_center is None and not site.lacks("burn_service"):
            text = "Not known to be a burn center"
        if level and level <= 3:
            yield Misfit("burns", f"{text}: it can stabilize, then transfer", Grade.DOUBT, 60 + 10 * (level - 1))
        else:
            yield Misfit("burns", text, Grade.LACKING, 150)
    if case.level != "trauma_center":
        return
    if level and site.lacks("trauma_service"):
        yield Misfit("trauma", "Its trauma service is unavailable", Grade.LACKING, 90)
    if not level:
        if child and site.specialty == "children":
            yield Misfit(
                "children's", "A children's hospital, but no pediatric trauma level is entered", Grade.DOUBT, 25
            )
        else:
            yield Misfit("trauma", "Not a trauma center", Grade.LACKING, 90)
        return
    if level > 3:
        yield Misfit("trauma_level", "A Level IV or V center", Grade.DOUBT, 75)
    elif level == 3 and case.is_critical:
        yield Misfit("trauma_level", "Below Level II for an unstable patient", Grade.DOUBT, 30)
    if child and not site.pediatric_trauma_level:
        yield Misfit("pediatric", "No pediatric trauma level", Grade.DOUBT, 20)


def _unless_sideways(misfit: Misfit, case: Case) -> Misfit:
    """A stop that can only stabilize is of no use to a patient who is at such a place already."""
    as_able = (case.origin_trauma_level or 9) <= 2 or (misfit.grade == Grade.LACKING and case.at_a_facility)
    if not as_able or misfit.code == "children's":
        return misfit
    return misfit._replace(minutes=misfit.minutes + SIDEWAYS)


def _services(case: Case, site: Site, limits: Limits) -> Iterator[Misfit]:
    found = case.findings
    anatomic = found.anatomic if found else frozenset[str]()
    low_gcs = not case.is_ill and any(each.sign == "gcs" for each in case.risks)
    if (case.head_injury and not case.is_ill) or low_gcs or not anatomic.isdisjoint({"penetrating_head", "paralysis"}):
        known = site.services.get("neurosurgery") and site.services.get("ct_scanner")
        if site.lacks("neurosurgery", "ct_scanner"):
            yield Misfit("neurosurgery", "No neurosurgery or CT for a head injury", Grade.LACKING, 90)
        # Levels I and II must have neurosurgery to be designated.
        elif not known and (trauma_level_for(case, site, limits) or 5) > 2:
            yield Misfit("neurosurgery", "Neurosurgery and CT are not known", Grade.DOUBT, 30)
    broken = case.long_bone_fractures or not anatomic.isdisjoint({"long_bone", "pelvis", "crush"})
    if broken and site.lacks("orthopedic_surgery"):
        grade = Grade.DOUBT if case.is_critical else Grade.LACKING
        yield Misfit("orthopedics", "No orthopedic surgery for these fractures", grade, 30)
    is_a_heart_attack = (found and found.stemi) or (case.service == "cardiac" and case.stated_urgency == 0)
    if is_a_heart_attack and not site.services.get("stemi"):
        grade = Grade.LACKING if site.lacks("stemi") else Grade.DOUBT
        yield Misfit("stemi", "24/7 STEMI service is not reported available", grade, 45)
    elif (case.chest_pain or case.service == "cardiac") and site.lacks("stemi"):
        yield Misfit("stemi", "No 24/7 STEMI service", Grade.DOUBT, 30)
    if case.stroke or case.service == "stroke" or (case.head_injury and case.is_ill):
        if site.lacks("stroke_general", "ct_scanner"):
            yield Misfit("stroke", "No stroke service or CT", Grade.LACKING, 90)
        elif not site.services.get("stroke_neuro_ir"):
            known = site.services.get("stroke_general")
            text = "Not known to retrieve clots" if known else "Stroke service not known"
            yield Misfit("stroke", text, Grade.DOUBT, (30 if case.is_critical else 5) + (0 if known else 10))


def _units(case: Case, site: Site, limits: Limits) -> Iterator[Misfit]:
    # A trauma or burn center is chosen for the injury, and can call in the rest.
    vital = case.level not in ("trauma_center", "burn_center")
    seems = site.seems
    if case.bed_type == "nicu":
        yield from _ability(site, "neonatal_icu", "neonatal ICU", unknown=10 if seems in ("children", "women") else 90)
    elif case.bed_type == "pediatric_icu" and vital:
        yield from _ability(site, "pediatric_icu", "pediatric ICU", unknown=0 if seems == "children" else 90)
    elif case.is_child(limits) and vital and case.bed_type != "emergency" and seems != "children":
        yield from _ability(site, "pediatrics", "pediatric unit", unknown=15, vital=case.is_ill or case.is_critical)
    if (case.needs_obstetrics or case.service == "obstetrics") and seems != "women":
        yield from _ability(site, "obstetrics", "obstetrics", unknown=20 if vital else 0, vital=vital)
    if case.dialysis and site.kind == "hospital":
        yield from _ability(site, "dialysis", "dialysis", unknown=10 if vital else 0, vital=vital)


def _ability(site: Site, key: str, name: str, *, unknown: int, vital: bool = True) -> Iterator[Misfit]:
    able = site.abilities.get(key)
    if able is False:
        yield Misfit(key, f"No {name}", Grade.LACKING, 120) if vital else Misfit(key, f"No {name}", Grade.DOUBT, 20)
    elif able is None and unknown:
        yield Misfit(key, f"{name[0].upper()}{name[1:]} not known", Grade.DOUBT, unknown)


def _status(case: Case, site: Site) -> Iterator[Misfit]:
    if site.intake.startswith("advisory"):
        yield Misfit("advisory", "On advisory", Grade.DOUBT, 10)
    if site.readiness == "yellow" and case.level == "trauma_center":
        yield Misfit("yellow", "Yellow for trauma", Grade.DOUBT, 10)
    if site.stated_teams == 0 and case.is_critical:
        yield Misfit("no_team", "Reports no resuscitation team", Grade.DOUBT, 30)
    for trouble in site.troubles:
        yield Misfit("trouble", trouble, Grade.DOUBT, 10)
    if case.bed_type not in site.free and (case.goes_by_need or case.needs[-1] not in site.free):
        yield Misfit("unreported", "Has not reported what is free", Grade.DOUBT, UNREPORTED)
    elif site.hours_old is not None and site.hours_old >= 2:
        yield Misfit("old", f"Figures are {site.hours_old:.0f} hours old", Grade.DOUBT, min(site.hours_old, UNREPORTED))


def shortage_minutes(case: Case, site: Site, need: str) -> int:
    """What it costs this patient if the facility has run out of this."""
    if not case.is_critical or case.is_ill:
        return 90
    if need != case.bed_type:
        return 30
    return 5 if _takes_a_red(case, site, need) else 15


def _takes_a_red(case: Case, site: Site, need: str) -> bool:
    """It has said that it can take a red. The bed can be found while the team works."""
    return case.is_critical and not case.is_ill and need == case.bed_type and site.free.get("red", 0) >= 1


def _room(case: Case, site: Site) -> Iterator[Misfit]:
    for need in case.needs:
        if site.free.get(need, 1) < 1:
            grade = Grade.DOUBT if _takes_a_red(case, site, need) else Grade.FULL
            text = f"No {NAMES.get(need, need)} capacity free"
            yield Misfit(f"full {need}", text, grade, shortage_minutes(case, site, need))
    # No room for a yellow means none for a red either, but not the other way round.
    if said := [words for bed, urgency, words in site.said_no if bed == case.bed_type or case.urgency <= urgency]:
        yield Misfit("said_no", said[-1], Grade.DOUBT, SAID_NO)
    if case.bed_type in _WARD_BEDS and case.is_unstable and not case.going_back_to:
        yield Misfit("ward_bed", f"A {NAMES.get(case.bed_type, case.bed_type)} bed is too little", Grade.DOUBT)


def why_advanced(case: Case) -> list[str]:
    """What calls for a paramedic on the way, beside the equipment asked for."""
    reasons = [each.text for each in case.risks]
    if case.findings and case.findings.stemi:
        reasons.append("STEMI")
    conditions = {
        "Chest pain": case.chest_pain,
        "Signs of stroke": case.stroke,
        "Medical emergency": case.medical_emergency,
        "Inhalation injury": case.inhalation,
        "Head injury": case.head_injury and not case.is_ill,
        "Triage red": case.triage == "red",
        "Needs intensive care": case.bed_needed in INTENSIVE_BEDS,
        "Emergent": case.stated_urgency == 0,
        f"For the {case.service} service": case.service in ("cardiac", "stroke"),
    }
    return [] if case.going_back_to else reasons + [text for text, applies in conditions.items() if applies]


def _vehicle(case: Case, site: Site | None, asset: str) -> Iterator[Misfit]:
    needs = case.on_the_way | ({"ventilator"} if case.ventilator else set())
    unmet = [need for need in MEETS if need in needs and asset not in MEETS[need]]
    if unmet:
        text = f"{ASSET_NAMES.get(asset, asset)} may not provide: {', '.join(unmet)}."
        yield Misfit(f"vehicle {' '.join(unmet)}", text, Grade.LACKING)
    elif asset not in ADVANCED and (reasons := why_advanced(case)):
        text = f"{ASSET_NAMES.get(asset, asset)} has no paramedic. {'; '.join(reasons)}."
        yield Misfit("vehicle paramedic vitals" if case.risks else "vehicle paramedic", text, Grade.LACKING)
    if asset == "als_non_transport":
        yield Misfit("vehicle carrying", "An ALS non-transport unit cannot carry the patient.", Grade.LACKING)
    if asset == "air_rotor" and case.at_a_facility and case.helipad is False:
        yield Misfit("vehicle origin", f"{case.origin_name or 'The origin'} has no helipad.", Grade.LACKING)
    if asset == "air_rotor" and site and site.helipad is False:
        yield Misfit(f"vehicle landing{site.id}", f"{site.name} has no helipad.", Grade.LACKING)
