"""Reading one cell's text. Each function raises ValueError with words for the person who sent the file."""

import re
import unicodedata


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
    if match := re.fullmatch(r"\+?([1-9]\d{0,2}(?:[,. '’]\d{3})+|\d+)(?:[.,]0{1,2})?", text):
        return int(re.sub(r"\D", "", match[1])[:18])
    raise ValueError(f"“{text}” is not a whole number of zero or more.")


def degrees(text: str) -> float:
    text = unicodedata.normalize("NFKC", text)
    match = re.fullmatch(r"([-+−–]?)(\d{1,3}(?:[.,]\d+)?(?:E\+?\d+)?)\s*°?\s*([NSEW]?)", text, re.IGNORECASE)
    if not match:
        raise ValueError(f"“{text}” is not in decimal degrees, like -81.37.")
    negative = match[1] not in ("", "+") or match[3].upper() in ("S", "W")
    return round(float(match[2].replace(",", ".")) * (-1 if negative else 1), 6)
