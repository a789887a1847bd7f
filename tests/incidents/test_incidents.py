import pytest

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Conflict
from apps.directory.services import configure_region, save_organization
from apps.incidents import services
from apps.incidents.staffing import roster
from apps.outbox.models import Job
from tests.support.cell import work_outbox

FULL_STAFF = [("medical_officer", "Alder"), ("call_taker", "Marlow"), ("transfer_coordinator", "Alder")]


def test_activation_mails_each_open_organization_once(smtp, places, api):
    save_organization(actor=COMMAND_LINE, name="Closed Hospital", email="closed@example.org", active=False)
    save_organization(actor=COMMAND_LINE, organization=places["ems"], email="a@example.org, b@example.org")
    body = {"name": "Bus crash", "exercise": False, "contact_phone": "407-555-0100", "impacted_counties": ["Alder"]}
    response = api("director").post("/api/v1/incidents/", body)
    work_outbox()
    assert (response.status_code, response.data["status"]) == (201, "active")
    assert sorted(each["To"].split("@")[0] for each in smtp.messages) == [
        *("a", "b", "eastwick", "marlow", "riverside", "university")
    ]
    assert all(part in smtp.messages[0].get_content() for part in ("CALL 407-555-0100", "counties: Alder"))
    notices = api("liaison").get(f"/api/v1/incidents/{response.data['id']}/notices/").data["results"]
    assert [(each["kind"], each["deliveries"]) for each in notices] == [("activation", {"done": 6})]


def test_a_notice_can_be_sent_on_to_an_address_added_later(smtp, incident, web):
    late = save_organization(actor=COMMAND_LINE, name="Late Hospital", phone="407-555-0199")
    notice = incident.notices.get()
    assert "407-555-0199" in web("director").get(notice.get_absolute_url()).text
    save_organization(actor=COMMAND_LINE, organization=late, email="late@example.org")
    for _ in range(2):
        web("director").post(f"{notice.get_absolute_url()}extend/")
    work_outbox()
    assert len(smtp.messages) == len({each["To"] for each in smtp.messages}) == 6


@pytest.mark.parametrize(
    ("staff", "warnings"),
    [
        (FULL_STAFF, []),
        (FULL_STAFF[1:], ["No medical officer is on duty"]),
        ([*FULL_STAFF, ("medical_officer", "marlow county")], ["is from Marlow. The plan takes the medical officer"]),
        ([*FULL_STAFF, ("transfer_coordinator", "Marlow")], ["transfer coordinator from a non-impacted county"]),
        ([*FULL_STAFF, ("call_taker", "Alder")], ["call taker from an impacted county"]),
        ([*FULL_STAFF, ("call_taker", "")], ["home county is not recorded"]),
        ([*FULL_STAFF, ("transport_coordinator", "Alder")], ["The plan calls for two"]),
        (
            [*FULL_STAFF, *[("transport_coordinator", "Marlow")] * 2],
            ["No transport coordinator is from a non-impacted"],
        ),
        ([*FULL_STAFF, ("transport_coordinator", "Marlow"), ("transport_coordinator", "Alder")], []),
    ],
)
def test_the_plans_staffing_rules(incident, user, staff, warnings):
    for number, (position, county) in enumerate(staff):
        person = {"position": position, "name": f"Person {number}", "county": county}
        services.assign_position(actor=user("director"), incident=incident, **person)
    found = [warning for position in roster(incident) for warning in position.warnings]
    assert all(words in warning for words, warning in zip(warnings, found, strict=True))


def test_ending_a_shift_empties_the_position_and_keeps_the_record(incident, web):
    web("director").post(f"/incidents/{incident.pk}/staffing/{incident.assignments.get().pk}/end/")
    page = web("director").get(f"/incidents/{incident.pk}/staffing/").text
    assert "No director is on duty" in page
    assert "Earlier shifts" in page


def test_stand_down_waits_for_the_last_open_request(cell, web, api):
    incident, request = cell.incident, cell.at("en_route")
    assert str(request) in web("director").get(f"/incidents/{incident.pk}/stand-down/").text
    assert api("director").post(f"/api/v1/incidents/{incident.pk}/stand-down/").data["status"] == "standing_down"
    assert incident.notices.first().kind == "stand_down"
    late = cell.call()
    assert cell.step(request, "arrive").incident.status == "standing_down"
    assert cell.step(late, "cancel").incident.status == "closed"
    with pytest.raises(Conflict, match="is closed"):
        cell.call()
    assert cell.step(late, "reopen").incident.status == "standing_down"


def test_two_incidents_do_not_mix(cell, user, web, api):
    drill = services.activate(actor=user("director"), name="Drill", exercise=True)
    cell.call(patient_name="Real Person")
    cell.call(patient_name="Pretend Person", incident=drill)
    for path in ("desks/medical/", "log/", "tracking-log.csv"):
        real, pretend = (web("director").get(f"/incidents/{each.pk}/{path}").text for each in (cell.incident, drill))
        assert ["Real Person" in real, "Pretend Person" in real, "EXERCISE" in real] == [True, False, False]
        assert ["Real Person" in pretend, "Pretend Person" in pretend, "EXERCISE" in pretend] == [False, True, True]
    assert api("qa").get("/api/v1/requests/", {"incident": drill.pk}).data["count"] == 1


def test_a_new_real_incident_takes_over_from_a_drill_left_open(user, web):
    services.activate(actor=user("director"), name="Drill", exercise=True)
    drill_page = web("call_taker").get("/")["Location"]
    web("call_taker").get(drill_page)
    real = services.activate(actor=user("director"), name="Real", exercise=False)
    assert "A real incident is open" in web("call_taker").get(drill_page).text
    assert web("call_taker").get("/")["Location"] == f"/incidents/{real.pk}/intake/"


def test_a_notice_gives_the_regions_number_and_never_a_virtual_cells_link(api):
    configure_region(actor=COMMAND_LINE, contact_phone="407-555-0100")
    api("director").post(
        "/api/v1/incidents/", {"name": "Fire", "virtual": True, "location": "https://example.org/meet"}
    )
    body = Job.objects.first().payload["body"]
    assert ("CALL 407-555-0100" in body, "example.org/meet" in body) == (True, False)
