"""Plain danger words in free text. They only ever suggest a finding: a person records it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from apps.clinical.vitals import READERS


@dataclass(frozen=True)
class Mention:
    quote: str
    # The answer that it suggests. For "anatomic" and "mechanism", one entry of that list.
    field: str
    value: Any


def _vital(name: str) -> Callable[[re.Match[str]], str | None]:
    def value(match: re.Match[str]) -> str | None:
        text = match["value"].strip()
        return None if READERS[name](text).question else text

    return value


def _number(most: int) -> Callable[[re.Match[str]], int | None]:
    def value(match: re.Match[str]) -> int | None:
        number = int(next(each for each in match.groups() if each))
        return number if number <= most else None

    return value


def _feet(match: re.Match[str]) -> float:
    number, unit = [each for each in match.groups() if each]
    count = {"two": 2, "second": 2, "three": 3, "third": 3, "four": 4, "fourth": 4}.get(number.lower()) or float(number)
    return count * {"m": 3.3, "s": 10, "fl": 10}.get(
        unit.lower()[:2] if unit.lower().startswith("fl") else unit.lower()[0], 1
    )


_IS = r"(?:\s*(?:of|is|was|now|at|only|about|around|down to|dropped to|dropping to|in the|low|[:=~<>-]))*\s*"
_BURN = r"(?:burn\w*|scald\w*|tbsa|bsa)"
_HEIGHT = r"(\d{1,3}|two|three|four|second|third|fourth)(?:nd|rd|th)?[ -]?(ft\b|feet|foot|'|m\b|meters?|metres?|stor\w+|floors?)"
_LIMB = r"(?:legs?|arms?|limbs?|extremit\w+|hands?|foot|feet|thigh)"
_BROKEN = r"(?:fx|fractures?d?|broken)"

# Each: the field, its value or how to read it from the words, and the words.
# fmt: off
_TERMS: list[tuple[str, Any, str]] = [
    ("gcs", _vital("gcs"), rf"(?:gcs|glasgow(?: coma)?(?: sc\w+)?){_IS}(?P<value>\d\d?(?: ?t\b)?)(?!\d)"),
    ("gcs", _vital("gcs"), r"(?P<value>e ?[1-4] ?v ?(?:[1-5]|t) ?m ?[1-6])"),
    ("blood_pressure", _vital("blood_pressure"),
     rf"(?:s?bp|b/p|(?:blood )?pressures?|systolic){_IS}(?P<value>\d{{2,3}}s?(?: ?(?:/|over) ?(?:\d+|p\w*))?)"),
    ("blood_pressure", _vital("blood_pressure"), r"(?P<value>\d{2,3} ?/ ?p(?:alp)?\b|hypotens(?:ive|ion))"),
    ("blood_pressure", "In shock", r"in shock|(?:hemorrhagic|hypovolemic|septic|cardiogenic|neurogenic) shock|shocky"),
    ("heart_rate", _vital("heart_rate"), rf"(?:hr|heart rate|pulse){_IS}(?P<value>\d{{2,3}}s?)\b"),
    ("heart_rate", "No pulse", r"no pulses?(?! (?:in|to|below|distal|ox))|pulseless(?! \w* ?(?:leg|arm|foot|hand|limb))"
     r"|cardiac arrest|cpr\b|rosc\b"),
    ("o2_sat", _vital("o2_sat"), rf"(?:sp?a?o2|o2 sats?|sat(?:s|ting|uration)?|pulse ox){_IS}(?P<value>\d\ds? ?%?)(?!\d)"),
    ("o2_sat", _vital("o2_sat"), r"(?P<value>hypoxi[ac]|cyanotic)"),
    ("respiratory_rate", _vital("respiratory_rate"),
     rf"(?:rr|resps?|respirations?|resp\w* rate|breathing){_IS}(?P<value>\d\d?)\b(?! ?(?:%|l\b))"),
    ("respiratory_rate", "Distress", r"resp\w* (?:distress|failure)|agonal|apneic|not breathing(?! (?:hard|fast))"
     r"|(?:can'?t|cannot|struggling to) breathe|stridor|gasping"),
    ("ventilator", True, r"intubat\w+|tubed|ett\b|on (?:a |the )?vent\w*|vent(?:ed|ilated)\b|ventilator|being bagged|bagging|bvm\b"
     r"|cric\b|cricothyro\w+|i-?gel|king (?:airway|tube)"),
    ("head_injury", True, r"head (?:injury|trauma|bleed)|tbi\b|brain (?:injury|bleed)|skull (?:fx|fracture|deformity)"
     r"|(?:subdural|epidural|subarachnoid|intracranial) (?:h\w+|bleed)|subdural|sdh\b|(?:blown|unequal|fixed) pupils?"
     r"|unresponsive|unconscious|comatose|posturing|not following commands|seizing"),
    ("penetrating_injury", True, r"gsws?\b|gun ?shot|shot (?:in|to|through|twice|\w+ times)|bullet|stab(?:bed|bing|s| wounds?)?\b"
     r"|impale\w+|shrapnel|penetrating|eviscerat\w+|sucking chest"),
    ("long_bone_fractures", True, rf"(?:bilateral|bilat|both|two|multiple) (?:\w+ )?(?:femurs?|femoral|humer\w+|long[ -]bones?|legs) {_BROKEN}"
     rf"|{_BROKEN} (?:both|bilateral) (?:femurs|legs)"),
    ("anatomic", "long_bone", rf"(?:femur|femoral shaft) {_BROKEN}|{_BROKEN} (?:left |right )?femur|open (?:\w+ )?(?:fx|fracture)"),
    ("anatomic", "tourniquet", r"tou?rn[ie]quets?|tq\b|(?:uncontrolled|arterial|massive|severe) (?:bleed\w*|ha?emorrhage)"
     r"|bleeding (?:out|heavily|uncontroll\w+)|exsanguinat\w+|wound packed"),
    ("anatomic", "amputation_lost", rf"amputat\w+|severed (?:\w+ )?{_LIMB}|{_LIMB} (?:blown|torn|cut) off"),
    ("anatomic", "crush", rf"crush(?:ed)? (?:injury|syndrome|(?:\w+ )?{_LIMB})|{_LIMB} crushed|deglov\w+|mangled|pulseless (?:\w+ )?{_LIMB}"),
    ("anatomic", "paralysis", r"(?:para|quadr[ia]|tetra)plegi[ac]|paraly[sz]\w+|(?:spinal )?cord injury"
     r"|(?:can'?t|cannot|unable to|not) (?:move|moving|feel|feeling) (?:h[ie][sr] |their |both |either )?(?:legs|arms|limbs)"
     r"|no (?:feeling|sensation|movement) (?:below|in (?:\w+ )?legs)"),
    ("anatomic", "pelvis", rf"pelvi[cs] (?:{_BROKEN}|binder|instability|unstable)|(?:unstable|open[ -]book|{_BROKEN}) pelvis"),
    ("anatomic", "flail_chest", r"flail(?: chest| segment)?\b"),
    ("anatomic", "chest", r"(?:tension |hemo)?pneumothorax|tension pneumo\w*|ha?emothorax|needle decompress\w+|chest tube"),
    ("anatomic", "internal_bleeding", r"internal bleeding|bleeding internally|positive fast|fast (?:exam )?(?:is )?positive"
     r"|rigid (?:abdomen|belly)|(?:splenic|spleen|liver) (?:lac\w*|rupture)"),
    ("mechanism", "ejection", r"ejected|ejection(?! fraction)|thrown from (?:the |a )?(?:car|vehicle|bus|truck)"),
    ("mechanism", "pedestrian", r"pedestrian struck|(?:hit|struck|run over) by (?:a |the )?(?:car|truck|vehicle|bus|van)"),
    ("fall_feet", _feet, rf"(?:fell|fall|jumped)\b[^.;,\d]{{0,24}}?{_HEIGHT}|{_HEIGHT} fall"),
    ("inhalation", True, r"inhalation(?:al)?|airway burns?|soot (?:in|around)|singed (?:nasal|nose|facial)|carbonaceous"),
    ("burn_percent", _number(100), rf"(\d{{1,3}}) ?(?:%|percent|pct)(?: [\w-]+){{0,3}}? {_BURN}"
     rf"|{_BURN}(?:(?!sat|o2)[^.;,%\d]){{0,30}}(\d{{1,3}}) ?(?:%|percent|pct)"),
    ("anatomic", "major_burn", r"full[ -]thickness(?! lac)|(?:third|3rd)[ -]degree(?! (?:heart|av|block))|circumferential burns?"),
    ("weeks_pregnant", _number(45), r"(?:pregnan\w+|gestation\w*|ega)\W+(?:at |about )?(\d\d?) ?(?:weeks?|wks?|w)\b"
     r"|(\d\d?) ?(?:weeks?|wks?|w) (?:pregnant|gestation|along)|(?<!for )(?<!x )([2-4]\d)(?:\+\d)?[ -]?(?:weeks?|wks?|w\b)(?!s?[ -](?:old|ago|post|since|after|prem|early))s?"),
    ("weeks_pregnant", lambda match: int(match[1]) * 4 + 2, r"([1-9]) ?(?:months?|mos?) (?:pregnant|along)"),
    ("pregnant", True, r"pregnan(?:t|cy)|in labou?r|water broke|third trimester"),
    ("dialysis", True, r"(?:ha?emo)?dialysis|esrd\b"),
    ("heart_or_stroke", True, r"chest (?:pain|pressure)|n?stemi\b|heart attack|stroke\b|facial droop|slurred speech"),
    ("cause", "ill", r"no (?:injur\w+|trauma)\b(?! to)|uninjured|not injured|pneumonia|sepsis|copd|evacuee"),
]
# fmt: on
_PATTERNS = [(field, value, re.compile(rf"(?<!\w)(?:{words})", re.IGNORECASE)) for field, value, words in _TERMS]

# A denial reaches a term only across filler, or along a list that ends in "or". In "no pulse, GSW" it does not.
_DENIAL = r"\b(?:no|not|non|denies|denied|denying|without|w/o|never|neg(?:ative)?(?: for)?|isn'?t|wasn'?t|ruled out)"
_FILLER = (
    r"(?:[ -](?:any|an?|the|signs?|evidence|history|hx|of|for|need|needs|needing|obvious|apparent|visible|known"
    r"|acute|other|further|longer|currently|yet|been|being|on|in|having|significant|smoke|suspected))*"
)
_ITEM = r"(?: (?!(?:but|with|and|has|on)\b)[\w-]+){1,3}"
_DENIED_BEFORE = re.compile(rf"{_DENIAL}(?:(?:{_ITEM},)*{_ITEM},? n?or)?{_FILLER}[ -]?$", re.IGNORECASE)
_LIST_BEFORE = re.compile(rf"{_DENIAL}(?:{_ITEM},)+ $", re.IGNORECASE)
_LIST_AFTER = re.compile(rf"(?:,{_ITEM})*?,? n?or ", re.IGNORECASE)
_DENIED_AFTER = re.compile(
    r"\w*(?: injury| test)?(?: is| was)?[ :=?-]+(?:(?:no|none|neg|negative|denied)\s*(?:$|[.,;\n])|ruled out"
    r"|not (?:needed|required|used|applied|seen|present|indicated|suspected|necessary))",
    re.IGNORECASE,
)
_SOMEDAY = re.compile(r"\b(?:if|in case of|watch for|history of|hx of|h/o|old|prior|previous) $", re.IGNORECASE)


def _is_denied(text: str, match: re.Match[str]) -> bool:
    before, after = text[max(match.start() - 80, 0) : match.start()], text[match.end() : match.end() + 80]
    in_a_denied_list = _LIST_BEFORE.search(before) and _LIST_AFTER.match(after)
    return bool(
        _DENIED_BEFORE.search(before) or in_a_denied_list or _DENIED_AFTER.match(after) or _SOMEDAY.search(before)
    )


def _found(text: str) -> Iterator[Mention]:
    for field, value, pattern in _PATTERNS:
        for match in pattern.finditer(text):
            if not _is_denied(text, match) and (said := value(match) if callable(value) else value):
                yield Mention(match[0].strip(), field, said)


@lru_cache(2000)
def mentions(text: str) -> tuple[Mention, ...]:
    return tuple(_found(re.sub(r"[^\S\n]+", " ", text.replace("’", "'"))))
