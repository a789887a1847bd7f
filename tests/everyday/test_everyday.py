import io
from datetime import timedelta

import openpyxl
import pytest
import time_machine
from django.urls import reverse
from django.utils import timezone

from apps.audit import chain
from apps.eei.models import Cycle
from apps.eei.services import advance_cycles
from apps.incidents import models
from apps.incidents.models import Incident
from apps.incidents.services import activate
from apps.news.models import News
from apps.outbox.models import Job
from apps.reports.services import schedule_exports
from apps.reports.state_reports import send_due_reports
from apps.transfers.models import Request
from tests.support.cell import Cell, sheet_rows, work_outbox
from tests.support.region5 import Region5, import_region_5, place

ICU = {
    "triage": "",
    "mci_victim": None,
    "service": "critical_care",
    "transfer_urgency": "urgent",
    "diagnosis": "Sepsis",
}


@pytest.fixture
def incident(api):
    return Incident.objects.get(pk=api("director").post("/api/v1/incidents/", {"everyday": True}).data["id"])


@pytest.fixture
def waiting(cell):
    def ask(**answers):
        return cell.step(cell.call(**ICU | answers), "designate", level_of_care="acute_care_hospital")

    return ask


def told(request):
    return [(each.change, each.who) for each in News.objects.filter(request=request)]


def test_turning_it_on_and_off_tells_nobody_and_asks_for_nothing(incident, api, web):
    with time_machine.travel(timezone.now() + timedelta(hours=13)):
        advance_cycles()
        send_due_reports()
        schedule_exports()
    assert not any(
        each["warnings"] for each in api("director").get(f"/api/v1/incidents/{incident.pk}/staffing/").data["results"]
    )
    assert api("director").post("/api/v1/incidents/", {"everyday": True}).status_code == 409
    assert api("director").post(f"/api/v1/incidents/{incident.pk}/stand-down/").data["status"] == "closed"
    web("director").post("/incidents/everyday/")
    assert (Incident.objects.get().status, Job.objects.count(), Cycle.objects.count(), News.objects.count()) == (
        "active",
        0,
        0,
        0,
    )


def test_its_intake_asks_its_own_questions_and_screens_out_nobody(cell, web):
    url = f"/incidents/{cell.incident.pk}/intake/"
    page = web("call_taker").get(url).text
    assert [words in page for words in ("Diagnosis", "Service needed", "Urgency", "mass casualty", "Head injury")] == [
        *[True] * 3,
        False,
        False,
    ]
    request = cell.call(mci_victim=False, triage="")
    assert (request.status, request.priority, request.color) == ("awaiting_level", 1, "unrated")


def test_a_correction_in_an_activation_spares_answers_that_its_form_does_not_ask(cell, user, web, places):
    request = cell.call(incident=activate(actor=user("director"), name="Storm", exercise=False), bed_needed="nicu")
    web("call_taker").post(f"/requests/{request.pk}/correct/", {"patient_name": "Bo Lund", "mci_victim": "yes"})
    assert Request.objects.values_list("bed_needed", "patient__patient_name").get() == ("nicu", "Bo Lund")


@pytest.mark.parametrize(
    ("service", "urgency", "age", "level", "bed", "priority"),
    [
        ("critical_care", "emergent", "70", "acute_care_hospital", "icu", 0),
        ("critical_care", "urgent", "4", "acute_care_hospital", "pediatric_icu", 1),
        ("medicine", "routine", "70", "acute_care_hospital", "non_icu", 2),
        ("cardiac", "emergent", "60", "acute_care_hospital", "icu", 0),
        ("pediatrics", "emergent", "9", "acute_care_hospital", "pediatric_icu", 0),
        ("trauma", "emergent", "30", "trauma_center", "icu", 0),
        ("burn", "urgent", "30", "burn_center", "burn", 1),
        ("obstetrics", "urgent", "30", "acute_care_hospital", "obstetric", 1),
        ("psychiatry", "routine", "30", "other", "psychiatric", 2),
    ],
)
def test_the_service_gives_the_level_and_the_bed_on_the_real_roster(
    incident, api, service, urgency, age, level, bed, priority
):
    import_region_5()
    real = Region5(incident, api)
    body = {"incident": incident.pk, "origin": place("Sebastian River").pk, "approximate_age": age}
    request = real.send("call_taker", "requests/", body | {"service": service, "transfer_urgency": urgency})
    real.step(request, "designate", level_of_care=real.level(request)["choice"])
    offered = real.offered(request)
    assert (offered["level_of_care"], offered["bed_type"], Request.objects.get().priority) == (level, bed, priority)


