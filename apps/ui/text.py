"""Comparing and searching what people type."""

import re
import unicodedata

# Letters that Unicode does not split into a base and an accent. Apostrophes vanish.
_UNMARKED = str.maketrans("øłđı", "oldi", "'’") | {ord("æ"): "ae", ord("œ"): "oe"}


def fold(text: str) -> str:
    """Lower-case words without accents or punctuation: "Peña, José" and "PENA JOSE" fold alike."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", bare.casefold().translate(_UNMARKED)))


def storable(text: str) -> str:
    """Keep text as typed, but for line endings and the characters that no database can hold."""
    text = text.replace("\r\n", "\n").replace("\0", "␀")
    return re.sub("[\ud800-\udfff]", "\ufffd", text)
