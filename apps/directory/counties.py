"""County names, which every source spells in its own way."""

import re

from apps.ui.text import fold


def county_key(name: str) -> str:
    """ "St. Lucie County", "SAINT LUCIE" and "st lucie" share one key."""
    return re.sub(r" (county|parish|co)$", "", re.sub(r"^saint ", "st ", fold(name))).replace(" ", "")


def county_name(name: str, known: list[str]) -> str:
    """The region's own spelling, if it has this county."""
    name = re.sub(r"\s+county$", "", name.strip(), flags=re.IGNORECASE)
    own = name.title() if name.isupper() or name.islower() else name
    return next((county for county in known if county_key(county) == county_key(name)), own)
