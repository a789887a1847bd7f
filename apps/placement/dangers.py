"""Everything in a patient's picture that calls for more care, each with the least level that it calls for."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from apps.placement.data import INTENSIVE_BEDS, Case
from apps.placement.findings import ANATOMIC, IMMEDIATE, MECHANISM

# What each level of care can give. A burn center can resuscitate; a trauma center can also operate.
EMERGENCY, HOSPITAL, RESUSCITATION, TRAUMA = 2, 3, 4, 5
GIVES = {
    "home": 0,
    "urgent_care": 1,
    "freestanding_ed": EMERGENCY,
    "other": EMERGENCY,
    "acute_care_hospital": HOSPITAL,
    "burn_center": RESUSCITATION,
    "trauma_center": TRAUMA,
}


@dataclass(frozen=True)
class Danger:
    key: str
    text: str
    needs: int
    # How far beyond its limit a vital sign is, or how far above green a color.
    depth: int = 0
    is_vital: bool = False

    @property
    def facts(self) -> set[str]:
        """A worse value has every fact of a better one, and more. So getting better is never news."""
        return {f"{self.key}:{step}" for step in range(self.depth + 1)}


@lru_cache(2000)
def dangers(case: Case) -> tuple[Danger, ...]:
    return (*_injuries(case), *_burns(case), *_instability(case), *_conditions(case))


def needs_a_hospital(case: Case) -> bool:
    return any(each.needs >= HOSPITAL for each in dangers(case))


def _injuries(case: Case) -> Iterator[Danger]:
    if case.head_injury:
        yield Danger("head", "Neurological problem", HOSPITAL) if case.is_ill else Danger("head", "Head injury", TRAUMA)
    if case.penetrating_injury:
        yield Danger("penetrating", "Penetrating injury", TRAUMA)
    if case.long_bone_fractures:
        yield Danger("long_bones", "Broken long bones", TRAUMA)
    if found := case.findings:
        for key, label in (ANATOMIC | MECHANISM).items():
            if key in found.anatomic | found.mechanism and key != "major_burn":
                yield Danger(key, label, TRAUMA)
        if found.discretion:
            yield Danger("discretion", "The crew's discretion", HOSPITAL if case.is_ill else TRAUMA)


def _burns(case: Case) -> Iterator[Danger]:
    if case.severe_burns:
        yield Danger("burns", "Burns on 30% or more", RESUSCITATION, max((case.burn_percent or 0) // 20, 1))
    elif case.burn_percent and case.burn_percent >= 10:
        yield Danger("burns", f"Burns on {case.burn_percent}%", RESUSCITATION, case.burn_percent // 20)
    elif case.findings and "major_burn" in case.findings.anatomic:
        yield Danger("burns", "Major burn", RESUSCITATION)
    if case.inhalation:
        yield Danger("inhalation", "Inhalation injury", RESUSCITATION)


def _instability(case: Case) -> Iterator[Danger]:
    needs = HOSPITAL if case.is_ill else RESUSCITATION
    if case.triage == "red":
        yield Danger("triage", "Triage red", needs, 1)
    elif case.triage == "yellow":
        yield Danger("triage", "Triage yellow", EMERGENCY)
    elif case.is_red:
        # It queues with the reds, but is no evidence against a clinician's choice of level.
        yield Danger("triage", "Triage unknown, which counts as red", 0, 1)
    if case.ventilator:
        yield Danger("ventilator", "Ventilator", needs)
    for risk in case.risks:
        yield Danger(risk.sign, risk.text, needs, risk.depth, is_vital=True)
    if found := case.findings:
        yield from (Danger(key, label, needs) for key, label in IMMEDIATE.items() if key in found.immediate)
        if found.physiologic:
            yield Danger("physiologic", "Meets physiologic criteria", needs)


def _conditions(case: Case) -> Iterator[Danger]:
    if case.findings and case.findings.stemi:
        yield Danger("stemi", "STEMI", HOSPITAL)
    if case.chest_pain:
        yield Danger("chest_pain", "Chest pain", HOSPITAL)
    if case.stroke:
        yield Danger("stroke", "Signs of stroke", HOSPITAL)
    if case.medical_emergency:
        yield Danger("medical_emergency", "Medical emergency", HOSPITAL)
    if case.needs_obstetrics:
        yield Danger(
            "pregnant", f"{case.weeks_pregnant} weeks pregnant" if case.weeks_pregnant else "Pregnant", HOSPITAL
        )
    if case.bed_needed in INTENSIVE_BEDS and not case.going_back_to:
        yield Danger("intensive", "Needs intensive care", HOSPITAL)
    if case.is_newborn:
        yield Danger("newborn", "Newborn", HOSPITAL)
    if case.dialysis:
        # A nursing home resident goes out for dialysis, and needs no hospital bed for it.
        yield Danger("dialysis", "Dialysis", EMERGENCY if case.long_term_care and case.is_ill else HOSPITAL)
