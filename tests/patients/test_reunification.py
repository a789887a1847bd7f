import pytest

from apps.audit.models import Event
from apps.patients.ages import years_in

CONFIRMED = {"identity": "confirmed", "identity_source": "License"}


@pytest.fixture
def find(cell, api):
    return lambda **terms: (
        api("reunification").post(f"/api/v1/incidents/{cell.incident.pk}/find-person/", terms).data["results"]
    )


def test_a_death_a_mark_and_an_unconfirmed_name_all_read_the_same(cell, find, web):
    plain, dead, marked, _ = (
        cell.at("completed", patient_name=f"{name} Reyes", clinical_notes="Sepsis") for name in "ABCD"
    )
    for each in (plain, dead, marked):
        cell.step(each, "identify", **CONFIRMED, do_not_disclose=each == marked)
    cell.step(dead, "record-death")
    found = find(name="reyes")
    assert [each["whereabouts"] for each in found] == ["University Hospital", *["Refer to the director"] * 3]
    assert set(found[0]) == {"tracking_id", "name", "age_and_gender", "appearance", "whereabouts"}
    page = web("reunification").post(f"/incidents/{cell.incident.pk}/people/", {"name": "reyes"}).text
    assert not any(word in page for word in ("Sepsis", "Deceased", "triage", "disclose", "Provisional"))


def test_search_by_part_of_a_name_an_age_or_a_description_and_each_is_audited(cell, find):
    ana = cell.call(approximate_age="about 40")
    unnamed = cell.call(patient_name="", approximate_age="8", appearance="Red scarf, dinosaur backpack")
    cell.at("screened_out")
    searches = [{"name": "PEN"}, {"name": "Anna Pena"}, {"age": "3/14/85"}, {"appearance": "a dinosaur"}, {"age": "9"}]
    assert [[each["tracking_id"] for each in find(**terms)] for terms in searches] == [[str(ana)]] * 3 + [
        [str(unnamed)]
    ] * 2
    audited = Event.objects.filter(action="reunification.search")
    assert (audited.count(), audited.first().summary) == (5, f"Searched for “9” and saw {unnamed}")


def test_an_inquiry_is_flagged_when_a_matching_patient_turns_up(cell, api, web):
    url = f"/api/v1/incidents/{cell.incident.pk}/inquiries/"
    sought = {
        "sought_name": "Hal Boone",
        "sought_age": "60",
        "sought_gender": "M",
        "appearance": "Anchor tattoo, gray coat",
    }
    assert api("reunification").post(url, sought | {"asked_by": "Jo"}).status_code == 201

    def matches():
        return [each["tracking_id"] for each in api("reunification").get(url).data["results"][0]["matches"]]

    cell.call(patient_name="", appearance="gray hair")
    cell.call(patient_name="", appearance="anchor tattoo", gender="F")
    assert matches() == []
    unnamed = cell.call(patient_name="", approximate_age="about 55", appearance="Tattoo of an anchor")
    named = cell.call(patient_name="Boone, Hal")
    assert matches() == [str(named), str(unnamed)]
    assert (
        "<b>1</b><span>Family inquiries with a possible match"
        in web("director").get(cell.incident.get_absolute_url()).text
    )


@pytest.mark.parametrize(
    ("text", "years"),
    [("about 40", 40), ("30-35", 32.5), ("50s", 55), ("6 months", 0.5), ("4 y 6 mo", 4.5), ("adult", None)],
)
def test_ages_in_words(text, years):
    assert years_in(text) == years
