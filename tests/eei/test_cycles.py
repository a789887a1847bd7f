import re
from datetime import datetime, timedelta
from itertools import pairwise

import pytest
import time_machine
from django.test import Client
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

from apps.access.actors import COMMAND_LINE
from apps.audit.models import Event
from apps.capacity.models import Report
from apps.console.services import activate, stand_down
from apps.directory.services import save_organization
from apps.eei import services
from apps.eei.links import link
from apps.eei.models import Cycle
from apps.eei.picture import picture
from apps.outbox.rhythm import Rhythm
from tests.support.cell import at_once, work_outbox


def tick(incident, **later):
    with time_machine.travel(incident.activated_at + timedelta(**later)):
        services.advance_cycles()
        work_outbox()


def opened(incident):
    return [timezone.localtime(each.scheduled_for) for each in incident.cycles.order_by("pk")]


@pytest.fixture
def url(cell):
    services.advance_cycles()
    return link(Cycle.objects.get(), cell.places["center"])


def as_opened(url, client=None):
    """What the form would send untouched."""
    return {
        field.name: "" if field.value() is None else field.value()
        for field in (client or Client()).get(url).context["form"]
    }


def test_a_cycle_asks_reminds_only_the_silent_and_marks_them_late(smtp, cell):
    services.advance_cycles()
    work_outbox()
    assert sorted(each["To"][:4] for each in smtp.about("report requested")) == ["coun", "east", "rive", "univ"]
    cell.report(icu_beds_available=1)
    for minutes in (29, 31, 32, 61, 62):
        tick(cell.incident, minutes=minutes)
    assert sorted(each["To"][:4] for each in smtp.about("Reminder")) == ["coun", "east", "rive"]
    assert [each.summary for each in Event.objects.filter(action="eei.overdue")] == ["Cycle 1 is due: 3 late"]
    with time_machine.travel(timezone.now() + timedelta(minutes=62)):
        assert [line.state for line in picture(cell.incident).asked] == ["Late", "Late", "Late", "Reported"]


def test_twice_daily_keeps_its_clock_times_through_downtime_and_the_clock_change(user):
    with time_machine.travel(datetime.fromisoformat("2026-10-31 07:00-04:00").timestamp()):
        incident = activate(actor=user("director"), name="Storm", exercise=False)
    for hours in (0.1, 0.2, 12.1, 24.5, 25.1, 25.2, 64):
        tick(incident, hours=hours)
    assert [f"{each:%d %H:%M %Z}" for each in opened(incident)] == [
        *("31 07:00 EDT", "31 19:00 EDT", "01 07:00 EST", "02 19:00 EST")
    ]


@given(st.sampled_from([30, 60, 240, 720, 1440]), st.sampled_from(["2026-03-07", "2026-10-31"]), st.integers(0, 1439))
def test_no_rhythm_skips_or_doubles_a_beat_at_a_clock_change(minutes, day, start):
    with timezone.override("America/New_York"):
        beats = [datetime.fromisoformat(f"{day}T00:00Z") + timedelta(minutes=start)]
        rhythm = Rhythm(beats[0], minutes)
        while beats[-1] < beats[0] + timedelta(days=2):
            beats.append(rhythm.after(beats[-1]))
            assert rhythm.due(beats[-2], beats[-1]) == beats[-1]
            assert rhythm.due(beats[-2], beats[-1] - timedelta(seconds=1)) is None
    slack = 60 if minutes >= 240 else 0
    assert all(abs((b - a).total_seconds() / 60 - minutes) <= slack for a, b in pairwise(beats))


def test_a_new_interval_counts_from_the_latest_cycle(incident, api):
    tick(incident, seconds=1)
    assert (
        api("director").patch(f"/api/v1/incidents/{incident.pk}/eei-plan/", {"interval_minutes": 120}).status_code
        == 200
    )
    for hours in (1.9, 2.1, 4.1):
        tick(incident, hours=hours)
    assert [b - a for a, b in pairwise(opened(incident))] == [timedelta(hours=2)] * 2


@pytest.mark.django_db(transaction=True)
def test_two_schedulers_open_one_cycle(incident):
    at_once(4, lambda number: services.advance_cycles())
    assert Cycle.objects.count() == 1


def test_cycles_stop_at_stand_down_and_close_with_the_incident(incident, user, url):
    stand_down(actor=user("director"), incident=incident)
    tick(incident, hours=13)
    assert Cycle.objects.get().closed_at is not None
    assert Client().get(url).status_code == 410


