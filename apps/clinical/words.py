"""Plain danger words in free text. They only ever suggest a finding: a person records it.

The words themselves are in fixtures/danger_words.toml.
"""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from django.conf import settings

from apps.clinical.vitals import READERS


@dataclass(frozen=True)
class Mention:
    quote: str
    # The answer that it suggests. For "anatomic" and "mechanism", one entry of that list.
    field: str
    value: Any
    # The words around it. Dismissing "stabbing pain" must not dismiss a later "stabbed".
    context: str = ""


_COUNTS = {"two": 2, "second": 2, "three": 3, "third": 3, "four": 4, "fourth": 4}
_MOST = {"burn_percent": 100, "weeks_pregnant": 45, "fall_feet": 5000}
# In feet or in weeks, by how the unit begins.
_UNITS = {"st": 10, "fl": 10, "mo": 4.5, "m": 3.3}


@cache
def _terms() -> list[tuple[str, Any, re.Pattern[str]]]:
    table = tomllib.loads((settings.ASSETS_DIR / "fixtures" / "danger_words.toml").read_text("utf-8"))

    def pattern(words: str) -> re.Pattern[str]:
        whole = re.sub(r"<([A-Z]+)>", lambda part: table["parts"][part[1]], words)
        return re.compile(rf"(?<!\w)(?:{whole})", re.IGNORECASE)

    return [(term["field"], term.get("value"), pattern(words)) for term in table["terms"] for words in term["words"]]


def _value(field: str, match: re.Match[str]) -> str | int | None:
    text, unit = match["value"].strip(), (match.groupdict().get("unit") or "").lower()
    if field in READERS:
        return None if READERS[field](text).question else text
    number = _COUNTS.get(text.casefold()) or (int(text) if text.isdecimal() else 0)
    number = round(number * next((size for start, size in _UNITS.items() if unit.startswith(start)), 1))
    return number if number <= _MOST[field] else None


# A denial reaches a term only across filler, or along a list that ends in "or". In "no pulse, GSW" it does not.
_DENIAL = (
    r"(?:\(-\)|\b(?:no|not|non|denies|denied|denying|without|w/o|never|neg(?:ative)?(?: for)?|isn'?t|wasn'?t"
    r"|ruled out))"
)
_FILLER = (
    r"(?:[ -](?:any|an?|the|signs?|evidence|history of|hx of|of|for|need|needs|needing|require|required|obvious"
    r"|apparent|visible|known|acute|other|further|longer|currently|yet|been|being|on|in|having|significant|smoke"
    r"|suspected))*"
)
_ITEM = r"(?: (?!(?:but|with|and|has|on)\b)[\w-]+){1,3}"
_DENIED_BEFORE = re.compile(rf"{_DENIAL}(?:(?:{_ITEM},)*{_ITEM},? n?or)?{_FILLER}[ -]?$", re.IGNORECASE)
_LIST_BEFORE = re.compile(rf"{_DENIAL}(?:{_ITEM},)+ $", re.IGNORECASE)
_LIST_AFTER = re.compile(rf"(?:,{_ITEM})*?,? n?or ", re.IGNORECASE)
_DENIED_AFTER = re.compile(
    r"\w*(?: injury| test)?(?: is| was)?[ :=?-]+(?:(?:n|no|none|neg|negative|denied|false|n/a)\s*(?:$|[.,;\n])"
    r"|ruled out|not (?:needed|required|used|applied|seen|present|indicated|suspected|necessary))",
    re.IGNORECASE,
)
_SOMEDAY = re.compile(
    r"\b(?:if|in case of|watch for|history of|(?<!no )hx(?: of)?|h/o|prior|previous) $"
    r"|\b(?:wife|daughter|mother) is (?:\d+ \w+ )?$|(?:^|[.,;] )old (?:\w+ )?$",
    re.IGNORECASE,
)


_STOP = r"[.;](?!\d)|\n"


def _is_denied(text: str, match: re.Match[str]) -> bool:
    before, after = text[max(match.start() - 80, 0) : match.start()], text[match.end() : match.end() + 80]
    in_a_denied_list = _LIST_BEFORE.search(before) and _LIST_AFTER.match(after)
    return bool(
        _DENIED_BEFORE.search(before) or in_a_denied_list or _DENIED_AFTER.match(after) or _SOMEDAY.search(before)
    )


def _found(text: str) -> Iterator[Mention]:
    for field, value, pattern in _terms():
        for match in pattern.finditer(text):
            if not _is_denied(text, match) and (said := value or _value(field, match)):
                before = re.split(_STOP, text[: match.start()][-40:])[-1]
                after = re.split(_STOP, text[match.end() :][:40])[0]
                yield Mention(match[0].strip(), field, said, f"{before}{match[0]}{after}".strip())


@lru_cache(2000)
def mentions(text: str) -> tuple[Mention, ...]:
    return tuple(_found(re.sub(r"[^\S\n]+", " ", text.replace("’", "'"))))
