"""Which vital signs are high-risk for a patient's age. The limits are in fixtures/vitals.toml."""

import tomllib
from dataclasses import dataclass
from functools import cache

from django.conf import settings

from apps.clinical.vitals import READERS, Sign, Vitals

AGE_IF_UNKNOWN = 30
FOLLOWS_COMMANDS = 6


@dataclass(frozen=True)
class Risk:
    sign: str
    text: str
    # How many steps of `news` it lies beyond its limit.
    depth: int = 0


@dataclass(frozen=True)
class Threshold:
    sign: str
    news: float
    from_age: int = 0
    to_age: int = 200
    under: float = float("-inf")
    over: float = float("inf")
    per_year: float = 0
    over_systolic: bool = False

    def excess(self, vitals: Vitals, age: int) -> float:
        """How far the sign lies beyond the limit. Zero or less is within it."""
        sign: Sign = getattr(vitals, self.sign)
        if sign.value is None or not self.from_age <= age <= self.to_age:
            return 0
        if self.over_systolic:
            return sign.value - (vitals.blood_pressure.value or float("inf"))
        excess = max(self.under + self.per_year * age - sign.value, sign.value - self.over)
        if sign.motor is not None:
            return 0 if sign.motor == FOLLOWS_COMMANDS else max(excess, 1)
        return excess


@cache
def thresholds() -> list[Threshold]:
    rules = tomllib.loads((settings.ASSETS_DIR / "fixtures" / "vitals.toml").read_text("utf-8"))["rules"]
    return [Threshold(**each) for each in rules]


def high_risks(vitals: Vitals, years: float | None) -> tuple[Risk, ...]:
    age = AGE_IF_UNKNOWN if years is None else int(years)
    found = {name: Risk(name, sign.words) for name in READERS if (sign := getattr(vitals, name)).alarming}
    for rule in thresholds():
        if (excess := rule.excess(vitals, age)) > 0:
            words = getattr(vitals, rule.sign).words.partition(",")[0]
            text = f"{words} above systolic" if rule.over_systolic else words
            found[rule.sign] = Risk(rule.sign, text, int(excess // rule.news))
    return tuple(found[name] for name in READERS if name in found)
