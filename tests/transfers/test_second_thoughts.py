"""What must survive a further call, an undo, a shared vehicle, a second merge or a journey back."""

from datetime import date

import pytest

from apps.access.actors import COMMAND_LINE
from apps.lists.loading import import_requests
from apps.lists.reading import read_requests
from apps.outbox.models import Job
from apps.patients.duplicates import Register
from apps.reports import situation
from apps.transfers import selectors, services
from apps.transfers.advice import Advisor
from apps.transfers.models import Request


def test_a_second_callers_guess_does_not_erase_a_birth_date(cell, user):
    request = cell.call(date_of_birth=date(1985, 3, 14))
    request = services.add_call(actor=user("call_taker"), request=request, approximate_age="about 40")
    assert request.patient.date_of_birth == date(1985, 3, 14)
    assert "about 40" in request.notes.get().text


def test_an_undo_keeps_the_warning_that_the_destination_has_closed(cell):
    request = cell.at("awaiting_transport")
    cell.report(intake_status="closed", intake_status_comment="Flood")
    assert "closed" in cell.step(request, "undo").destination_warning.lower()


def test_sharing_a_vehicle_does_not_share_needs(cell):
    first, other = (cell.at("awaiting_transport") for _ in range(2))
    cell.step(first, "assign-transport", also=[other], transport_needs=["ventilator"])
    assert [each.transport_needs for each in Request.objects.order_by("pk")] == [["ventilator"], []]


def test_a_tracking_id_finds_its_patient_after_two_merges(cell, user):
    first, second, third = (cell.call().patient for _ in range(3))
    for duplicate, kept in ((first, second), (second, third)):
        services.merge_patients(actor=user("director"), kept=kept, duplicate=duplicate)
    assert {each.patient for each in selectors.by_code(Request.objects.all(), first.tracking_id)} == {third}
    assert list(Register(cell.incident.patients.all()).like(tag=first.tracking_id)) == [third.pk]


@pytest.mark.parametrize(("physician", "step"), [("", "decline"), ("Dr. Hale", "withdraw-acceptance")])
def test_an_imported_placement_can_fall_through(cell, user, physician, step):
    sheet = f"Patient Name,Transfer to,Accepting Physician Name\nAna Peña,University Hospital,{physician}"
    import_requests(actor=COMMAND_LINE, incident=cell.incident, records=read_requests(sheet.encode())[1])
    request = cell.step(Request.objects.get(), step)
    assert (request.status, request.offers.get().outcome) == ("awaiting_level", "declined")
    assert situation.issue(actor=user("director"), incident=cell.incident).number == 1


@pytest.mark.parametrize(
    ("return_to", "level", "advised"),
    [
        ("requesting_facility", "other", ["Riverside Hospital"]),
        ("home_care", "home", ["Eastwick Hospital", "Riverside Hospital"]),
    ],
)
def test_a_recovered_red_going_back_is_not_advised_a_trauma_center(cell, return_to, level, advised):
    leg = cell.step(cell.at("completed", organization_name="riverside hospital"), "repatriate", return_to=return_to)
    advisor = Advisor(cell.incident)
    assert advisor.level(leg).choice == level
    assert sorted(each.site.name for each in advisor.ranking(leg).advised) == advised


def test_the_facility_and_the_carrier_are_mailed_without_the_patients_name(cell):
    request = cell.at("awaiting_pickup")
    mails = {job.recipient: job.payload["body"] for job in Job.objects.filter(about__startswith="news")}
    for address in ("university@example.org", "county@example.org"):
        assert (str(request) in mails[address], "Peña" in mails[address]) == (True, False)


def test_sending_a_red_home_is_questioned_on_the_page(cell, web):
    url, home = f"/requests/{cell.call().pk}/designate/", {"level_of_care": "home"}
    assert "triaged red" in web("medical_officer").post(url, home).text
    assert web("medical_officer").post(url, home | {"override_reason": "Tagged in error"}).status_code == 302
