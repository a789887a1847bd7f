"""A suggested level of care from the 311 answers. docs/advice.md has the same rules for a medical director."""

from dataclasses import dataclass

from apps.placement.data import Case, Limits
from apps.placement.protocol import entry_rule

_MAJOR = {
    "head_injury": "Head injury",
    "penetrating_injury": "Penetrating injury",
    "long_bone_fractures": "Broken long bones",
}
_ASKED = _MAJOR | {"severe_burns": "Severe burns", "ventilator": "Ventilator"}


@dataclass(frozen=True)
class Suggestion:
    choice: str
    reasons: tuple[str, ...]
    notes: tuple[str, ...] = ()


def suggest_level(case: Case, limits: Limits) -> Suggestion:
    if case.going_back_to:
        caution = "The color and injuries shown are from the first request. Check that the patient is fit to go."
        return Suggestion("home" if case.going_back_to == "home" else "other", ("Repatriation",), (caution,))
    major = [label for name, label in _MAJOR.items() if getattr(case, name)]
    unknown = [label.lower() for name, label in _ASKED.items() if getattr(case, name) is None]
    burns = ["Burns on 30% or more"] if case.severe_burns else []
    rule = entry_rule(case, limits)
    found = case.findings
    only_burned = burns and found and found.anatomic | found.mechanism == {"major_burn"}
    in_the_field = [f"Field rule {rule.name}: {rule.text}"] if rule and not (only_burned and rule.name == "B4") else []
    unstable = [f"Triage {case.triage or 'unknown, which counts as red'}"] * case.is_red + ["Ventilator"] * bool(
        case.ventilator
    )

    notes = [f"Not known: {', '.join(unknown)}."] if unknown else []
    if not case.severe_burns and (case.mentions_burns or case.severe_burns is None):
        notes.append("Burns under 30% can still need a burn center.")
    if burns and (major or in_the_field):
        notes.append("With other major trauma, a trauma center comes before a burn center.")

    rules = [
        (major or in_the_field, "trauma_center", major + in_the_field + burns),
        (burns, "burn_center", burns),
        (found and found.stemi, "acute_care_hospital", ["STEMI"]),
        (unstable, "trauma_center", unstable),
        (case.triage == "yellow", "acute_care_hospital", ["Triage yellow", "No major injury reported"]),
        (unknown, "acute_care_hospital", ["Triage green, with injuries not ruled out"]),
        (True, "freestanding_ed", ["Triage green", "No to every injury question"]),
    ]
    level, reasons = next((level, reasons) for applies, level, reasons in rules if applies)
    return Suggestion(level, tuple(reasons), tuple(notes))


def usual_bed_type(case: Case, limits: Limits) -> str:
    """What an offer holds when nobody names a bed type."""
    if case.level in ("freestanding_ed", "urgent_care"):
        return "emergency"
    if case.level == "burn_center":
        return "burn"
    if case.ventilator or case.is_red:
        return "pediatric_icu" if case.is_child(limits) else "icu"
    return "pediatric" if case.is_child(limits) else "non_icu"
