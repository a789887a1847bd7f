from contextlib import suppress
from datetime import timedelta

import pytest
import time_machine
from django.db import transaction
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.access.errors import Caution, Conflict
from apps.capacity.models import Hold
from apps.transfers.services import correct_request
from tests.support.cell import PATH, at_once


def test_an_offer_holds_a_bed_a_ventilator_and_a_slot_until_arrival(cell):
    cell.report(icu_beds_available=5, ventilators_available=3, mci_red=2, mci_yellow=2)
    request = cell.at("en_route", ventilator=True)
    resources = ("icu", "ventilator", "red", "yellow")
    assert [cell.figure(each) for each in resources] == [(5, 1, 0, 4), (3, 1, 0, 2), (2, 1, 0, 1), (2, 0, 0, 2)]
    cell.step(request, "arrive")
    assert cell.figure() == (5, 0, 1, 4)
    cell.report(icu_beds_available=4)
    assert (cell.figure(), cell.figure("ventilator")) == ((4, 0, 0, 4), (3, 0, 1, 2))


@pytest.mark.parametrize(
    ("status", "step"), [("offered", "decline"), ("en_route", "cancel"), ("offered", "record-death")]
)
def test_a_hold_is_released(cell, status, step):
    cell.report(icu_beds_available=1)
    cell.step(cell.at(status), step)
    assert cell.figure() == (1, 0, 0, 1)


def test_a_hold_follows_new_clinical_answers(cell, user):
    request = cell.at("offered", triage="yellow")
    correct_request(actor=user("paramedic"), request=request, triage="red", ventilator=True)
    assert Hold.objects.get().resources == ["icu", "ventilator", "red"]


def test_since_means_when_it_happened_not_when_it_was_entered(cell):
    now = timezone.now()
    with time_machine.travel(now - timedelta(hours=1)):
        request = cell.at("en_route")
    cell.report(icu_beds_available=4, at=now - timedelta(minutes=10))
    cell.step(request, "arrive", occurred_at=now - timedelta(minutes=20))
    assert cell.figure() == (4, 0, 0, 4)


def test_no_change_cannot_reconfirm_a_count_that_patients_have_arrived_against(cell, api):
    cell.report(icu_beds_available=5, burn_beds_available=2)
    cell.at("completed")
    answer = api("facility").post(f"/api/v1/facilities/{cell.places['center'].pk}/readings/", {"no_change": True})
    assert (answer.data["values"], cell.figure()) == ({"burn_beds_available": 2}, (5, 0, 1, 4))


def test_the_last_bed_needs_a_reason_the_second_time(cell, api, web):
    cell.report(icu_beds_available=1)
    cell.at("offered")
    request, body = cell.at("awaiting_bed"), {"facility": cell.places["center"].pk, "bed_type": "icu"}
    assert "1 reported − 1 held − 0 arrived" in web("transfer_coordinator").get(f"/requests/{request.pk}/offer/").text
    assert "Reason for going on" in web("transfer_coordinator").post(f"/requests/{request.pk}/offer/", body).text
    url = f"/api/v1/requests/{request.pk}/offer/"
    assert api("transfer_coordinator").post(url, body).status_code == 409
    assert api("transfer_coordinator").post(url, body | {"override_reason": "They opened one"}).status_code == 200
    assert cell.figure() == (1, 2, 0, -1)


def test_a_facility_that_never_reported_can_be_offered_and_stays_unknown(cell):
    cell.at("offered")
    assert cell.figure() == (None, 1, 0, None)


def test_an_unanswered_offer_is_flagged_sooner_than_a_waiting_green(cell, region):
    request = cell.at("offered", triage="green")
    assert request.overdue_at(region) == request.offered_at + timedelta(minutes=10)


@pytest.mark.django_db(transaction=True)
def test_twenty_simultaneous_offers_for_one_bed_give_one_hold(cell):
    cell.report(icu_beds_available=1)
    requests = [cell.at("awaiting_bed") for _ in range(20)]
    results = at_once(20, lambda number: cell.step(requests[number], "offer"))
    assert (sum(isinstance(each, Caution) for each in results), Hold.objects.count()) == (19, 1)


def test_the_formula_holds_whatever_happens(cell, user):
    cell.at("completed", triage="green"), cell.report(icu_beds_available=3)
    patient = st.integers(0, 2)
    moves = st.tuples(st.just("report"), st.integers(0, 4)) | st.tuples(
        st.sampled_from(["advance"] * 5 + ["decline", "record-death", "reopen"]), patient
    )

    @settings(max_examples=20)
    @given(st.lists(moves, min_size=12, max_size=25))
    def run(script):
        with transaction.atomic():
            requests, reported, arrived = [cell.at(s) for s in ("awaiting_bed", "offered", "awaiting_pickup")], 3, 0
            for name, number in script:
                if name == "report":
                    cell.report(icu_beds_available=number)
                    reported, arrived = number, 0
                elif step := PATH.get(requests[number].status) if name == "advance" else name:
                    with suppress(Conflict):
                        requests[number] = cell.step(requests[number], step)
                        arrived += step == "arrive"
                held = sum(each.status in list(PATH)[2:] for each in requests)
                assert cell.figure() == (reported, held, arrived, reported - held - arrived)
            transaction.set_rollback(True)

    run()
