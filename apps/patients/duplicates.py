"""Who might be the same person. It only ever suggests: twins share a surname and a birthday."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from rapidfuzz import fuzz, process

from apps.patients.ages import years_old
from apps.patients.aliases import is_a_name
from apps.patients.models import GENDERS, Identity, Patient, code_key, loose_tag
from apps.ui.text import fold

SAME_TAG, SIMILAR_NAME = "Same tag", "Similar name and age"
DEATH = "who has died"
# One wrong letter in a seven-letter name scores 86.
NAME_SCORE = 85


def ages_agree(one: float | None, other: float | None) -> bool:
    """Strangers guess an adult's age badly and a child's well. An unknown age agrees with any."""
    return one is None or other is None or abs(one - other) <= max(2, min(one, other) * 0.25)


def _sex(patient: Patient) -> str:
    """The API keeps "female" as it was sent."""
    return next((key for key, word in GENDERS.items() if patient.gender.title() in (key, word)), "")


def clashes(one: Patient, other: Patient) -> dict[str, str]:
    """What speaks against two records being one person: by subject, in words."""
    found = {}
    if one.name_key and other.name_key and fuzz.token_set_ratio(one.name_key, other.name_key) < NAME_SCORE:
        found["name"] = f"One is {one.patient_name}, and the other {other.patient_name}."
    if {_sex(one), _sex(other)} == set(GENDERS):
        found["sex"] = "One is male, and the other female."
    if not ages_agree(one.age_years, other.age_years):
        found["age"] = f"One is aged {one.age_as_read.words}, and the other {other.age_as_read.words}."
    elif one.date_of_birth and other.date_of_birth and one.date_of_birth != other.date_of_birth:
        found["birth date"] = "Their birth dates differ."
    if one.deceased != other.deceased:
        dead, living = (one, other) if one.deceased else (other, one)
        found[DEATH] = f"{dead} is recorded as dead and {living} is not, so a merge records {living} as dead too."
    return found


def is_grave(one: Patient, other: Patient) -> bool:
    """Whether they differ in who they are, though both are confirmed or a death is at stake."""
    found = clashes(one, other)
    both_confirmed = one.identity == other.identity == Identity.CONFIRMED
    return bool(found.keys() - {DEATH}) and (both_confirmed or DEATH in found)


@dataclass
class Register:
    """Patients' keys, read once and compared against many times."""

    patients: QuerySet[Patient]

    @cached_property
    def _rows(self) -> list[tuple[int, str, str, str, float | None]]:
        return list(
            self.patients.filter(merged_into=None).values_list("pk", "name_key", "triage_tag", "tracking_id", "years")
        )

    @cached_property
    def _names(self) -> list[str]:
        return [row[1] for row in self._rows]

    @cached_property
    def _codes(self) -> dict[str, list[int]]:
        codes: dict[str, list[int]] = {}
        for pk, _, tag, tracking_id, _ in self._rows:
            for code in {loose_tag(tag), tracking_id.replace("-", "").lower()} - {""}:
                codes.setdefault(code, []).append(pk)
        listed = {row[0] for row in self._rows}
        for each in Patient.objects.filter(merged_into__isnull=False).select_related("merged_into"):
            for code in {loose_tag(each.triage_tag), code_key(each.tracking_id)} - {""}:
                codes.setdefault(code, []).extend(listed & {each.survivor.pk})
        return codes

    def like(self, name: str = "", age: date | str | None = None, tag: str = "") -> dict[int, str]:
        """Patient ids and the reason for each, the surest first."""
        found = dict.fromkeys(self._codes.get(loose_tag(tag), []) if is_a_tag(tag) else [], SAME_TAG)
        words, years = fold(name).split() if is_a_name(name) else [], years_old(age, timezone.localdate())
        for index in self._similar(words):
            if ages_agree(years, self._rows[index][4]):
                found.setdefault(self._rows[index][0], SIMILAR_NAME)
        return found

    def _similar(self, words: list[str]) -> list[int]:
        # As typed; with the surname moved to either end; and with or without middle names.
        orders = {" ".join(each) for each in (words, words[1:] + words[:1], words[-1:] + words[:-1]) if each}
        hits = [hit for each in orders for hit in self._scores(each, fuzz.ratio, NAME_SCORE)]
        if len(words) > 1:
            hits += [hit for hit in self._scores(" ".join(words), fuzz.token_set_ratio, 100) if " " in hit[0]]
        return [index for _, _, index in sorted(hits, key=lambda hit: -hit[1])]

    def _scores(self, name: str, scorer: Any, least: int) -> list[tuple[str, float, int]]:
        return process.extract(name, self._names, scorer=scorer, score_cutoff=least, limit=50)


def is_a_tag(text: str) -> bool:
    """False for "none" or "red", which many patients would share."""
    return any(each.isdigit() for each in text)
