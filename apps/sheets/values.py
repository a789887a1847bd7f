"""Reading one cell's text. Each function raises ValueError with words for the person who sent the file."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

from apps.ui.text import fold


def yes_or_no(text: str) -> bool:
    answer = text.casefold()
    if answer in ("y", "yes", "true", "t", "1", "x", "✓"):
        return True
    if answer in ("n", "no", "false", "f", "0", "none"):
        return False
    raise ValueError(f"“{text}” is not yes or no.")


def whole_number(text: str) -> int:
    """Counts have no fractions, so "1,046", "1.046" and "1 046" are all a thousand and forty-six."""
    text = unicodedata.normalize("NFKC", text)
    if match := re.fullmatch(r"\+?([1-9]\d{0,2}(?:[,. '’]\d{3})+|\d+)(?:[.,]0{1,2})?(?: beds?)?", text):
        return int(re.sub(r"\D", "", match[1])[:18])
    raise ValueError(f"“{text}” is not a whole number of zero or more.")


def degrees(text: str) -> float:
    text = unicodedata.normalize("NFKC", text)
    # Accounting formats write a negative number as (81.37) or 81.37-.
    text = re.sub(r"^\((.*)\)$|^(.*)-$", lambda found: f"-{found[1] or found[2]}", text)
    match = re.fullmatch(r"([-+−–]?)(\d{1,3}(?:[.,]\d+)?(?:E\+?\d+)?)\s*°?\s*([NSEW]?)", text, re.IGNORECASE)
    if not match:
        raise ValueError(f"“{text}” is not in decimal degrees, like -81.37.")
    negative = match[1] not in ("", "+") or match[3].upper() in ("S", "W")
    return round(float(match[2].replace(",", ".")) * (-1 if negative else 1), 6)


def one_of(what: str, choices: Any, patterns: Mapping[str, Any] = {}) -> Callable[[str], str]:
    """Reads a choice's value or label, or else the first of `patterns` that the whole folded text fits."""
    known = {fold(str(name)): value for value, label in choices for name in (value, label)}

    def read(text: str) -> str:
        words = fold(text)
        found = known.get(words) or next((value for each, value in patterns.items() if re.fullmatch(each, words)), None)
        if found is None:
            raise ValueError(f"“{text}” is not a known {what}.")
        return str(found)

    return read
