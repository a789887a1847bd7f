"""What a hospital's name suggests. Rosters list women's and long-term hospitals as general."""

import re
from functools import lru_cache

from apps.ui.text import fold

_SORTS = {
    "women": r"women\w*|womans|maternity|birthing|babies",
    "children": r"child\w*|pediatric\w*|kids|shriners",
    "psychiatric": r"psychiatric|behavioral|mental|recovery|addiction",
    "rehabilitation": r"rehab\w*",
    "military": r"va|veterans?|medical group|naval|army|air force|afb",
    "long_term": r"specialty|long term|ltach?|transitional|continuing care|extended care|kindred|hospice",
    "other": r"surgical|surgery|orthopa?edic\w*|spine|eye|cancer|heart hospital|correctional|prison",
}
SORT_NAMES = {
    "women": "a women's hospital",
    "children": "a children's hospital",
    "psychiatric": "a psychiatric hospital",
    "rehabilitation": "a rehabilitation hospital",
    "military": "a military or veterans' facility",
    "long_term": "a long-term or specialty hospital",
    "other": "a specialty hospital",
}


@lru_cache(20_000)
def suggested_by(name: str) -> str:
    return next((sort for sort, words in _SORTS.items() if re.search(rf"\b(?:{words})\b", fold(name))), "")


def is_for_the_elderly(name: str) -> bool:
    return bool(re.search(r"\b(?:senior|geriatric|elder)", fold(name)))