def test_urgency_sets_the_vehicle_and_large_centers_are_not_held_back(incident, api):
    import_region_5()
    real = Region5(incident, api)

    def ask(urgency):
        body = {"incident": incident.pk, "origin": place("Sebastian River").pk, "approximate_age": "60"}
        request = real.send("call_taker", "requests/", body | {"service": "medicine", "transfer_urgency": urgency})
        real.step(request, "designate", level_of_care="acute_care_hospital")
        held_back = "better kept" in str(real.ranked(request))
        return real.asset(real.accepted(request, "Orlando Regional")), held_back

    assert [ask(each)[0] for each in ("emergent", "urgent", "routine")] == [
        "air_rotor",
        "als_transport",
        "bls_transport",
    ]
    assert [ask(each)[1] for each in ("emergent", "urgent")] == [False, False]


def test_the_waiting_list_waits_for_the_bed_that_is_named_and_the_sender_sees_it(cell, waiting, web):
    request = waiting(service="medicine")
    assert (
        web("transfer_coordinator").get(f"/requests/{request.pk}/wait-list/").context["form"]["bed_needed"].value()
        == "non_icu"
    )
    cell.step(request, "wait-list", bed_needed="icu")
    cell.report(non_icu_beds_available=5)
    assert "On the waiting list" in web("facility", "origin").get(reverse("own-patients")).text
    cell.report(icu_beds_available=1)
    assert Request.objects.get().waitlisted_at is None


def test_one_person_on_duty_is_paged_and_takes_every_step(cell, api, web, user):
    user("transfer_coordinator")
    assert told(cell.call(**ICU)) == [("requested", "Transfer Coordinator")]
    nurse, request = api("paramedic"), cell.call(**ICU)

    def take(request, name, **body):
        return nurse.post(f"/api/v1/requests/{request.pk}/{name}/", body).status_code

    assert take(request, "designate", level_of_care="acute_care_hospital") == 403
    web("paramedic").post(f"/incidents/{cell.incident.pk}/duty/", {"on": 1})
    assert told(request := cell.call(**ICU)) == [("requested", "Paramedic")]
    steps = {"designate": {"level_of_care": "acute_care_hospital"}, "offer": {"facility": cell.places["center"].pk}}
    steps |= {"accept": {}, "assign-transport": {"asset": "als_transport"}, "depart": {}, "arrive": {}}
    assert [take(request, name, **body) for name, body in steps.items()] == [200] * 6
    assert len(web("paramedic").get("/", follow=True).context["navigation"]) <= 6

    casualty = cell.call(incident=activate(actor=user("director"), name="Crash", exercise=False))
    assert take(casualty, "designate", level_of_care="home") == 403
    web("paramedic").post(f"/incidents/{cell.incident.pk}/duty/")
    assert take(cell.call(**ICU), "designate", level_of_care="home") == 403


def test_the_waiting_list_is_raised_by_a_new_bed_that_fits_most_urgent_first(cell, waiting):
    cell.report(icu_beds_available=0)
    later, first = waiting(), waiting(transfer_urgency="emergent")
    cell.step(cell.step(first, "offer", override_reason="Asked all the same"), "decline")
    for each in (later, first):
        assert cell.step(each, "wait-list").overdue_at(None) is None

    def listed():
        return list(Request.objects.filter(waitlisted_at__isnull=False))

    cell.report(non_icu_beds_available=5)
    cell.report("origin", icu_beds_available=3)
    cell.report("other", icu_beds_available=2, evacuation_status="in_progress")
    assert listed() == [first, later]
    cell.report(icu_beds_available=1)
    assert (listed(), Request.objects.get(pk=first.pk).alert) == ([later], "University Hospital reports a free ICU bed")
    assert ("raised", "Transfer Coordinator") in told(first)
    cell.report(icu_beds_available=1, burn_beds_available=1)
    assert listed() == [later]


