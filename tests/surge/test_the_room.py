"""Who is overwhelmed, two incidents at once, shift change, and names."""

import pytest

from apps.directory.casing import ordinary
from apps.eei.services import open_cycle
from apps.incidents.services import activate, assign_position
from apps.incidents.staffing import roster
from apps.reports import situation
from apps.reports.pressure import pressure
from apps.transfers.models import Request
from apps.transfers.surge.groups import receive_group


def test_the_hospital_that_is_sending_is_shown_first_as_overwhelmed(cell, user, web):
    receive_group(actor=user("call_taker"), incident=cell.incident, origin=cell.places["origin"], red=11, yellow=20)
    for status in ("offered", "en_route", "completed"):
        cell.at(status, organization_name="Medic 4")
    assert pressure(cell.incident).rows == [
        ["Riverside Hospital", "11 red, 20 yellow", "", "", "1 red (assumed), 8 yellow", 1100],
        ["University Hospital", "", "1 red", "1 red", "5 red (assumed), 35 yellow", 40],
    ]
    assert "11 red, 20 yellow" in web("director").get(cell.incident.get_absolute_url()).text


def test_the_situation_report_counts_an_unanswered_offer_and_shows_the_poll(cell, user):
    cell.at("offered")
    open_cycle(actor=user("director"), incident=cell.incident, is_poll=True)
    cell.report(mci_red=4, mci_yellow=9)
    tables = {each.key: [list(row[:2]) for row in each.rows] for each in situation.draft(cell.incident)}
    assert ["Bed: Trauma Center", 1] in tables["unmet"]
    assert [count for name, count in tables["capacity"] if "ellow" in name] == [9]


@pytest.mark.parametrize("was_watching", [True, False])
def test_a_second_activation_moves_no_hospital_and_a_walk_in_asks_which(was_watching, cell, user, web):
    if was_watching:
        web("facility").get("/our-patients/")
    else:
        cell.at("offered")
    second = activate(actor=user("director"), name="Fire", exercise=False)
    page = web("facility").get("/our-patients/")
    assert page.context["incident"] == cell.incident
    assert all(f"/incidents/{each.pk}/walk-in/" in page.text for each in (cell.incident, second))
    assert "For which incident?" in page.text


@pytest.mark.parametrize("overlap", [True, False])
def test_the_next_shift_gets_the_note_the_claims_and_a_briefing(overlap, cell, user, web):
    night, day, url = (
        user("transfer_coordinator"),
        user("transfer_coordinator", "day"),
        f"/incidents/{cell.incident.pk}/briefing/",
    )
    claimed, offered = cell.step(cell.at("awaiting_bed"), "claim"), cell.at("offered")
    position = {"actor": user("director"), "incident": cell.incident, "position": "transfer_coordinator"}
    acts = [
        lambda: web("transfer_coordinator").post(url, {"note": "Eastwick's phone is down"}),
        lambda: assign_position(**position, user=day),
    ]
    assign_position(**position, user=night)
    for act in reversed(acts) if overlap else acts:
        act()
    assert Request.objects.get(pk=claimed.pk).claimed_by == day
    page = web("transfer_coordinator", "day").get("/", follow=True).text
    assert all(words in page for words in ("phone is down", str(offered), "407-555-0101", "Claimed: 1"))
    assert web("transfer_coordinator", "day").get("/")["Location"].endswith("/desks/beds/")
    assert "phone is down" not in web("call_taker").get(url).text


def test_someone_working_a_desk_is_not_reported_absent_and_can_take_the_position(cell, api, web):
    def absent():
        return {each.role for each in roster(cell.incident) if any("is on duty" in text for text in each.warnings)}

    assert absent() == {"medical_officer", "call_taker", "transfer_coordinator"}
    web("medical_officer").get(f"/incidents/{cell.incident.pk}/desks/medical/")
    cell.call()
    assert absent() == {"transfer_coordinator"}
    url = f"/api/v1/incidents/{cell.incident.pk}"
    assert api("call_taker").post(f"{url}/take-position/", {"position": "transfer_coordinator"}).status_code == 403
    api("transfer_coordinator").post(f"{url}/take-position/", {"position": "transfer_coordinator"})
    api("medical_officer").post(f"{url}/hand-over/")
    assert absent() == {"medical_officer"}


@pytest.mark.parametrize(
    "name",
    [
        "HCA Florida Lake Monroe Hospital",
        "St. Luke's Hospital of the Keys",
        "Orlando VA Medical Center",
        "McLeod O'Connor-Dr P Phillips",
    ],
)
def test_capitals_are_shown_in_ordinary_case(name):
    assert ordinary(name.upper()) == ordinary(name) == name
