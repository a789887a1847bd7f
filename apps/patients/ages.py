"""Birth dates and ages, as callers give them."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache

from dateutil import parser
from dateutil.relativedelta import relativedelta
from django.utils import timezone

from apps.patients import age_words
from apps.ui.understanding import Understood

OLDEST = age_words.OLDEST
# A century-old patient is rare, but real in a nursing home.
OLDEST_LIKELY = 108
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_LOOKS_LIKE_A_DATE = re.compile(
    rf"\d{{1,4}} ?[/.\- ] ?\d{{1,2}} ?[/.\- ] ?\d{{2,4}}|\d{{8}}|\d{{6}}"
    rf"|{_MONTH}[ \-]?\d{{1,2}}(?:st|nd|rd|th)?[, \-]+\d{{2,4}}"
    rf"|\d{{1,2}}(?:st|nd|rd|th)?[ \-]?(?:of )?{_MONTH}[, \-]*\d{{2,4}}",
    re.IGNORECASE,
)
# Among other words, bare or spaced digits are more likely something else.
_DATE_AMONG_WORDS = re.compile(
    rf"(?<![\d/.-])(?:\d{{1,2}}([/.-])\d{{1,2}}\1(?:\d{{4}}|\d\d)|\d{{4}}-\d\d-\d\d"
    rf"|\b{_MONTH} \d{{1,2}}(?:st|nd|rd|th)?,? \d{{4}}|\d{{1,2}}[ -]{_MONTH}[ -]\d{{4}})(?![\d/])",
    re.IGNORECASE,
)


def _bare_date(text: str) -> str:
    return re.sub(r"^(?:dob|born):?\s*|[T ]0?0:00.*$", "", text.strip(), flags=re.IGNORECASE)


def birth_date(text: str, today: date) -> date | None:
    """The date in "3/14/85", "14 March 1985" or "03141985"; None for text that is not a date.

    The month comes first unless it cannot. Raises ValueError, in words, for an impossible date.
    """
    text = _bare_date(text)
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


@dataclass(frozen=True)
class Age(Understood):
    years: float | None = None
    born: date | None = None


@lru_cache(5000)
def read_age(text: str, today: date) -> Age:
    """An age or a birth date, among whatever else was typed with it. What fits two readings is unknown."""
    text = text.strip()
    rest = text
    if found := _LOOKS_LIKE_A_DATE.fullmatch(_bare_date(text)) or _DATE_AMONG_WORDS.search(text):
        rest = text.replace(found[0], " , ", 1) if found[0] != _bare_date(text) else ""
    said = age_words.read(rest, today.year)
    if not found:
        return Age(said.words, said.question, said.options, said.years)
    try:
        born = birth_date(found[0], today)
    except ValueError as error:
        return Age(said.words, str(error), years=said.years)
    assert born
    return _born(born, today, said.years, short_year=not re.search(r"(?<!\d)(\d{4}|\d{8})(?!\d)", found[0]))


def _born(born: date, today: date, said: float | None, *, short_year: bool) -> Age:
    def as_of(day: date, question: str = "", options: tuple[str, ...] = ()) -> Age:
        return Age(f"Born {day:%m/%d/%Y}, {age_in_words(day, today)}", question, options, years_old(day, today), day)

    earlier = born - relativedelta(years=100)
    readings = [born, earlier] if short_year and today.year - earlier.year <= OLDEST_LIKELY else [born]
    if said is None:
        if len(readings) == 1:
            return as_of(born)
        return as_of(born, f"Born in {born.year}, or {earlier.year}?", tuple(f"{each:%m/%d/%Y}" for each in readings))
    for each in readings:
        if abs((years_old(each, today) or 0) - said) <= 3:
            return as_of(each)
    # The date may be of something else, such as the injury.
    return Age("", "The date and the age disagree. Which is right?", (f"{born:%m/%d/%Y}", f"{said:.3g} years"))


def years_in(text: str) -> float | None:
    """About how old "40", "30-35", "50s", "6 months" or "toddler" is."""
    return read_age(text, timezone.localdate()).years


def years_old(age: date | str | None, today: date) -> float | None:
    if not isinstance(age, date):
        return read_age(age or "", today).years
    # Days alone can fall just short on a birthday.
    return max((today - age).days / 365.25, today.year - age.year - ((today.month, today.day) < (age.month, age.day)))
