"""Public rosters write names in capitals, which are slow to read and take more room."""

import re
from functools import lru_cache

_SMALL = {"an", "of", "at", "and", "the", "for", "on", "in", "by"}
# Any other word of up to three letters is taken for initials, like HCA or VA.
_WORDS = """air ana ann art bay box co de del dr du el elk eye fox ft gem inc joe key la lac las law le lee los mar may
mid mt new oak old one our red rex rio roy sac sam san sea six sky spa st sun ten top tri two van via way""".split()  # noqa: SIM905
FITS = 26
_SHORT = {"Medical Center": "MC", "Hospital": "Hosp.", "Regional": "Reg.", "Memorial": "Mem.", "Community": "Comm."}


def _word(found: re.Match[str]) -> str:
    word = found[0].lower()
    if found.string[found.start() - 1 : found.start()].isdigit() and word in ("st", "nd", "rd", "th"):
        return word
    if word in _SMALL:
        return word if found.start() else word.capitalize()
    if word not in _WORDS and (len(word) <= 3 or not re.search("[aeiouy]", word)):
        return found[0]
    return re.sub(r"^(Mc|O['’])(\w)", lambda name: name[1] + name[2].upper(), word.capitalize())


@lru_cache(4096)
def ordinary(name: str) -> str:
    """A name with any small letter was cased by a person, and is left alone."""
    return re.sub(r"[^\W\d_]+(?:['’][^\W\d_]+)?", _word, name) if name.isupper() else name


def shortened(name: str) -> str:
    """Words are cut and never dropped, so that two names cannot become one."""
    for word, short in _SHORT.items():
        if len(name) > FITS:
            name = re.sub(rf"\b{word}\b", short, name)
    return name
