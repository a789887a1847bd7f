from apps.access.actors import COMMAND_LINE
from apps.directory.forms import OrganizationForm
from apps.directory.models import Organization, Region
from apps.directory.services import configure_region, save_organization


def test_facilities_are_searched_by_any_word_without_accents(places, api):
    save_organization(actor=COMMAND_LINE, name="Clínica St. José", county="alder county", kind="urgent_care")

    def found(words):
        return [each["name"] for each in api("ems").get("/api/v1/facilities/", {"search": words}).data["results"]]

    assert found("clinica st jose") == ["Clínica St. José"]
    assert found("Alder") == ["Clínica St. José", "Eastwick Hospital"]
    assert found("marlow health") == ["University Hospital"]
    assert found("EMS") == []


def test_only_an_administrator_edits_and_a_patch_changes_only_what_is_sent(places, api):
    url = f"/api/v1/facilities/{places['center'].pk}/"
    assert api("director").patch(url, {"beds": 1}).status_code == 403
    assert api("administrator").patch(url, {"beds": -1}).status_code == 400
    data = api("administrator").patch(url, {"burn_center": True}).data
    assert (data["burn_center"], data["trauma_level"], data["beds"], data["active"]) == (True, 1, 800, True)
    assert (data["health_system"], data["transfer_center_phone"]) == ("Marlow Health", "407-555-0101")


def test_saving_the_edit_page_unchanged_changes_nothing(places, web):
    center = places["center"]
    values = {name: value for name, value in OrganizationForm.initial_from(center).items() if value is not None}
    response = web("administrator").post(f"/directory/{center.pk}/edit/", values | {"helipad": "yes"})
    assert (response.status_code, center.history.count()) == (302, 1)


def test_missing_details_are_filled_in_together(places, web):
    silent = save_organization(actor=COMMAND_LINE, name="Silent Hospital")
    answers = {f"email-{silent.pk}": "silent@example.org", f"burn_center-{places['center'].pk}": "yes"}
    web("administrator").post("/directory/details/", answers)
    assert Organization.objects.get(pk=silent.pk).email == "silent@example.org"
    assert list(Organization.objects.filter(burn_center=True).values_list("email")) == [("university@example.org",)]


def test_entries_take_the_regions_spelling_of_a_county(db):
    entry = save_organization(actor=COMMAND_LINE, name="Mercy", county="SAINT LUCIE")
    configure_region(actor=COMMAND_LINE, name="Coast", counties=["St. Lucie"])
    assert (Organization.objects.get(pk=entry.pk).county, Region.objects.count()) == ("St. Lucie", 1)


def test_moving_to_another_health_system_leaves_that_systems_number_alone(places, api):
    system = {"health_system": "Alder Health", "transfer_center_phone": "407-555-0102"}
    save_organization(actor=COMMAND_LINE, organization=places["other"], **system)
    moved = OrganizationForm.initial_from(places["center"])
    form = OrganizationForm(moved | {"health_system": "Alder Health"}, initial=moved)
    assert (
        form.submit(save_organization, actor=COMMAND_LINE, organization=places["center"]).transfer_center_phone
        == "407-555-0102"
    )
    changed = api("administrator").patch(
        f"/api/v1/facilities/{places['center'].pk}/", {"health_system": "Marlow Health"}
    )
    assert changed.data["transfer_center_phone"] == "407-555-0101"
