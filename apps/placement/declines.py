"""The cause of a decline. It is guessed from a typed reason only where a whole clause states it plainly."""

import re

from apps.ui.text import fold

NO_BED, NO_SERVICE, NO_STAFF, OTHER = "no_bed", "no_service", "no_staff", "other"
CAUSES = {NO_BED: "No bed", NO_SERVICE: "No specialist", NO_STAFF: "No staff", OTHER: "Another reason"}
# Words that leave a statement plain: who says it, for when, and of which unit.
_ASIDE = re.compile(
    r"\b(sorry|unfortunately|we|they|it|there|our|their|the|a|an|all|any|is|are|were|theyre|its|theres|have|has|weve|got|do|does|"
    r"currently|right|now|today|tonight|at (the moment|this time|present)|left|avail|available|free|open|more|on call|"
    r"completely|totally|staffed|in|on|hospital|house|unit|ward|floor|inpatient|adult|peds|pediatric|[a-z]{0,3}icu|"
    r"ccu|ed|er|emergency|trauma|burn|psych|tele|telemetry|med ?surg|medical|surgical|critical care|non|operating)\b"
)
_NONE = r"(no|0|zero|dont|doesnt|out of)"
_PLAIN = {
    NO_BED: rf"{_NONE} (((?!need|problem|issue)\w+ ){{0,2}}beds?|rooms?|bays?|space|capacity)|((beds|rooms|bays) )?full"
    r"|beds (taken|occupied)|(at|over) (full )?capacity",
    NO_STAFF: rf"({_NONE}|not) (enough )?(staff|nurses?|nursing)|short( of staff)?|understaffed",
    NO_SERVICE: rf"{_NONE} (specialists?|service|\w*surge(ons?|ry)|\w+olog(ists?|y)|orthopedics|ortho|ob|cath lab|ct)",
}


def cause_in(reason: str) -> str:
    """Nothing, if the reason states none. A lack of room counts wherever it stands."""
    reason = re.sub(r"\b(do|does) not\b", "dont", reason.lower())
    clauses = re.split(r"[.,;!()\n]|(?<!status) - |\b(?:but|and|so|until|till|because|due to|for|since|as)\b", reason)
    statements = [" ".join(_ASIDE.sub(" ", fold(each)).split()) for each in clauses]
    for cause, pattern in _PLAIN.items():
        if any(re.fullmatch(pattern, each) for each in statements):
            return cause
    return ""
