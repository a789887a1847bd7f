"""Tracking ids, like HK-482: short enough to say over a radio."""

import secrets
from collections.abc import Callable
from itertools import count

# No letter that looks like a digit, and no two that rhyme on a bad line.
PHONETIC = {
    **{"A": "Alfa", "C": "Charlie", "F": "Foxtrot", "H": "Hotel", "L": "Lima", "M": "Mike"},
    **{"Q": "Quebec", "R": "Romeo", "W": "Whiskey", "X": "X-ray", "Y": "Yankee"},
}


def new_tracking_id(is_taken: Callable[[str], bool]) -> str:
    for attempt in count():
        digits = 3 + attempt // 5
        letters = "".join(secrets.choice(list(PHONETIC)) for _ in range(2))
        candidate = f"{letters}-{10 ** (digits - 1) + secrets.randbelow(9 * 10 ** (digits - 1))}"
        if not is_taken(candidate):
            break
    return candidate


def spoken(tracking_id: str) -> str:
    return " ".join(PHONETIC.get(each, each) for each in tracking_id if each != "-")


def tidy(typed: str) -> str:
    """An id as it is stored, from "hk482" or "HK 482"."""
    bare = "".join(each for each in typed.upper() if each.isalnum())
    return f"{bare[:2]}-{bare[2:]}"
