"""The judgement of fit, asked one question at a time."""

from apps.placement.data import Case, Limits, Site
from apps.placement.fit import ADULT_AGE, Grade, misfits, trauma_level_for

__all__ = ["ADULT_AGE", "doubts", "incapable", "trauma_level_for", "unavailable"]


def incapable(case: Case, site: Site, limits: Limits) -> str:
    """Why it cannot give this patient's care, or nothing. What is unknown never excludes."""
    found = misfits(case, site, limits)
    reasons = (each.text for each in found if each.grade in (Grade.WRONG, Grade.LACKING) or each.code == "return")
    return next(reasons, "")


def doubts(case: Case, site: Site, limits: Limits) -> list[str]:
    """What makes it less suited, whatever its status and its free beds."""
    passing = ("advisory", "yellow", "unreported", "old", "full", "trouble", "no_team")
    found = misfits(case, site, limits)
    return [each.text for each in found if each.grade == Grade.DOUBT and not each.code.startswith(passing)]


def unavailable(case: Case, site: Site) -> str:
    """Why it should not be asked just now, or nothing."""
    found = misfits(case, site, Limits())
    return next((each.text for each in found if each.grade >= Grade.CLOSED and each.code != "return"), "")
