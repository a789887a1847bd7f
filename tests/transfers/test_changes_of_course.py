"""Each change of course, checked in the request, the patient, the hold, the vehicle, the timeline and the log."""

from datetime import datetime, timedelta

import pytest
import time_machine
from django.utils import timezone

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Caution, Conflict
from apps.audit.models import Event
from apps.capacity.models import Hold
from apps.directory.services import save_organization
from apps.reports import tracking_log
from apps.transfers import fleet
from apps.transfers.desks import QUEUES
from apps.transfers.models import Request
from apps.transfers.services import correct_request
from apps.ui.fields import Moment
from tests.support.cell import PATH, sheet_rows

ORIGIN, CENTER, OTHER = "Riverside Hospital", "University Hospital", "Eastwick Hospital"


@pytest.fixture
def bring_to(cell):
    unit = cell.unit()

    def bring(status, **answers):
        request = cell.call(**{"triage": "yellow"} | answers)
        while request.status != status:
            name = PATH[request.status]
            request = cell.step(request, name, **{"unit": unit} if name == "assign-transport" else {})
        return request

    return bring


def everything(request):
    request = Request.objects.get(pk=request.pk)
    hold = Hold.objects.filter(holder=request.subject).exclude(state="released").first()
    (row,) = sheet_rows(tracking_log.render(request.incident, [request], "xlsx"))
    assert (row["Status"], row["Current Location"]) == (request.status_label, request.patient.location)
    return {
        "status": request.status_label,
        "location": request.patient.location,
        "hold": hold and f"{hold.state} at {hold.facility}",
        "vehicle": fleet.runs(request.incident)[0].status,
        "timeline": Event.objects.filter(subject=request.patient.subject).first().summary,
        "log": ((row["Transfer to (facility name/address)"] or "").split(",")[0], row["Transfer Completed"]),
        "queues": " ".join(queue.key for queue in QUEUES if queue.holds(request)),
    }


HELD, ON_THE_WAY = f"open at {CENTER}", f"On the way to {CENTER}"
NOWHERE = "On the way to a destination not yet found"
# From, step, details; then status, location, hold, vehicle, timeline, the log's destination and completion, queues.
# fmt: off
CHANGES = [
    ("awaiting_pickup", "retriage", {"triage": "red", "heart_rate": "130"},
     "Awaiting pickup", ORIGIN, HELD, "Assigned", "Recorded new findings: Red", (CENTER, "No"), "review call moving"),
    ("awaiting_pickup", "retriage", {"triage": "green"},
     "Awaiting pickup", ORIGIN, HELD, "Assigned", "Recorded new findings: Green", (CENTER, "No"), "call moving"),
    ("awaiting_pickup", "change-level", {},
     "Needs a bed", ORIGIN, None, "Available", "Reviewed the level of care: Burn Center", ("", "No"), "bed"),
    ("awaiting_pickup", "change-level", {"keep_destination": True},
     "Awaiting pickup", ORIGIN, HELD, "Assigned", "Reviewed the level of care: Burn Center", (CENTER, "No"),
     "call moving"),
    ("awaiting_pickup", "withdraw-acceptance", {},
     "Needs a bed", ORIGIN, None, "Available", f"Recorded a withdrawn acceptance: {CENTER}", ("", "No"), "bed"),
    ("en_route", "withdraw-acceptance", {},
     "En route", NOWHERE, None, "En route", f"Recorded a withdrawn acceptance: {CENTER}", ("", "No"),
     "stranded moving"),
    ("awaiting_pickup", "cancel-transport", {},
     "Needs transport", ORIGIN, HELD, "Available", "Cancelled the vehicle: County EMS", (CENTER, "No"), "call vehicle"),
    ("en_route", "cancel-transport", {},
     "Needs transport", ON_THE_WAY, HELD, "Available", "Cancelled the vehicle: County EMS", (CENTER, "No"),
     "call vehicle"),
    ("en_route", "divert", {},
     "En route", f"On the way to {OTHER}", f"open at {OTHER}", "En route", f"Diverted the patient: {OTHER}",
     (OTHER, "No"), "unfit call moving"),
    ("en_route", "arrive-off-plan", {},
     "Arrived", OTHER, f"arrived at {OTHER}", "Available", f"Recorded the arrival: {OTHER}", (OTHER, "Yes"), ""),
    ("awaiting_level", "arrive-off-plan", {},
     "Arrived", OTHER, f"arrived at {OTHER}", "Available", f"Recorded the arrival: {OTHER}", (OTHER, "Yes"), ""),
    ("awaiting_pickup", "treat-in-place", {},
     "Treated in place", ORIGIN, None, "Available", "Closed as treated in place", ("", "No"), ""),
    ("en_route", "record-death", {},
     "Deceased", f"Last known on the way to {CENTER}", None, "Available", "Recorded the death", (CENTER, "No"), ""),
    ("completed", "record-death", {},
     "Deceased", CENTER, f"arrived at {CENTER}", "Available", "Recorded the death", (CENTER, "Yes"), ""),
    ("completed", "undo", {"by": "transport_coordinator"},
     "En route", ON_THE_WAY, HELD, "En route", "Undid the last step", (CENTER, "No"), "call moving"),
    ("completed", "discharge", {"discharged_to": "home"},
     "Discharged", "Discharged to home", f"arrived at {CENTER}", "Available", "Recorded the discharge: home",
     (CENTER, "Yes"), "call"),
]
# fmt: on


