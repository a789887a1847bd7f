"""A suggested level of care and bed. docs/advice.md has the same rules for a medical director."""

from dataclasses import dataclass

from apps.placement.dangers import GIVES, HOSPITAL, RESUSCITATION, TRAUMA, dangers, needs_a_hospital
from apps.placement.data import INTENSIVE_BEDS, Case, Limits
from apps.placement.rules import entry_rule

_ASKED = {
    "head_injury": "head injury",
    "penetrating_injury": "penetrating injury",
    "long_bone_fractures": "broken long bones",
    "severe_burns": "severe burns",
    "ventilator": "ventilator",
}


@dataclass(frozen=True)
class Suggestion:
    choice: str
    reasons: tuple[str, ...]
    notes: tuple[str, ...] = ()


def quoting(case: Case) -> str:
    return f"The notes say {', '.join(f'“{each}”' for each in case.quotes)}"


def suggest_level(case: Case, limits: Limits) -> Suggestion:
    if case.going_back_to:
        caution = "The color and injuries shown are from the first request. Check that the patient is fit to go."
        return Suggestion("home" if case.going_back_to == "home" else "other", ("Repatriation",), (caution,))
    level, reasons = _level(case, limits)
    if case.if_confirmed:
        feared, _ = _level(case.if_confirmed, limits)
        # Burn words must be able to turn "trauma center, for being red" into "burn center".
        if GIVES[feared] > GIVES[level] or (feared == "burn_center" != level):
            level, reasons = feared, [f"{quoting(case)}, not yet recorded"]
    return Suggestion(level, tuple(reasons), tuple(_notes(case, level)))


def _level(case: Case, limits: Limits) -> tuple[str, list[str]]:
    found = dangers(case)
    most = max((each.needs for each in found), default=0)
    reasons = [each.text for each in found if each.needs >= HOSPITAL]
    if case.service == "trauma":
        return "trauma_center", [*reasons, "The trauma service is asked for"]
    if case.is_ill:
        if case.bed_needed == "burn":
            return "burn_center", ["Needs a burn bed"]
        if case.bed_needed not in ("", "psychiatric", "long_term_care"):
            return "acute_care_hospital", [*reasons, case.kind.why_a_like_bed]
        if most < HOSPITAL and (case.psychiatric or case.long_term_care):
            return "other", ["Not injured", "A psychiatric bed" if case.psychiatric else "A long-term care bed"]
        return "acute_care_hospital", [*reasons, "Ill, not injured"]
    if case.is_burned and most < TRAUMA:
        return "burn_center", reasons
    if rule := entry_rule(case, limits):
        return "trauma_center", [*reasons, f"Field rule {rule.name}: {rule.text}"]
    if not case.triage:
        return "trauma_center", [*reasons, "Triage unknown, which counts as red"]
    if most >= RESUSCITATION:
        return "trauma_center", reasons
    if case.triage == "yellow":
        return "acute_care_hospital", [*reasons, "Triage yellow", "No major injury reported"]
    if reasons:
        return "acute_care_hospital", reasons
    if any(getattr(case, name) is None for name in _ASKED):
        return "acute_care_hospital", ["Triage green, with injuries not ruled out"]
    return "freestanding_ed", ["Triage green", "No to every injury question"]


def _notes(case: Case, level: str) -> list[str]:
    notes = []
    if case.risks and case.triage and not case.is_red:
        notes.append(f"Vitals do not fit {case.triage}.")
    if case.is_ill:
        return notes
    if unknown := [label for name, label in _ASKED.items() if getattr(case, name) is None]:
        notes.append(f"Not known: {', '.join(unknown)}.")
    if not case.is_burned and level != "burn_center" and (case.mentions_burns or case.severe_burns is None):
        notes.append("Burns under 30% can still need a burn center.")
    if case.is_burned and level == "trauma_center":
        notes.append("With other major trauma, a trauma center comes before a burn center.")
    return notes


def usual_bed_type(case: Case, limits: Limits) -> str:
    """What an offer holds when nobody names a bed type."""
    if case.level in ("freestanding_ed", "urgent_care"):
        return "emergency"
    if case.level == "burn_center":
        return "burn"
    if like := _like_bed(case, limits):
        return like
    if case.level != "trauma_center" and not case.going_back_to:
        if case.is_newborn:
            return "nicu"
        if case.needs_obstetrics and not case.is_critical:
            return "obstetric"
        if (case.is_ill or case.level == "other") and not needs_a_hospital(case):
            if case.psychiatric:
                return "psychiatric"
            if case.long_term_care and case.level == "other":
                return "long_term_care"
    if case.is_critical:
        return "pediatric_icu" if case.is_child(limits) else "icu"
    return "pediatric" if case.is_child(limits) else "non_icu"


def _like_bed(case: Case, limits: Limits) -> str:
    """The kind of bed that an inpatient is in, unless they have outgrown it."""
    bed = case.bed_needed
    if bed == "nicu" and (case.age or 0) >= 1:
        # NICU also stands for neurological ICU.
        bed = "icu"
    if not case.going_back_to and bed not in INTENSIVE_BEDS:
        is_residential = bed in ("psychiatric", "long_term_care")
        if case.is_critical or (is_residential and (needs_a_hospital(case) or case.level not in ("", "other"))):
            return ""
    if case.is_child(limits):
        return {"icu": "nicu" if case.is_newborn else "pediatric_icu", "non_icu": "pediatric"}.get(bed, bed)
    return bed
