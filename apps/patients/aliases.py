"""Aliases for people who cannot say who they are, like "Cedar River"."""

import re

from apps.ui.text import fold

# Trees, and then waters and hills. No colors, numbers or first names. The lists' lengths share no factor, so neither
# word comes round again for 52 patients, and no pair does until all are used.
_FIRST = """
    Acacia Alder Almond Aspen Balsam Banyan Basswood Beech Birch Boxwood Buckeye Camellia Catalpa Cedar Chestnut
    Cottonwood Cypress Dogwood Elm Fir Ginkgo Hawthorn Hickory Hornbeam Ironwood Jacaranda Juniper Larch Linden
    Magnolia Mahogany Mangrove Maple Mesquite Mulberry Oak Palmetto Pecan Pine Poplar Redbud Redwood Sandalwood
    Sassafras Sequoia Spruce Sumac Sycamore Tamarack Teak Tupelo Walnut Wisteria
""".split()  # noqa: SIM905
_SECOND = """
    Basin Bay Bayou Bend Bluff Brook Canyon Cape Cascade Channel Coast Cove Creek Crest Crossing Falls Field Fjord
    Ford Garden Glade Grove Harbor Haven Highland Hill Inlet Island Isle Lagoon Lake Landing Meadow Mesa Mountain
    Orchard Park Peak Plain Point Pond Prairie Ridge River Shore Sound Spring Stream Summit Trail Valley Vista
""".split()  # noqa: SIM905

# fmt: off
_UNKNOWN = {"unknown", "unk", "unkn", "unidentified", "unnamed", "anonymous", "anon", "desconocido", "desconocida"}
_UNKNOWN |= {"unkown", "uknown", "unknwn", "unknow"}
# Words for a person, and the words that hospitals' stand-in names begin with.
_PEOPLE = {
    "male", "female", "man", "woman", "boy", "girl", "child", "kid", "baby", "infant", "newborn", "toddler", "teen",
    "teenager", "adult", "lady", "person", "patient", "pt", "victim", "casualty", "driver", "passenger", "pedestrian",
    "trauma", "mci", "disaster", "doe", "name", "noname", "none", "na", "tbd", "pending", "refused", "fnu", "lnu",
    "id", "unable", "uto", "same", "aam", "aaf", "wm", "wf", "bm", "bf", "hm", "hf",
}
# Alone, some of these are surnames. With one of the above, they describe.
_DESCRIBING = {
    "white", "black", "hispanic", "latino", "latina", "asian", "caucasian", "african", "american", "young", "old",
    "older", "elderly", "middle", "aged", "little", "small", "tall", "heavy", "pregnant", "unconscious", "unresponsive",
    "red", "yellow", "green", "alert", "no", "not", "given", "known", "available", "yet", "about", "approx", "year",
    "years", "yo", "to", "obtain", "as", "above", "bus", "truck",
    "one", "two", "three", "four", "five", "number", "tag", "gsw",
    "alpha", "alfa", "bravo", "charlie", "delta", "echo", "foxtrot", "golf", "hotel", "india", "juliet", "kilo", "lima",
    "mike", "november", "oscar", "papa", "quebec", "romeo", "sierra", "tango", "uniform", "victor", "whiskey", "xray",
    "yankee", "zulu", "john", "jane", "johnny", "janie", "jon",
}
# fmt: on


def alias_number(number: int) -> str:
    rounds, place = divmod(number, len(_FIRST) * len(_SECOND))
    # The stride keeps neighbors from starting with the same letter.
    alias = f"{_FIRST[place * 11 % len(_FIRST)]} {_SECOND[place * 7 % len(_SECOND)]}"
    return f"{alias} {rounds + 1}" if rounds else alias


def is_a_name(text: str) -> bool:
    """False for a blank, and for what people type instead, like "unknown white male", "Trauma Bravo" or "Baby Doe"."""
    # A description runs on: "man in a red shirt".
    described = re.split(r" (?:in|with|wearing|from|found|at) ", fold(text))[0]
    if re.fullmatch(r"(?:red|yellow|green|black) (?:tag )?\d+", described):
        return False
    described = re.sub(r"\b(?:first|last|sur) ?name\b", "", described)
    words = {word for word in described.split() if len(word) > 1 or not word.isascii()}
    words = {word for word in words if not re.search(r"\d", word)}
    others = words - _UNKNOWN - _PEOPLE - _DESCRIBING
    if words & _UNKNOWN:
        # "Unknown Alvarez" has half a name, which is worth matching. So has "John Unknown".
        return len(others | (words & {"john", "jane"})) == 1 and words.isdisjoint(_PEOPLE)
    return bool(others) or (bool(words - {"no", "not", "given", "known", "available"}) and words.isdisjoint(_PEOPLE))
