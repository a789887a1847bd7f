"""An age in a caller's words: "45M", "six weeks", "mid 40s", "toddler"."""

import re
import unicodedata
from dataclasses import dataclass

from apps.ui.understanding import Understood

OLDEST = 125
# Nobody older is counted in months, so "35 M" is a man.
OLDEST_IN_MONTHS = 24
ADULT = 18


@dataclass(frozen=True)
class Said(Understood):
    years: float | None = None


_PER_YEAR = {"year": 1, "month": 12, "week": 365.25 / 7, "day": 365.25, "hour": 8766, "minute": 525960}
_UNITS = {
    "year": r"y(?:ears?|rs?)?(?: ?[./]? ?o\.?(?:ld)?)?[mf]?|anos?",
    "month": r"months?|mo?nths?|mths?|mos?|mons?|m[./]o|mes(?:es)?",
    "week": r"weeks?|wks?|w[./]o|semanas?",
    "day": r"days?|d[./]o|dias?",
    "hour": r"hours?|hrs?|horas?",
    "minute": r"minutes?|mins?",
}
_LETTERS = {"m": "month", "w": "week", "d": "day", "h": "hour"}
_UNIT = "|".join(f"(?P<{name}>{pattern})" for name, pattern in _UNITS.items())
_NUMBER = r"\d*\.?\d+"
_QUANTITY = re.compile(
    rf"(?<![\d.])(?P<low>{_NUMBER})(?P<decade>'?s\b)?(?: ?(?:-|to|or|a|o) ?(?P<high>{_NUMBER})(?:'?s\b)?)?\+?"
    rf"(?:[ -]?(?:{_UNIT}|(?P<letter>[mwdh]))(?![a-z]))?"
)
_SEX = r"(?:[wbha]?[mf]|male|female|man|woman|lady|gentleman|boy|girl|hombre|mujer)\b"
_GROWN = re.compile(r"\b(?:man|woman|lady|gentleman|adult|mother|father|mom|dad|wife|husband|hombre|mujer|preg\w*)\b")
# What may follow a child's "6 months". After anything else, it may be the length of an illness.
_AFTER_A_CHILDS_AGE = re.compile(
    rf"\.?[ -]*(?:$|[,;(/\d]|(?:old|of|de|and|with|ish|baby|infant|child|newborn|neonate|prem\w+|ex)\b|{_SEX})"
)
_SPAN = rf"{_NUMBER}(?:\+\d)? ?-?(?:y|yrs?|years?|months?|mos?|w|wks?|weeks?|d|days?|h|hrs?|hours?|min\w*)\b"
_REMARKS = re.compile(
    rf"{_SPAN} ?(?:preg\w*|gest\w*|ga\b|ega\b|along|ago|post\w*|prem\w*|early|s/p|after|since|history|hx)"
    rf"|\b(?:preg\w*|gest\w*|ega|ex|for|x|since|born at|at)[ ,:-]*{_SPAN}|{_NUMBER} ?weeker"
    rf"|{_NUMBER} ?(?:kgs?|kilos?|lbs?|pounds|cm|ft|feet|inches|%|st\b|nd\b|rd\b|th\b)|\d' ?\d+|\bg\d+ ?p\d+"
    rf"|(?:\b(?:bed|room|rm|unit|type|stage|tag|gcs|bp|hr|mrn|patient no|pt no)|#)[ :#]*\d[\d/]*"
)
# For someone whose age is not given in numbers. The first that is found counts.
_STAGES = {
    r"new ?born|neonat\w*|preemie|premie|recien nacid[oa]": ("A newborn", 0),
    r"infant|baby|bebe": ("A baby", 0.5),
    r"toddler": ("A toddler", 2),
    r"pre ?school\w*": ("A small child", 4),
    r"pre ?teen|tween": ("A child", 11),
    r"teen\w*|adolescent\w*|juvenile|youth|minor": ("A teenager", 15),
    r"elderly|senior|geriatric|ancian[oa]|old (?:man|woman|lady)": ("Elderly", 78),
    r"middle ?-?aged?": ("Middle-aged", 50),
    r"young (?:adult|man|woman)|college": ("A young adult", 23),
    r"child|kid|boy|girl|p[ae]+d(?:s|iatric)?|school ?-?aged?|nin[oa]": ("A child", 8),
}
_NOT_KNOWN = re.compile(r"[\W_]*(?:age )?(?:|unk\w*|not \w+|n/?a|none|uto|(?:male|female|[mf]))[\W_]*")