def test_a_poll_asks_three_questions_and_does_not_answer_the_cycle(smtp, cell, url, api):
    api("director").post(f"/api/v1/incidents/{cell.incident.pk}/poll/")
    work_outbox()
    mails = {each["To"]: each for each in smtp.about("How many patients")}
    assert "county@example.org" not in mails
    poll_url = re.search(r"http\S+", mails["university@example.org"].get_content())[0]
    assert list(Client().get(poll_url).context["form"].elements) == ["mci_red", "mci_yellow", "mci_green"]
    Client().post(poll_url, {"mci_red": 2, "mci_yellow": 5, "mci_green": 9})
    assert [len(picture(cell.incident, cycle).silent) for cycle in Cycle.objects.order_by("pk")] == [4, 2]


def test_opening_a_link_changes_nothing_and_shows_no_patient(cell, url, django_assert_max_num_queries):
    request = cell.at("completed")
    with django_assert_max_num_queries(20) as captured:
        page = Client().get(url).text
    assert all(query["sql"].lstrip("(").startswith("SELECT") for query in captured)
    assert "University Hospital" in page
    assert not any(words in page for words in ("Peña", str(request), "Riverside"))


def test_a_link_is_good_for_one_organization_and_cycle_until_revoked(cell, url, user):
    cycle, center = Cycle.objects.get(), cell.places["center"]
    forged = url.replace(f"{cycle.pk}-{center.pk}-", f"{cycle.pk}-{cell.places['other'].pk}-")
    assert Client().post(forged, {"mci_red": 1}).status_code == 410
    services.revoke_link(actor=user("director"), cycle=cycle, organization=center)
    renewed = link(Cycle.objects.get(), center)
    assert [Client().post(each, {"mci_red": 1}).status_code for each in (url, renewed)] == [410, 200]
    tick(cell.incident, hours=14)
    assert "Use the link in the newest mail" in Client().get(renewed).text
    assert (Report.objects.get().organization, Report.objects.get().source) == (center, "link")


def test_no_change_renews_everything_but_counts_that_patients_arrived_against(cell, url):
    cell.report(icu_beds_available=5, burn_beds_available=0, power_status="generator", immediate_needs="Fuel")
    opened_before_the_arrival = as_opened(url)
    cell.at("completed")
    assert as_opened(url)["icu_beds_available"] == ""
    assert "were not reconfirmed" in Client().post(url, opened_before_the_arrival).text
    assert Report.objects.first().values == {
        "burn_beds_available": 0,
        "power_status": "generator",
        "immediate_needs": "Fuel",
    }
    assert cell.figure() == (5, 0, 1, 4)

    Client().post(url, as_opened(url) | {"icu_beds_available": 5, "immediate_needs": ""})
    assert cell.figure() == (5, 0, 0, 5)
    assert [figure.element.key for figure in picture(cell.incident).alerts[0][1]] == ["power_status"]


def test_the_page_refuses_at_the_field_and_asks_about_a_jump(cell, url):
    refused = Client().post(url, {"icu_beds_available": 32323, "icu_beds_total": 121, "mci_red": -1}).context["form"]
    assert set(refused.errors) == {"icu_beds_available", "mci_red"}
    assert "Yes, that figure is right" in Client().post(url, {"icu_beds_total": 9000}).text
    assert "Report received" in Client().post(url, {"icu_beds_total": 9000, "override_reason": "Confirmed"}).text


def test_staff_record_how_a_report_came_in(cell, url, web):
    page = f"/incidents/{cell.incident.pk}/capacity/of/{cell.places['ems'].pk}/report/"
    assert "source" in web("transport_coordinator").post(page, {"als_ambulances": 3}).context["form"].errors
    web("transport_coordinator").post(page, {"als_ambulances": 3, "source": "radio", "reported_by": "Medic 1"})
    report = Report.objects.get()
    assert (report.source, report.reported_by, report.entered_by) == ("radio", "Medic 1", "Transport Coordinator")


def test_the_director_confirms_the_list_at_activation(web, user, places):
    answers = {"name": "Fire", "exercise": "no", "elements": ["mci_red", "power_status"], "interval_minutes": 240}
    web("director").post("/incidents/activate/", answers)
    services.advance_cycles()
    clinic = save_organization(actor=COMMAND_LINE, name="Clinic", kind="urgent_care")
    asked = [
        list(Client().get(link(Cycle.objects.get(), each)).context["form"].elements)
        for each in (places["center"], clinic)
    ]
    assert asked == [["mci_red", "power_status"], ["power_status"]]


def test_a_form_opened_earlier_does_not_erase_a_need_reported_since(cell, url):
    opened_earlier = as_opened(url)
    cell.report(immediate_needs="Blood")
    Client().post(url, opened_earlier | {"icu_beds_available": 1})
    assert Report.objects.first().values == {"icu_beds_available": 1}
