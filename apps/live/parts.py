"""A part of a live page that is the same for a whole audience, and so is rendered once for all of them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.utils.module_loading import import_string

_ROW = re.compile(r'<tr id="([^"]+)".*?</tr>', re.DOTALL)


@dataclass(frozen=True)
class Part:
    """One element with an id. It is given no request and no user, so its arguments are all that can set it apart."""

    path: str
    render: Callable[..., str]


class View(NamedTuple):
    """A part as one audience sees it. Plain values, so that a ticket can carry it."""

    path: str
    arguments: tuple[Any, ...]
    topics: tuple[str, ...]

    @classmethod
    def read(cls, values: Sequence[Any]) -> "View":
        return cls(*_frozen(values))

    def render(self) -> str:
        return import_string(self.path).render(*self.arguments).strip()


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


def changes(before: str, after: str) -> dict[str, str]:
    """HTML by element id: only the rows that differ, if nothing else does."""
    if _ROW.sub(r"\1", before) != _ROW.sub(r"\1", after):
        return {after.split('id="', 1)[1].split('"', 1)[0]: after}
    old = {row[1]: row[0] for row in _ROW.finditer(before)}
    return {row[1]: row[0] for row in _ROW.finditer(after) if row[0] != old[row[1]]}
