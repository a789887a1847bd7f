"""Ages, vital signs, danger words, names and tags, as callers give them. The right answers are model-labelled."""

import csv
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.clinical.risks import high_risks
from apps.clinical.vitals import READERS, Vitals
from apps.clinical.words import mentions
from apps.patients.ages import read_age
from apps.patients.aliases import is_a_name
from apps.patients.models import loose_tag
from tests.support.cell import ROOT

pytestmark = pytest.mark.any_database
TODAY = date(2026, 12, 20)
HOUR, DAY, WEEK, MONTH = 1 / 8766, 1 / 365.25, 7 / 365.25, 1 / 12
# fmt: off
AGES = {
    "45M": 45, "45 M": 45, "35 M": 35, "34 WF": 34, "28 woman": 28, "41 diabetic": 41, "32, 28 weeks pregnant": 32,
    "3/14/85 (41)": 41.77, "nineteen": 19, "six": 6, "boy": 8, "neonate": 0, "36 hours": 36 * HOUR,
    "18 hrs old": 18 * HOUR, "18 meses": 1.5, "18/12": None, "18m": None, "3/14/25": 1.77, "3/14/1925": 101.77,
    "3 wks": 3 * WEEK, "2 y 3 m": 2.25, "18mo": 1.5, "40s": 45, "30-35": 32.5,
    "22M": 22, "M 45": 45, "45yom": 45, "67 y/o F": 67, "forty-five": 45, "late seventies": 78, "six months": 0.5,
    "a year and a half": 1.5, "2 1/2": 2.5, "6-8 months": 7 * MONTH, "18m F": 1.5, "10 days old": 10 * DAY, "<1": 0.5,
    "28 weeks pregnant, 32": 32, "3 days post-op, 70": 70, "80 kg 45": 45, "34 W F": 34, "1985": 41, "5 años": 5,
    "dob 3/14/25, 101": 101.77, "2 weeks old, born at 32 weeks": 2 * WEEK, "elderly woman": 78, "one hundred two": 102,
    "32 weeks pregnant": None, "41 day laborer": None, "adult": None, "6M": None, "3/14/85 (12)": None, "450": None,
    "2O": None, "college kid": 23, "mother of 2 year old": None, "born in 58": None, "6 months, with mom": 0.5,
}
# fmt: on


@pytest.mark.parametrize(("typed", "years"), AGES.items())
def test_an_age_is_read_as_meant(typed, years):
    assert read_age(typed, TODAY).years == (years and pytest.approx(years, rel=0.01))


def test_every_sample_age_is_covered():
    samples = csv.DictReader((ROOT / "tests/cases/ages.csv").open(encoding="utf-8"))
    assert {row["typed"].partition(" as ")[0] for row in samples} <= set(AGES)


@pytest.mark.parametrize(
    ("typed", "options"),
    [("18m", ("18 years", "18 months")), ("3/14/25", ("03/14/2025", "03/14/1925")), ("45M", ()), ("3/14/85", ())],
)
def test_two_readings_are_asked_about_and_each_answer_settles_it(typed, options):
    age = read_age(typed, TODAY)
    assert (bool(age.question), age.options) == (bool(options), options)
    assert not any(read_age(each, TODAY).question for each in options)


SEXES = ["M", "F", "m", "f", "WM", "WF", "BM", "HF", "W", "male", "female", "man", "woman", "yo", "y/o M", ""]
REMARKS = ["", "diabetic", "dialysis", "wheelchair", "with 2 kids", "28 weeks pregnant", "mother of a baby", "d/c"]
REMARKS += ["3 days post op", "type 1", "h/o MI", "w/ COPD", "mom", "day laborer", "morbidly obese", "monitor", "6'2"]
REMARKS += ["holding her 6 month old", "bed 4", "weak", "hrs of pain", "minor cuts", "child with her"]


@settings(max_examples=1500)
@given(
    st.integers(18, 110),
    st.sampled_from(["", " ", ", ", "/"]),
    st.sampled_from(SEXES),
    st.sampled_from([" ", ", ", " - ", " ("]),
    st.sampled_from(REMARKS),
    st.booleans(),
)
def test_a_sex_or_a_remark_never_makes_an_adult_a_child(years, gap, sex, joint, remark, remark_first):
    parts = [f"{years}{gap}{sex}", remark]
    age = read_age(joint.join(parts[::-1] if remark_first else parts), TODAY)
    assert age.years == years or (age.years is None and age.question)


PIECES = [*"0123456789 /-.,%<'+(", "y", "m", "mo", "E2", "V1", "M4", "t", "palp", "gcs ", "٣", "²", "½", "no ", "fell "]
PIECES += ["hundred ", "weeks", "May ", " ft", "now", "s", "burns", "99999"]


@settings(max_examples=1500)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_no_text_crashes_a_reader_or_gives_an_impossible_value(text):
    years = read_age(text, TODAY).years
    assert years is None or 0 <= years <= 126
    signs = {name: read(text) for name, read in READERS.items()}
    assert all(sign.value is None or 0 <= sign.value <= 320 for sign in signs.values())
    assert signs["gcs"].value in (None, *range(3, 16))
    assert all(risk.text for risk in high_risks(Vitals(**signs), years))
    assert all(each.quote for each in mentions(text))


