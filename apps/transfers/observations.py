"""Recording clinical answers. The latest observation wins, by when it was observed, not when it was entered."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from apps.clinical.risks import high_risks
from apps.clinical.vitals import READERS, Vitals, read_gcs
from apps.transfers import facts
from apps.transfers.models import Assessment, Request
from apps.transfers.models.requests import FACTS, columns
from apps.ui.tags import words
from apps.ui.times import ROUNDING

BLANK = (None, "")
CARE = tuple(columns(facts.care))
CLINICAL = tuple(name for name, fact in FACTS.items() if fact.clinical)


def observed_at(request: Request, name: str) -> float:
    return request.observed.get(name) or request.called_at.timestamp()


def observe(request: Request, values: Mapping[str, Any], at: datetime, *, correcting: bool = False) -> dict[str, Any]:
    """Set each answer unless a later one is known. Gives those that do not count.

    "Cuff broken" is no observation, so it replaces a pressure only as a correction.
    """
    overtaken = {}
    for name, value in values.items():
        known = getattr(request, name)
        is_earlier = known not in BLANK and (at + ROUNDING).timestamp() < observed_at(request, name)
        says_less = name in READERS and value and READERS[name](known).words and not READERS[name](value).words
        if is_earlier or (says_less and not correcting):
            overtaken[name] = value
        elif value not in BLANK or known not in BLANK:
            request.assign({name: value})
            stamp(request, name, at)
    return overtaken


def stamp(request: Request, name: str, at: datetime) -> None:
    # A time typed to the minute can fall just before the one that it follows.
    request.observed = request.observed | {name: max(at.timestamp(), observed_at(request, name))}


def in_words(values: Mapping[str, Any]) -> str:
    fields: Any = Request._meta.get_field
    return "; ".join(f"{fields(name).verbose_name} {words(value)}" for name, value in values.items())


def record_assessment(request: Request, findings: Mapping[str, Any], at: datetime) -> Assessment:
    """Fill in the assessment, without saving it, and pass its vital signs on to the request."""
    assessment, findings = getattr(request, "assessment", None) or Assessment(request=request), dict(findings)
    vitals = {name: str(findings[name] or "") for name in ("gcs", "respiratory_rate") if name in findings}
    if "gcs" in vitals:
        total = read_gcs(vitals["gcs"]).value
        findings["gcs"] = None if total is None else int(total)
        findings["gcs_typed"] = "" if vitals["gcs"] == str(findings["gcs"]) else vitals["gcs"]
    # A box left blank erases only what this assessment had put there.
    for name, text in vitals.items():
        if text or getattr(assessment, name):
            # It may be from the scene, long ago. If that is not clear, the worse reading is kept.
            is_risky = high_risks(Vitals(**{name: READERS[name](text)}), None)
            scene = findings.get("left_scene_at") or findings.get("on_scene_at")
            observe(request, {name: text}, at if is_risky or not scene else min(at, scene))
    if "intubated" in findings.get("treatments", ()) and "intubated" not in assessment.treatments:
        stamp(request, "intubated", at)
    assessment.assign(findings)
    return assessment
