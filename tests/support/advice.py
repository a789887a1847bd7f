"""Sites at stated driving times from a scene, and random regions."""

from itertools import count

from hypothesis import strategies as st

from apps.placement.data import Case, Limits, Site

SCENE = (28.0, -81.0)
LIMITS = Limits()
_ids = count(1)


def site(name, minutes, level=None, **traits):
    """Due north of the scene, and a hair inside `minutes`, so that a boundary is on the side it is meant to be."""
    north = (minutes - 1e-6) / 60 * LIMITS.ground_mph / 1.3 / 69.0934
    return Site(next(_ids), name, trauma_level=level, **{"position": (SCENE[0] + north, SCENE[1])} | traits)


def case(triage="red", level="trauma_center", **answers):
    return Case(triage, level, **{"position": SCENE, "age": 40, "bed_type": "icu"} | answers)


maybe = st.sampled_from([True, False, None])
cases = st.builds(
    case,
    st.sampled_from(["red", "yellow", "green", ""]),
    st.sampled_from(["trauma_center", "burn_center", "acute_care_hospital", "freestanding_ed"]),
    age=st.sampled_from([None, 8, 40]),
    ventilator=maybe,
    head_injury=maybe,
    bed_type=st.sampled_from(["icu", "non_icu"]),
)
sites = st.builds(
    site,
    st.just("Some hospital"),
    st.integers(1, 90),
    st.sampled_from([None, 1, 1, 2, 3]),
    kind=st.sampled_from(["hospital"] * 5 + ["freestanding_ed", "urgent_care"]),
    specialty=st.sampled_from(["general"] * 6 + ["psychiatric", "rehabilitation", "children"]),
    burn_center=maybe,
    intake=st.sampled_from(["open"] * 5 + ["closed", "advisory"]),
    emergency_beds=st.integers(4, 40),
    services=st.dictionaries(st.sampled_from(["neurosurgery", "ct_scanner"]), st.booleans()),
    free=st.dictionaries(st.sampled_from(["icu", "non_icu", "ventilator", "red"]), st.integers(-1, 2)),
)