@pytest.mark.parametrize("change", CHANGES, ids=lambda change: f"{change[1]}-{change[0]}")
def test_a_change_of_course(cell, bring_to, change):
    status, name, details, *expected = change
    request = bring_to(status)
    before = everything(request)
    cell.step(request, name, details.get("by") and cell.user(details["by"]), **{} if "by" in details else details)
    assert list(everything(request).values()) == expected
    if name not in ("retriage", "undo"):
        cell.step(request, "undo", cell.user("director") if name == "record-death" else last_actor(cell))
        assert everything(request) == before | {"timeline": "Undid the last step"}
        assert [each.outcome for each in request.offers.all()][:1] == (["accepted"] if before["hold"] else [])


def last_actor(cell):
    return cell.user(Event.objects.first().actor_name.lower().replace(" ", "_"))


def test_a_review_clears_the_flag_and_a_worse_color_by_correction_raises_it(cell, bring_to, user):
    request = correct_request(actor=user("call_taker"), request=bring_to("offered"), triage="red")
    assert (request.needs_review, request.priority) == (True, 0)
    request = cell.step(request, "change-level", level_of_care="trauma_center")
    assert (request.needs_review, request.status) == (False, "offered")


def test_ordinary_staff_correct_a_wrong_origin_and_birth_date(cell, bring_to, api):
    request, body = bring_to("awaiting_pickup"), {"origin": cell.places["other"].pk, "date_of_birth": "1985-03-14"}
    api("call_taker").patch(f"/api/v1/requests/{request.pk}/", body)
    assert list(everything(request).values())[:5] == [
        "Awaiting pickup",
        OTHER,
        HELD,
        "Assigned",
        "Updated the 311 answers",
    ]
    assert [api("facility", place).get("/api/v1/requests/").data["count"] for place in ("origin", "other")] == [0, 1]


def test_a_step_entered_late_is_exported_at_its_real_time(cell, bring_to):
    with time_machine.travel(timezone.now() - timedelta(hours=1)):
        request = bring_to("en_route")
    real = timezone.now().replace(microsecond=0) - timedelta(minutes=40)
    request = cell.step(request, "arrive", occurred_at=real)
    assert list(everything(request).values())[:4] == ["Arrived", CENTER, f"arrived at {CENTER}", "Available"]
    assert sheet_rows(tracking_log.render(cell.incident, [request], "xlsx"))[0]["Arrived"] == timezone.make_naive(real)
    assert (Hold.objects.get().arrived_at, Event.objects.first().entered_late) == (real, True)


@pytest.mark.parametrize(
    ("departed", "entered", "minutes"),
    [("01:50-04:00", "01:35-05:00", 40), ("01:10-04:00", "01:35-04:00", 20), ("01:10-04:00", "01:05-05:00", 20)],
)
def test_half_past_one_on_the_night_the_clocks_go_back(cell, bring_to, departed, entered, minutes):
    with time_machine.travel(datetime.fromisoformat(f"2026-11-01 {departed}").timestamp(), tick=False):
        request = bring_to("en_route")
    with time_machine.travel(datetime.fromisoformat(f"2026-11-01 {entered}").timestamp(), tick=False):
        cell.step(request, "arrive", occurred_at=Moment("Time").clean("01:30"))
    request.refresh_from_db()
    assert request.arrived_at - request.departed_at == timedelta(minutes=minutes)


def test_an_undo_is_for_whoever_could_take_the_step_and_notices_a_bed_taken_since(cell, api):
    cell.report(icu_beds_available=1)
    request = cell.step(cell.at("offered"), "decline")
    cell.at("offered")
    assert api("transport_coordinator").post(f"/api/v1/requests/{request.pk}/undo/").status_code == 403
    with pytest.raises(Caution, match="no ICU capacity free"):
        cell.step(request, "undo")
    assert cell.step(request, "undo", override_reason="They have room").offers.get().outcome == "open"
    with pytest.raises(Conflict):
        cell.step(request, "undo")


def test_an_onward_transfer_is_a_new_leg_and_repatriation_goes_back_through_the_desks(cell, api, web):
    first = cell.at("completed", head_injury=True, heart_rate="90")
    data = api("facility").post(f"/api/v1/requests/{first.pk}/repatriate/", {"return_to": "requesting_facility"}).data
    assert (data["tracking_id"], data["leg"], data["status"]) == (str(first), 2, "awaiting_level")
    assert (data["organization_name"], data["return_facility_name"], data["head_injury"], data["heart_rate"]) == (
        CENTER,
        ORIGIN,
        True,
        "",
    )
    for name in ("onward", "discharge", "record-death", "undo"):
        with pytest.raises(Conflict):
            cell.step(first, name)
    second = cell.step(Request.objects.get(pk=data["id"]), "designate", level_of_care="other")
    offered = web("transfer_coordinator").get(f"/requests/{second.pk}/offer/").context["advised"]
    assert offered[0].facility == cell.places["origin"]
    second = cell.step(second, "arrive-off-plan", facility=cell.places["origin"])
    assert second.patient.location == ORIGIN
    assert api("facility").get(f"/api/v1/requests/{first.pk}/").data["location"] == CENTER


def test_an_alternate_care_site_needs_confirming_except_for_repatriation(cell):
    site = save_organization(actor=COMMAND_LINE, name="Fairgrounds", kind="alternate_care")
    with pytest.raises(Caution, match="exhausted and State ESF-8 has found none"):
        cell.step(cell.at("awaiting_bed"), "offer", facility=site)
    going_back = cell.step(cell.step(cell.at("completed"), "repatriate", return_to="alternate_care"), "designate")
    assert cell.step(going_back, "offer", facility=site).status == "offered"


def test_undoing_another_step_leaves_a_worse_color_flagged(cell):
    request = cell.step(cell.at("offered", triage="green"), "retriage", triage="red")
    assert cell.step(request, "undo").needs_review is True
