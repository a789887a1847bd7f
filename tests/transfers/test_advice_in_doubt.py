"""On the real roster: advice while the place, or a finding, is not yet known."""

import pytest

from apps.incidents.services import activate
from tests.support.region5 import NO, place


def unmatched(real, incident):
    body = {"incident": incident.pk, "triage": "red", "approximate_age": "35", "organization_name": "Somewhere", **NO}
    return real.step(real.send("call_taker", "requests/", body), "designate", level_of_care="trauma_center")


@pytest.mark.parametrize("nearest", ["Orlando Regional", "Holmes", "Lawnwood Regional"])
def test_a_caller_who_is_not_listed_is_ranked_from_the_impacted_county(real, user, nearest):
    county = place(nearest).county
    incident = activate(actor=user("director"), name="Crash", exercise=False, impacted_counties=[county])
    first = real.ranked(unmatched(real, incident))[0]
    assert first["facility"] == place(nearest).pk
    assert any(each.startswith("Origin unknown") and each.endswith(county) for each in first["warnings"])


def test_the_scene_comes_before_the_county(real, user):
    latitude, longitude = place("Halifax Health Medical Center").position
    scene = {"latitude": latitude + 0.02, "longitude": longitude, "impacted_counties": ["Orange"]}
    request = unmatched(real, activate(actor=user("director"), name="Crash", exercise=False, **scene))
    assert "Halifax" in real.first(request)


def test_a_finding_that_is_only_in_the_notes_is_a_doubt_about_a_place_that_may_lack_it(real):
    def ranked(notes):
        request = real.call("yellow", age="28", gender="F", clinical_notes=notes)
        request = real.step(request, "designate", level_of_care="acute_care_hospital")
        return real.ranked(request)

    nearest = ranked("Sprained ankle")[0]
    assert not any("notes" in each for each in nearest["warnings"])
    real.edit(nearest["name"], obstetrics=False)
    options = {each["facility"]: each for each in ranked("Active labor, 39 wk")}
    assert next(iter(options)) != nearest["facility"]
    assert any(each.startswith("If the notes are right") for each in options[nearest["facility"]]["warnings"])