_SMALL = """zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen
    seventeen eighteen nineteen""".split()  # noqa: SIM905
_SPANISH = "cero uno dos tres cuatro cinco seis siete ocho nueve diez".split()  # noqa: SIM905
_TENS = {"twent": 20, "thirt": 30, "fort": 40, "fourt": 40, "fift": 50, "sixt": 60, "sevent": 70, "eight": 80}
_TENS["ninet"] = 90


def _in_digits(text: str) -> str:
    tens, ones = "|".join(_TENS), "|".join(_SMALL[1:10])
    text = re.sub(rf"\b({tens})ies\b", lambda m: f"{_TENS[m[1]]}s", text)
    text = re.sub(rf"\b({tens})y(?:[ -]?({ones}))?\b", lambda m: str(_TENS[m[1]] + _SMALL.index(m[2] or "zero")), text)
    text = re.sub(r"\b(?:a |one )?hundred(?: and)?(?: (\d\d?|\w+))?\b", _hundred, text)
    for words in (_SMALL, _SPANISH):
        text = re.sub(r"\b[a-z]+\b", lambda m: str(words.index(m[0])) if m[0] in words else m[0], text)  # noqa: B023
    text = re.sub(r"\b(?:an?|un) (?=(?:year|month|week|day|hour|ano|mes)\b)", "1 ", text)
    text = re.sub(r"\b(?:a )?(?:few|couple(?: of)?|several) ", "3 ", text)
    text = re.sub(r"(?:<|\bunder|\bless than) ?1\b", "0.5", text)
    text = re.sub(r"(\d+)( \w+)? (?:and a half|1[/⁄]2)", r"\1.5\2", text.replace("1⁄2", " 1/2").replace("  ", " "))
    return re.sub(r"\b([1-9]0) ?-?something", r"\1s", text)


def _hundred(match: re.Match[str]) -> str:
    more = match[1] or "0"
    if more in _SMALL:
        return str(100 + _SMALL.index(more))
    return str(100 + int(more)) if more.isdigit() else f"100 {more}"


def _count(number: float, unit: str) -> str:
    return f"{number:.3g} {unit}{'' if number == 1 else 's'}"


def _either(number: float, unit: str) -> Said:
    options = (_count(number, "year"), _count(number, unit))
    return Said("", f"{options[0]}, or {options[1]}?", options)


def read(typed: str, this_year: int) -> Said:
    plain = "".join(each for each in unicodedata.normalize("NFKD", typed) if not unicodedata.combining(each))
    plain = " ".join(re.sub("[–—]", "-", plain.replace("’", "'")).split())
    whole = _in_digits(re.sub(r"\d", lambda m: str(int(m[0])), plain).lower())
    text = _REMARKS.sub(" , ", whole)
    if shorthand := re.match(r"(\d\d?)/(12|52)\b(?!/)", text):
        options = (_count(int(shorthand[1]), "month" if shorthand[2] == "12" else "week"),)
        return Said("", f"Does this mean {options[0]}?", options)
    found = [] if re.match(r"\d+/\d", text) else list(_QUANTITY.finditer(text))
    if re.search(r"\d[ol]\b|\bborn (?:in )?'?\d\d\b(?! ?[a-z])", text):
        return Said("", "Is that a slip, or a year of birth? Give the age in digits, or the whole year.")
    grown = bool(_GROWN.search(whole))
    if found and _number(found[0]) < ADULT:
        # In "6 months, with mom" the adult is someone else. In "mother of a 2 year old" the child is.
        grown = bool(_GROWN.search(text[: found[0].start()]))
        if grown and _unit(found[0]) in ("", "year") and not any(map(_is_adult, found)):
            age = _count(_number(found[0]), "year")
            return Said("", f"Is the patient {age} old?", (age,))
    if found:
        return _from_numbers(found, text, grown=grown, capital_m=bool(re.search(r"\d ?M\b", plain)), year=this_year)
    for pattern, (words, years) in _STAGES.items():
        if re.search(rf"\b(?:{pattern})\b", text) and not (grown and years < ADULT):
            return Said(words, years=years)
    if grown:
        return Said("An adult of unknown age")
    if _NOT_KNOWN.fullmatch(text):
        return Said()
    return Said("", "This was not understood as an age. Try “45”, “6 months” or a birth date.")


