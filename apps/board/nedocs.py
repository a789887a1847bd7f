"""The National Emergency Department Overcrowding Score. docs/board.md gives the source of its coefficients."""

from typing import NamedTuple

from apps.capacity.selectors import Standing

INPUTS = [
    *("ed_patients", "ed_beds_in_use", "ed_admits", "inpatient_beds"),
    *("ed_critical_patients", "longest_admit_hours", "door_to_bed_hours"),
]
_BANDS = [(50, "Normal", "good"), (100, "Busy", ""), (140, "Overcrowded", "warning"), (180, "Severe", "danger")]


class Nedocs(NamedTuple):
    score: float
    band: str
    tone: str


def nedocs(standing: Standing) -> Nedocs | None:
    """None unless all seven inputs are known and neither bed count is zero."""
    inputs = [standing.value(key) for key in INPUTS]
    patients, ed_beds, admits, inpatient_beds, critical, longest_admit, door_to_bed = inputs
    if None in inputs or not (ed_beds and inpatient_beds):
        return None
    score = -20 + 85.8 * patients / ed_beds + 600 * admits / inpatient_beds
    score = min(max(score + 13.4 * critical + 0.93 * longest_admit + 5.64 * door_to_bed, 0), 200)
    # The bands are of whole numbers, which is also how the score is shown.
    band, tone = next(((band, tone) for top, band, tone in _BANDS if score < top + 0.5), ("Disaster", "danger"))
    return Nedocs(round(score, 2), band, tone)
