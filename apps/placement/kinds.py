"""The kinds of request. Code elsewhere asks a request's kind a question, and never tests which kind it is.

To add a kind, write a class here that says how it differs from a casualty, and put it in KINDS.
"""

from collections.abc import Mapping
from typing import Any


class Casualty:
    """Someone hurt in the incident."""

    # The values by which a request is known to be of this kind.
    marks: dict[str, Any] = {}
    heading = "311 answers"
    # Questions that are asked in place of the injury questions, and others that are left out.
    own_questions: tuple[str, ...] = ()
    skipped_questions: tuple[str, ...] = ()
    # The answer that says how urgent they are.
    rated_by = "triage"
    # Whether "not a mass casualty victim" stops the call.
    is_screened = True
    is_mailed_to_the_coalition = True
    # Nobody tags a ward, so an inpatient with no color and no injury is not an unknown casualty.
    is_inpatient = False
    # Whether they leave with the rest of their unit, in planned vehicle loads, and come back as they left.
    moves_with_unit = False
    # Whether a "no bed" is for good, or counts only until that facility reports again.
    keeps_refusals = True
    why_a_like_bed = "Ill, not injured"
    # What alarming vital signs do not fit, where there is no color.
    when_stable = "a transfer that can wait"
    # Said before a list of them is imported.
    import_note = ""

    def urgency(self, case: Any) -> int:
        """Of an inpatient with no color and no alarming vital sign. Lower is more urgent."""
        return 1 if case.is_unstable or case.needs_an_intensive_bed else 2

    def mark(self, stated_urgency: str, *, is_first: bool) -> str:
        """What stands in place of a color."""
        return ""

    def standing(self, case: Any) -> str:
        """The first reason for the advised vehicle."""
        return f"Triage {case.triage or 'unknown'}"

    def spares_centers(self, case: Any) -> bool:
        """Whether a trauma center's beds are better kept for others."""
        return True


class Evacuee(Casualty):
    """An inpatient who is moved because the building is being emptied."""

    marks = {"evacuee": True}
    is_screened = False
    is_inpatient = moves_with_unit = True
    why_a_like_bed = "An inpatient, who needs a like bed"
    when_stable = "a stable evacuee"
    import_note = "The facility will be marked as evacuating, and be sent no patients."

    def mark(self, stated_urgency: str, *, is_first: bool) -> str:
        return "" if is_first else "evacuee"

    def standing(self, case: Any) -> str:
        return "An evacuee" if case.goes_by_need else super().standing(case)


class EverydayPatient(Casualty):
    """An ordinary transfer. They stay this kind when they are moved into an activation, and on later legs."""

    marks = {"everyday": True}
    heading = "The request"
    own_questions = ("diagnosis", "service", "transfer_urgency", "bed_needed")
    skipped_questions = ("appearance", "mci_victim")
    rated_by = "transfer_urgency"
    is_screened = is_mailed_to_the_coalition = keeps_refusals = False
    is_inpatient = True

    def urgency(self, case: Any) -> int:
        return 1 if case.stated_urgency is None else case.stated_urgency

    def mark(self, stated_urgency: str, *, is_first: bool) -> str:
        return stated_urgency or ("" if is_first else "unrated")

    def standing(self, case: Any) -> str:
        return {0: "Emergent", 1: "Urgent", 2: "Routine"}.get(case.stated_urgency, "Urgency not given")

    def spares_centers(self, case: Any) -> bool:
        # On an ordinary day, all but the routine are what a large center is there for.
        return bool(case.urgency == 2)


# The first whose marks fit is a request's kind.
KINDS = {"evacuee": Evacuee(), "everyday": EverydayPatient(), "casualty": Casualty()}


def kind_of(values: Mapping[str, Any]) -> Casualty:
    return next(kind for kind in KINDS.values() if all(values.get(name) == mark for name, mark in kind.marks.items()))
