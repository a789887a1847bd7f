"""Taking a duplicate request's clinical answers into the one that stays, and giving them back."""

from datetime import timedelta
from typing import Any

from apps.clinical.risks import high_risks
from apps.clinical.vitals import READERS, Vitals
from apps.placement.data import URGENCY
from apps.transfers.choices import Cause, CodeStatus, Isolation, Mobility
from apps.transfers.models import Assessment, Request
from apps.transfers.observations import BLANK, CLINICAL, in_words, observed_at
from apps.transfers.picture import typed_vitals
from apps.transfers.workflow.moves import Move

# Two calls this close together say nothing of which observation came first.
SAME_TIME = timedelta(minutes=2).total_seconds()
# These change by the minute, so the later is right. An injury does not go away, so for the rest the worse is.
_CHANGING = ("triage", *READERS, "ventilator", "code_status")
_JOINED = {"clinical_notes": "\n", "penetrating_location": "; ", "allergies": "; ", "record_number": "; "}
# From the least care to the most.
_ORDERS: dict[str, list[str]] = {
    "cause": [Cause.ILL, Cause.INJURED],
    "isolation": Isolation.values,
    "mobility": Mobility.values,
    "code_status": CodeStatus.values[::-1],
}


def absorb(move: Move, spare: Request) -> dict[str, Any]:
    """Gives what `give_back` needs. An answer that loses is kept in a note."""
    request, years = move.request, move.request.patient.age_years
    ours, theirs = (
        {name: getattr(each, name) for name in (*CLINICAL, *_JOINED)} | typed_vitals(each) for each in (request, spare)
    )
    taken: dict[str, Any] = {"observed": dict(request.observed)}
    lost = {}
    for name, value in theirs.items():
        if value in BLANK:
            continue
        if name in _JOINED:
            if value not in ours[name]:
                taken[name] = _JOINED[name].join(filter(None, [ours[name], value]))
            continue
        later_by = observed_at(spare, name) - observed_at(request, name)
        if ours[name] in BLANK or value == ours[name]:
            wins = ours[name] in BLANK or later_by > 0
        elif name in _CHANGING and abs(later_by) > SAME_TIME:
            wins = later_by > 0
        else:
            wins = _gravity(name, value, years) > _gravity(name, ours[name], years)
        if wins:
            taken[name], taken["observed"][name] = value, observed_at(spare, name)
        if ours[name] not in (*BLANK, value):
            lost[name] = ours[name] if wins else value
    taken["transport_needs"] = list(dict.fromkeys([*request.transport_needs, *spare.transport_needs]))
    if spare.picture.ventilator and not spare.ventilator:
        taken["observed"]["intubated"] = observed_at(spare, "intubated")

    if lost:
        move.note(f"Merged with {spare}. Not kept as the present answer: {in_words(lost)}.", is_clinical=False)
    if notes := [f"{note.author}: {note.text}" for note in spare.notes.filter(is_clinical=True)]:
        move.note("\n".join([f"From {spare}:", *notes]))
    return {"request": request.pk, "answers": _take(request, taken), "assessment": _absorb_assessment(request, spare)}


def _gravity(name: str, value: Any, years: float | None) -> Any:
    if name == "triage":
        return -URGENCY.get(value, 0)
    if name in _ORDERS:
        return _ORDERS[name].index(value)
    if name in READERS:
        sign = READERS[name](value)
        rising = 1 if name in ("heart_rate", "respiratory_rate") else -1
        is_risky = bool(high_risks(Vitals(**{name: sign}), years))
        return is_risky, sign.alarming, sign.value is not None, rising * (sign.value or 0)
    return 0 if isinstance(value, str) else value


def _absorb_assessment(request: Request, spare: Request) -> dict[str, Any]:
    if not (theirs := getattr(spare, "assessment", None)):
        return {}
    ours, taken = getattr(request, "assessment", None) or Assessment(request=request), {}
    for field in (each for each in Assessment._meta.concrete_fields if each.editable and not each.primary_key):
        own, other = getattr(ours, field.attname), getattr(theirs, field.attname)
        if isinstance(own, list):
            taken[field.attname] = list(dict.fromkeys([*own, *other]))
        elif own in BLANK or (other is True and field.name != "mental_status_only"):
            taken[field.attname] = other
    changes = _take(ours, taken)
    ours.save()
    # Times are left when a merge is undone: JSON cannot hold them, and they raise no level.
    return {name: pair for name, pair in changes.items() if not name.endswith("_at")}


def _take(record: Any, values: dict[str, Any]) -> dict[str, list[Any]]:
    before = {name: getattr(record, name) for name in values}
    return {name: [before[name], values[name]] for name in record.assign(values)}


def give_back(request: Request, absorbed: dict[str, Any]) -> None:
    """Restore only what still reads as the merge left it."""
    for record, changes in (
        (request, absorbed["answers"]),
        (getattr(request, "assessment", None), absorbed["assessment"]),
    ):
        if record:
            record.assign({name: before for name, (before, after) in changes.items() if getattr(record, name) == after})
    if absorbed["assessment"]:
        request.assessment.save()
