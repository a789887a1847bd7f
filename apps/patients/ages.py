"""Birth dates and ages, as callers give them."""

import re
from datetime import date, datetime

from dateutil import parser

OLDEST = 125
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_LOOKS_LIKE_A_DATE = re.compile(
    rf"\d{{1,4}} ?[/.\- ] ?\d{{1,2}} ?[/.\- ] ?\d{{2,4}}|\d{{8}}|\d{{6}}"
    rf"|{_MONTH}[ \-]?\d{{1,2}}(?:st|nd|rd|th)?[, \-]+\d{{2,4}}"
    rf"|\d{{1,2}}(?:st|nd|rd|th)?[ \-]?(?:of )?{_MONTH}[, \-]*\d{{2,4}}",
    re.IGNORECASE,
)


def birth_date(text: str, today: date) -> date | None:
    """The date in "3/14/85", "14 March 1985" or "03141985"; None for text that is not a date.

    The month comes first unless it cannot. Raises ValueError, in words, for an impossible date.
    """
    text = re.sub(r"^(?:dob|born):?\s*|[T ]0?0:00.*$", "", text.strip(), flags=re.IGNORECASE)
    if not _LOOKS_LIKE_A_DATE.fullmatch(text):
        return None
    if text.isdigit() and not (len(text) == 8 and text[:2] in ("19", "20")):
        text = f"{text[:2]}/{text[2:4]}/{text[4:]}"
    short_year = not re.search(r"\d{4}", text)
    try:
        born = parser.parse(re.sub(r"[.\-]", "/", text) if text[0].isdigit() else text, _Today(today)).date()
        if short_year and born > today:
            born = born.replace(year=born.year - 100)
    except (ValueError, OverflowError):
        raise ValueError(f"{text} is not a date. Enter month/day/year, or an age like “about 40”.") from None
    if born > today or today.year - born.year > OLDEST:
        when = "in the future" if born > today else f"over {OLDEST} years ago"
        raise ValueError(f"{born:%m/%d/%Y} is {when}. Check the year, or enter an age like “about 40”.")
    return born


class _Today(parser.parserinfo):
    """Reads a two-digit year as the latest such year that has begun."""

    def __init__(self, today: date) -> None:
        super().__init__()
        self.this_year = today.year

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        return year if year > 99 or century_specified else self.this_year - (self.this_year - year) % 100


def months_old(born: date, on: date | datetime) -> int:
    return (on.year - born.year) * 12 + on.month - born.month - (on.day < born.day)


def age_in_words(born: date, today: date) -> str:
    months = months_old(born, today)
    if months >= 24:
        return f"{months // 12} y"
    return f"{months} mo" if months else f"{(today - born).days} days"


def years_in(text: str) -> float | None:
    """About how old "40", "30-35", "50s", "6 months" or "toddler" is."""
    text = text.casefold()
    numbers = [float(each) for each in re.findall(r"\d+(?:\.\d+)?", text)[:2]]
    if not numbers:
        words = {"newborn": 0, "infant": 0.5, "baby": 0.5, "toddler": 2, "child": 8, "teen": 15, "elderly": 78}
        return next((years for word, years in words.items() if word in text), None)
    if not re.search(r"\d\s*y", text):
        for unit, per_year in ((r"\d\s*-?\s*(mo|m\b)", 12), (r"\d\s*-?\s*(w|wk)", 52), (r"\d\s*-?\s*d", 365)):
            if re.search(unit, text):
                return numbers[0] / per_year
    years = sum(numbers) / 2 if re.search(r"\d\s*(-|–|to|or)\s*\d", text) else numbers[0]
    years += 5 if re.search(r"0'?s\b", text) else 0
    return years if years <= OLDEST else None


def years_old(age: date | str | None, today: date) -> float | None:
    if not isinstance(age, date):
        return years_in(age or "")
    # Days alone can fall just short on a birthday.
    return max((today - age).days / 365.25, today.year - age.year - ((today.month, today.day) < (age.month, age.day)))