def test_an_activation_takes_the_screen_and_a_request_moves_with_its_history(cell, waiting, user, web):
    cell.report(icu_beds_available=2)
    request, coordinator = cell.step(waiting(), "offer"), web("transfer_coordinator")
    assert coordinator.get("/").url.endswith("/desks/everyday/")
    storm = activate(actor=user("director"), name="Storm", exercise=False)
    assert coordinator.get("/").url == f"/incidents/{storm.pk}/desks/beds/"
    assert "The cell has been activated" in coordinator.get(f"/incidents/{cell.incident.pk}/desks/everyday/").text
    assert Cell(storm, user, cell.places).figure() == (2, 1, 0, 1)

    moved = cell.step(request, "move-to-activation")
    assert (moved.incident, moved.patient.incident, moved.status, cell.figure()) == (
        storm,
        storm,
        "offered",
        (2, 1, 0, 1),
    )
    assert str(request) in coordinator.get(f"/incidents/{storm.pk}/desks/beds/").text
    assert "Set the level of care" in coordinator.get(request.get_absolute_url()).text
    assert News.objects.filter(incident=storm, change="offered", organization=cell.places["center"]).count() == 1
    assert (cell.step(moved, "accept").status, chain.first_fault()) == ("awaiting_transport", "")


def test_the_month_counts_how_requests_ended(cell, waiting, api, web):
    with time_machine.travel(timezone.now() - timedelta(days=40)):
        waiting()
    with time_machine.travel(timezone.localtime().replace(day=15, hour=12)) as clock:
        placed = cell.step(cell.step(cell.step(waiting(), "offer", facility=cell.places["other"]), "decline"), "offer")
        clock.shift(timedelta(minutes=30))
        cell.step(placed, "accept")
        consulted = cell.step(cell.step(waiting(), "offer"), "consultation-only")
        assert cell.step(waiting(), "no-bed", reason="Asked nine").status_label == "No bed found"
        waiting()
        tables = api("qa").get(f"/api/v1/incidents/{cell.incident.pk}/month/").data["results"]
        book = openpyxl.load_workbook(io.BytesIO(web("qa").get(f"/incidents/{cell.incident.pk}/month.xlsx").content))
    rows = {each["key"]: each["rows"] for each in tables}
    assert [count for _, count in rows["summary"]] == [4, 1, 1, 1, 1, 0]
    assert rows["urgency"][0] == ["Urgent", 4, 1, 1, 30, 30]
    assert rows["traffic"] == [["Riverside Hospital", 4, 1, 0], ["University Hospital", 0, 0, 1]]
    assert (
        rows["declines"] == [["Eastwick Hospital", "No bed", 1]] == [list(each) for each in book["Declines"].values][2:]
    )
    assert (told(consulted)[-2:], cell.figure()[1]) == (
        [("unmoved", "University Hospital"), ("unmoved", "Riverside Hospital")],
        1,
    )


def test_lists_cover_the_open_and_the_recent_and_each_days_log_is_kept(cell, web, monkeypatch, settings, tmp_path):
    settings.EXPORT_DIR = tmp_path
    monkeypatch.setattr(models, "RECENT", 2)
    still_open = cell.call(**ICU, patient_name="Oldest Open")
    old, *recent = (
        cell.step(cell.call(**ICU, patient_name=name), "consultation-only")
        for name in ("Ada Quill", "Bo Lund", "Cy Elm")
    )
    log = f"/incidents/{cell.incident.pk}/log/"
    assert set(web("qa").get(log).context["page"]) == {still_open, *recent}
    assert list(web("qa").post(log, {"search": "quill"}).context["page"]) == [old]
    check = f"/incidents/{cell.incident.pk}/intake/lookalikes/"
    found = [
        web("call_taker").post(check, {"patient_name": name}).context["lookalikes"] for name in ("Ada Quill", "Cy Elm")
    ]
    assert list(map(len, found)) == [0, 1]
    for hours in (1, 25, 26, 49):
        with time_machine.travel(timezone.now() + timedelta(hours=hours)):
            schedule_exports()
            work_outbox()
    files = sorted(settings.EXPORT_DIR.iterdir())
    assert (cell.incident.exports.count(), len(files)) == (2, 2)
    assert [row["Diagnosis"] for row in sheet_rows(files[0].read_bytes())] == ["Sepsis"] * 3


def test_the_log_is_filtered_by_urgency(cell, web):
    urgent, emergent = cell.call(**ICU), cell.call(**ICU | {"transfer_urgency": "emergent"})
    page = web("director").get(f"/incidents/{cell.incident.pk}/log/?triage=emergent").text
    assert [words in page for words in (str(emergent), str(urgent), "Any urgency", "Any color")] == [1, 0, 1, 0]
