"""Which directory entry a typed name means. An entry sees its patients, so only a sure match is taken unasked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from rapidfuzz import fuzz

from apps.ui.text import fold

MOST = 6
_SPELLINGS = {"saint": "st", "med": "medical", "ctr": "center", "hosp": "hospital", "reg": "regional", "co": "county"}
_SPELLINGS |= {"doctor": "dr", "univ": "university", "mem": "memorial", "fd": "fire", "childrens": "children"}
# Callers add these and drop them freely.
_FILLER = {"the", "of", "at", "and", "inc", "hospital", "medical", "center", "er", "ed", "emergency", "room", "dept"}
# Too many places are called this for it to name one.
_COMMON = {"health", "regional", "general", "memorial", "community", "county", "university", "fire", "rescue", "ems"}
_COMMON |= {"north", "south", "east", "west", "st", "children", "ambulance", "medic", "unit", "clinic", "va", "city"}
_COMMON |= {"heart", "women", "rehab", "behavioral", "psychiatric", "senior", "care", "group", "port", "beach", "new"}


def _words(text: str) -> list[str]:
    return [_SPELLINGS.get(word, word) for word in fold(text).split()]


@dataclass(frozen=True)
class Entry:
    pk: int
    # The name, with its street if another entry has that name too.
    label: str
    name: str
    detail: str
    # Of equal matches, the larger is the likelier.
    beds: int = 0

    @cached_property
    def key(self) -> str:
        return fold(self.label)

    @cached_property
    def words(self) -> list[str]:
        return _words(self.name)

    @cached_property
    def phrases(self) -> set[str]:
        """Every run of its words, without spaces: "Advent Health" is found in "AdventHealth Orlando"."""
        # "… Rehab, an Affiliate of Martin Health" is not Martin Health.
        words = [each for each in takewhile("affiliate".__ne__, self.words) if each not in _FILLER]
        return {"".join(words[start:end]) for start in range(len(words)) for end in range(start + 1, len(words) + 1)}

    @cached_property
    def initials(self) -> str:
        return "".join(word[0] for word in self.words if word not in ("of", "and", "the"))

    @cached_property
    def place(self) -> list[str]:
        return _words(self.detail)


@dataclass(frozen=True)
class Lookup:
    sure: Entry | None = None
    # The likeliest first.
    likely: tuple[Entry, ...] = ()


def exactly(text: str, entries: Sequence[Entry]) -> Entry | None:
    folded = fold(text)
    return next((each for each in entries if each.key == folded), None)


def match(text: str, entries: Sequence[Entry]) -> Lookup:
    words = [each for each in _words(text) if each not in _FILLER][:12] or _words(text)[:12]
    phrase = "".join(words)
    holding = [each for each in entries if phrase in each.phrases]
    # One word, such as a town, could as well be somewhere that is not listed. It must be the whole name.
    is_whole = len(holding) == 1 and phrase == max(holding[0].phrases, key=len)
    is_telling = len(words) > 1 and not set(words) <= _COMMON
    if len(holding) == 1 and (is_whole or is_telling):
        return Lookup(holding[0], (holding[0],))
    scores = {each: _score(words, each) + (1 if each in holding else 0) for each in entries}
    likely = [each for each in entries if scores[each] > 0.6]
    likely.sort(key=lambda each: (-round(scores[each], 1), -each.beds))
    return Lookup(None, tuple(likely[:MOST]))


def _score(words: list[str], entry: Entry) -> float:
    """The share of the typed words that it has, allowing for a slip, a half-typed word or initials."""
    found = total = 0.0
    for word in words:
        weight = 0.4 if word in _COMMON or word.isdigit() else 1
        total += weight
        if word in entry.words or word in entry.phrases:
            found += weight
        elif any(each.startswith(word) for each in entry.words) or (len(word) > 2 and entry.initials.endswith(word)):
            found += weight * 0.9
        elif any(fuzz.ratio(word, each) >= 80 for each in entry.words):
            found += weight * 0.85
        elif word in entry.place:
            found += weight * 0.7
    return found / total if total else 0