# fmt: off
SIGNS = {
    "blood_pressure": {
        "70/40": 70, "60/palp": 60, "60p": 60, "90 over 60": 90, "120-80": 120, "80-90": 80, "SBP 80s": 85, "<90": 89,
        "120/80, now 70/40": 70, "110/70 (was 70/40)": 110, "88/50 (63)": 88, "70/40 R, 130/80 L": 70, "0": 0,
        "90/60 at 14:05": 90, "40/70": None, "12080": None, "12/8": None, "MAP 55": None, "unknown": None,
    },
    "heart_rate": {"138": 138, "130s": 135, "120-140": 140, "88 bpm irregular": 88, "1380": None},
    "o2_sat": {"84%": 84, "95% on 4L": 95, "0.88": 88, "SpO2 88 15L NRB": 88, "low 80s": 82, "82% on 100% FiO2": 82},
    "respiratory_rate": {"36": 36, "6-8": 6, "24/min": 24},
    "gcs": {"8": 8, "3T": 3, "E2V1M4": 7, "E1 VT M4": 6, "2-1-4": 7, "8/15": 8,
            "M6 V5 E4": 15, "14, now 9": 9, "20": None},
}
# fmt: on


@pytest.mark.parametrize(("name", "typed"), [(name, typed) for name, samples in SIGNS.items() for typed in samples])
def test_a_vital_sign_is_read_as_meant_or_asked_about(name, typed):
    sign = READERS[name](typed)
    assert sign.value == SIGNS[name][typed]
    assert bool(sign.question) == (sign.value is None and typed != "unknown")


@pytest.mark.parametrize(
    ("years", "typed", "risky"),
    [
        (35, {"blood_pressure": "90/60"}, False),
        (35, {"blood_pressure": "89/60"}, True),
        (64, {"blood_pressure": "105/60"}, False),
        (65, {"blood_pressure": "109/60"}, True),
        (5, {"blood_pressure": "80/50", "heart_rate": "130"}, False),
        (5, {"blood_pressure": "79/50"}, True),
        (10, {"blood_pressure": "98/60", "heart_rate": "99"}, True),
        (None, {"blood_pressure": "unobtainable"}, True),
        (35, {"respiratory_rate": "29", "o2_sat": "90", "gcs": "14"}, False),
        (35, {"respiratory_rate": "30"}, True),
        (35, {"respiratory_rate": "agonal"}, True),
        (35, {"o2_sat": "89"}, True),
        (35, {"gcs": "E3V4M6"}, False),
        (35, {"gcs": "E4V5M5"}, True),
        (35, {"heart_rate": "0"}, True),
        (35, {"heart_rate": "180"}, True),
        (35, {"respiratory_rate": "assisted 12"}, True),
        (35, {"blood_pressure": "100/60 on levophed"}, True),
        (35, {"blood_pressure": "100/60 off pressors"}, False),
    ],
)
def test_the_guidelines_limits_by_age(years, typed, risky):
    assert bool(high_risks(Vitals(**{name: READERS[name](text) for name, text in typed.items()}), years)) == risky


@pytest.mark.parametrize(
    ("text", "quotes"),
    [
        ("GCS of 8 on scene", ["GCS of 8"]),
        ("T6 fracture, paraplegic", ["paraplegic"]),
        ("amputation, tourniquet on", ["tourniquet", "amputation"]),
        ("15% burns with inhalation", ["inhalation", "15% burns"]),
        ("60% scald", ["60% scald"]),
        ("32 weeks, bleeding", ["32 weeks"]),
        ("fell about 15 feet", ["fell about 15 feet"]),
        ("no LOC, tourniquet on left leg", ["tourniquet"]),
        ("no pulse GSW chest", ["no pulse", "GSW"]),
        ("tourniquet not working", ["tourniquet"]),
        ("denies pain but can't move his legs", ["can't move his legs"]),
        ("GCS dropped from 15 to 9", ["GCS dropped from 15 to 9"]),
        ("NKDA no hx unresponsive; bleeding won't stop", ["unresponsive", "bleeding won't stop"]),
        ("35 year old stabbed, rebar through left thigh", ["stabbed", "rebar through left thigh"]),
        ("did not require intubation, (-) chest pain, stabbing pain in ankle, heard gunshots", []),
        ("old BKA amputation 2009, hx stroke, wife is 32 weeks pregnant, tourniquet used for IV start", []),
        ("No tourniquet. Denies chest pain.", []),
        ("denies nausea, chest pain, or paralysis", []),
        ("no signs of smoke inhalation; pregnant: no; tourniquet not needed", []),
        ("not intubated, stable, ejection fraction 55", []),
        ("cough for 20 weeks, history of stroke", []),
    ],
)
def test_danger_words_are_found_unless_denied(text, quotes):
    assert [each.quote for each in mentions(text)] == quotes


@pytest.mark.parametrize(
    "text",
    ["Unknown white male", "Unknown child", "Trauma Male", "Baby Doe", "Doe, Jane", "Trauma Bravo 12", "N/A", "", "?",
     "unidentified female approx 30", "man in a red shirt", "Patient 4", "not given", "UNK M 40s", "elderly lady",
     "no ID", "unable to obtain", "unkown male", "Bus driver", "Red 7", "AAM"],
)  # fmt: skip
def test_a_description_is_not_a_name(text):
    assert not is_a_name(text)


@pytest.mark.parametrize(
    "text",
    [
        "Jack White",
        "White",
        "Samuel Doe",
        "Julia Child",
        "Baby Girl Garcia",
        "Unknown Alvarez",
        "Mike Young",
        "Maria (last name unknown)",
        "李",
    ],
)
def test_a_name_is_one_whatever_it_resembles(text):
    assert is_a_name(text)


def test_a_tag_is_the_same_typed_or_scanned():
    assert len({loose_tag(each) for each in ("0012345", "12345", "]C00012345", " 12 345")}) == 1
    assert len({loose_tag(each) for each in ("12345", "123450", "A12345", "102345")}) == 4
