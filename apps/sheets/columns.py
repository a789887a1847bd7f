"""Guessing what a heading means."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError

from apps.ui.text import fold

_SHORT = {"fac": "facility", "pt": "patient", "res": "resident", "org": "organization", "hosp": "hospital"}
_SHORT |= {"addr": "address", "tel": "phone", "telephone": "phone", "ph": "phone", "cnty": "county", "lic": "license"}
_SHORT |= {"avail": "available", "free": "available", "vacant": "available", "tot": "total", "peds": "pediatric"}
_SHORT |= {"ped": "pediatric", "bed": "beds", "lvl": "level", "rm": "room", "loc": "location", "dt": "date"}
_SHORT |= dict.fromkeys(["no", "num", "nbr"], "number") | dict.fromkeys(["desc", "descr"], "description")
_SHORT |= {"nm": "name", "iso": "isolation", "wt": "weight", "req": "required", "allergy": "allergies"}
_SHORT |= {"prov": "provider", "nurs": "nursing", "cd": "code", "st": "state", "update": "updated"}
_SHORT |= {"vents": "ventilators", "psych": "psychiatric"}
_EMPTY = frozenset({"of", "in", "the", "is", "on", "description", "y", "n", "yn", "yes"})
# Under another heading, these mean nothing by themselves: the "Name" under "Next of kin" is not the patient's.
_VAGUE = {"name", "phone", "available", "total", "occupied", "number", "count", "capacity", "date", "time", "beds"}
# A column with no telling heading is taken for what it holds, if this share of it fits.
_TELLING_SHARE = 0.1
_SAMPLE = 300


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    # Other headings for the same thing, the most exact first.
    aliases: Sequence[str] = ()
    required: bool = False
    # Headings that could as well mean something else. They count only if the values fit.
    hints: Sequence[str] = ()
    # Reads a value, or raises ValueError.
    read: Callable[[str], Any] | None = None
    # What a value that is not understood can be matched to, as values and labels.
    choices: Sequence[tuple[Any, Any]] = ()
    # Whether a value could stand in no other column.
    tells: Callable[[str], bool] | None = None

    @staticmethod
    def plain(heading: str) -> str:
        return re.sub(r"[\W_]", "", heading.casefold().replace("#", "number").replace("%", "percent"))

    @property
    def names(self) -> list[str]:
        return [self.plain(name) for name in (self.label, *self.aliases, self.key)]

    def fits(self, text: str) -> bool:
        try:
            return not self.read or self.read(text) is not None
        except (ValueError, ValidationError):
            return False


class Heading(NamedTuple):
    text: str
    # The heading above it, if it is one of a group.
    group: str = ""

    def __str__(self) -> str:
        return f"{self.group} {self.text}".strip()


class Guess(NamedTuple):
    position: int
    # False when it rests on more than a known heading.
    sure: bool


class _Candidate(NamedTuple):
    # 0 is a known heading, 1 is one without its (hints), and 2 has the same words.
    looseness: int
    alias: int
    column: Column
    position: int


def _split(text: str) -> list[str]:
    text = re.sub(r"(?i)\be-mail", "email", text).replace("#", " number ").replace("%", " percent ")
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID|ICU)|(?<=[A-Za-z]{3})(?=\d)", " ", text)).split()


class Guesser:
    """`noise` holds the words that say nothing in this kind of file, like "facility" in a roster."""

    def __init__(self, columns: Sequence[Column], noise: Collection[str] = ()) -> None:
        self.columns, self.noise = columns, _EMPTY | set(noise)
        self.meanings = lru_cache(None)(self._meanings)

    @cached_property
    def _vocabulary(self) -> set[str]:
        names = (name for each in self.columns for name in (each.label, *each.aliases, *each.hints))
        return {word for word in (*_split(" ".join(names)), *_SHORT, *self.noise) if len(word) > 1}

    @cached_property
    def _index(self) -> dict[Any, list[tuple[Column, int]]]:
        """By a heading's letters, and by its set of words."""
        index: dict[Any, list[tuple[Column, int]]] = {}
        for column in self.columns:
            for rank, name in enumerate(column.names):
                index.setdefault(name, []).append((column, rank))
            for rank, name in enumerate((column.label, *column.aliases, *column.hints)):
                index.setdefault(self._words(name), []).append((column, rank))
        return index

    def _words(self, text: str) -> frozenset[str]:
        words = {_SHORT.get(part, part) for word in _split(text) for part in self._parts(word) or [word]}
        return frozenset(words - self.noise or words)

    def _parts(self, word: str) -> list[str]:
        """FACNAME as "fac" and "name", or nothing if it is not made of known words."""
        if word in self._vocabulary:
            return [word]
        for size in range(len(word) - 2, 1, -1) if len(word) < 30 else ():
            if word[:size] in self._vocabulary and (rest := self._parts(word[size:])):
                return [word[:size], *rest]
        return []

    def _meanings(self, heading: Heading) -> list[tuple[int, int, Column]]:
        texts = [str(heading)]
        if heading.group and not self._words(heading.text) <= _VAGUE:
            texts.append(heading.text)
        for text in (each for each in texts if 0 < len(each) < 300):
            bare = re.sub(r"\(.*?\)", "", text)
            # A form's heading can run on into its instructions: "Disposition (D) Discharge (A) Admit".
            start = re.split(r"[(\n]", text)[0]
            forms = [(0, Column.plain(text)), (1, Column.plain(bare)), (2, self._words(bare)), (2, self._words(start))]
            found = [(loose, rank, column) for loose, form in forms for column, rank in self._index.get(form, ())]
            if found:
                return found
        return []

    def _candidates(self, headings: Sequence[Heading]) -> list[_Candidate]:
        return [_Candidate(*each, i) for i, heading in enumerate(headings) for each in self.meanings(heading)]

    def by_heading(self, headings: Sequence[Heading]) -> dict[str, Guess]:
        return _assign(sorted(self._candidates(headings), key=lambda each: (each.looseness, each.alias)), {})

    def by_heading_and_values(
        self, headings: Sequence[Heading], values: Sequence[list[str]], said: dict[int, str]
    ) -> dict[str, Guess]:
        """`said` holds the key that a person chose for a position, or blank for none."""

        def share(position: int, fits: Callable[[str], bool]) -> float:
            sample = values[position][:: len(values[position]) // _SAMPLE + 1]
            return sum(map(fits, sample)) / len(sample) if sample else 1

        candidates = [each for each in self._candidates(headings) if each.position not in said]
        fitting = {id(each): share(each.position, each.column.fits) for each in candidates}
        candidates = [each for each in candidates if each.looseness < 2 or fitting[id(each)]]
        candidates.sort(key=lambda each: (each.looseness, -round(fitting[id(each)], 1), each.alias))
        found = _assign(candidates, {key: Guess(position, True) for position, key in said.items() if key})

        for column in self.columns:
            if column.tells and column.key not in found:
                taken = {*said, *(each.position for each in found.values())}
                shares = {i: share(i, column.tells) for i in range(len(headings)) if values[i] and i not in taken}
                if shares and max(shares.values()) >= _TELLING_SHARE:
                    found[column.key] = Guess(max(shares, key=shares.__getitem__), False)
        return found


def _assign(candidates: list[_Candidate], found: dict[str, Guess]) -> dict[str, Guess]:
    taken = {each.position for each in found.values()}
    for each in candidates:
        if each.column.key not in found and each.position not in taken:
            found[each.column.key] = Guess(each.position, each.looseness < 2)
            taken.add(each.position)
    return found