def sex_in(typed: str) -> str:
    """The "M" of "45M" or the "F" of "34 WF", once the age is known to be in years."""
    said = re.match(r"\W*\d+\W*(?:y\W?o\W*)?[wbha]?(m|f|male|female|man|woman)\b", typed, re.IGNORECASE)
    return "" if not said else "F" if said[1][0].lower() in "fw" else "M"


def _unit(match: re.Match[str]) -> str:
    return next((name for name in _UNITS if match[name]), _LETTERS.get(match["letter"], ""))


def _number(match: re.Match[str]) -> float:
    low = float(match["low"])
    # In "45 - 2 kids" the second number is no upper end.
    if match["high"] and low < float(match["high"]) <= 2 * low + 10:
        return (low + float(match["high"])) / 2 + (5 if match["decade"] else 0)
    if match["decade"] and low % 10 == 0:
        before = match.string[: match.start()]
        return low + (2 if re.search(r"early\W*$", before) else 8 if re.search(r"late\W*$", before) else 5)
    return low


def _from_numbers(found: list[re.Match[str]], text: str, *, grown: bool, capital_m: bool, year: int) -> Said:
    first, *others = found
    number, unit, after = _number(first), _unit(first), text[first.end() :]
    if first["high"] and number == float(first["low"]):
        unit = ""
    if unit in ("", "year"):
        return _in_years(first, others, year)
    if first["letter"]:
        is_a_man = unit == "month" and (number > OLDEST_IN_MONTHS or (capital_m and number > ADULT))
        is_adult = number >= ADULT and (grown or (unit in ("week", "hour") and re.match(rf"\W*{_SEX}", after)))
        said_old = re.match(r"\W*(?:old|baby|infant|toddler)\b", after)
        # In "18m F", the m cannot be the sex.
        said_female = unit == "month" and re.match(r"\W*(?:f|female|girl)\b", after)
        if (is_a_man or is_adult) and not said_old:
            return _years(number)
        if not (said_old or said_female) and (unit == "month" or number >= ADULT):
            return _either(number, unit)
    if adult := next((each for each in others if _is_adult(each)), None):
        return Said("", "There are two ages here. Which is the patient's?", (_count(number, unit), adult[0]))
    if grown or not _AFTER_A_CHILDS_AGE.match(after):
        if number >= ADULT:
            return _either(number, unit)
        if grown:
            return Said("", f"Is the patient {_count(number, unit)} old?", (_count(number, unit),))
    if (years := number / _PER_YEAR[unit]) > OLDEST:
        return _years(years)
    return Said(_count(number, unit), years=years)


def _is_adult(match: re.Match[str]) -> bool:
    return _number(match) >= ADULT and (_unit(match) in ("", "year") or bool(match["letter"]))


def _in_years(first: re.Match[str], others: list[re.Match[str]], year: int) -> Said:
    number = _number(first)
    if len(first["low"]) == 4 and year - OLDEST <= number <= year:
        return Said(f"About {_count(year - number, 'year')}", years=year - number)
    if number < ADULT and (adult := next((each for each in others if _is_adult(each)), None)):
        options = (_count(number, "year"), _count(_number(adult), "year"))
        return Said("", "There are two ages here. Which is the patient's?", options)
    if others and first["year"] and number < ADULT and _unit(others[0]) == "month" and _number(others[0]) < 12:
        number += _number(others[0]) / 12
    return _years(number, about=bool(first["high"] or first["decade"]))


def _years(number: float, *, about: bool = False) -> Said:
    if number > OLDEST:
        return Said("", f"Nobody is over {OLDEST}. Check the age.")
    return Said(f"About {_count(int(number), 'year')}" if about else _count(number, "year"), years=number)
