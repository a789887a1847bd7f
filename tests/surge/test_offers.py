"""Standing acceptances, asking several at once, and what a decline teaches."""

from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from apps.access.errors import Refusal
from apps.capacity.models import Hold
from apps.news.models import News
from apps.transfers.advice import Advisor
from apps.transfers.models import Request
from apps.transfers.services import take_step
from apps.transfers.surge import acceptances
from tests.support.cell import at_once
from tests.support.region5 import place


def promise(cell, place="center", **numbers):
    return acceptances.give(actor=cell.user("facility", place), incident=cell.incident, **numbers)[0]


def offer(cell, **answers):
    return cell.step(cell.at("awaiting_bed", **answers), "offer")


def ask(cell):
    both = [cell.places["center"], cell.places["other"]]
    return cell.step(cell.at("awaiting_bed", triage="yellow"), "offer", facility=None, facilities=both)


def told(request, change):
    return {each.organization.name.split()[0] for each in News.objects.filter(request=request, change=change)}


def test_offers_within_a_standing_acceptance_are_accepted_until_it_is_used_up(cell):
    cell.report(icu_beds_total=9, icu_beds_available=0)
    promise(cell, red=2, accepting_physician="Dr. Oak")
    first, second = offer(cell), offer(cell)
    assert (second.status, second.accepting_physician, second.concerns) == ("awaiting_transport", "Dr. Oak", [])
    assert told(first, "taken") == {"University", "Riverside"}
    with pytest.raises(Refusal, match="no ICU"):
        offer(cell)
    assert cell.step(first, "undo").status == "awaiting_bed"
    assert offer(cell).status == "awaiting_transport"


@pytest.mark.parametrize("end", ["withdrawn", "expired", "no bed", "another color", "unfit", "a child"])
def test_a_standing_acceptance_covers_no_more_than_was_said(end, cell, api):
    standing, answers = promise(cell, "other" if end == "unfit" else "center", red=5, minutes=30), {}
    if end == "withdrawn":
        assert api("facility", "other").post(f"/api/v1/standing-acceptances/{standing.pk}/withdraw/").status_code == 404
        api("facility").post(f"/api/v1/standing-acceptances/{standing.pk}/withdraw/")
    elif end == "no bed":
        cell.step(offer(cell), "withdraw-acceptance", reason="We are full")
    elif end == "another color":
        answers = {"triage": "yellow"}
    elif end == "a child":
        answers = {"approximate_age": "4"}
    elif end == "unfit":
        answers = {"head_injury": True}
    with time_machine.travel(timezone.now() + timedelta(minutes=31 if end == "expired" else 1)):
        request = cell.step(cell.at("awaiting_bed", **answers), "offer", facility=standing.facility)
    assert request.status == "offered"


def test_saying_it_twice_does_not_double_it(cell):
    promise(cell, red=5)
    promise(cell, red=5)
    assert [each.left for each in acceptances.in_force(cell.incident)] == [5]


@pytest.mark.django_db(transaction=True)
def test_the_last_place_of_a_standing_acceptance_goes_to_one(cell):
    promise(cell, red=1)
    waiting = [cell.at("awaiting_bed") for _ in range(3)]
    cell.user("transfer_coordinator")
    assert sorted(each.status for each in at_once(3, lambda n: cell.step(waiting[n], "offer"))) == [
        "awaiting_transport",
        "offered",
        "offered",
    ]


def test_asking_several_holds_nothing_and_the_first_yes_releases_the_rest(cell, api, web):
    cell.report(icu_beds_total=9, icu_beds_available=1)
    requests = [ask(cell) for _ in range(3)]
    request = requests[0]
    assert (cell.figure(), told(request, "offered")) == ((1, 0, 0, 1), {"University", "Eastwick", "Riverside"})
    assert "407-555-0114" in web("transfer_coordinator").get(f"/incidents/{cell.incident.pk}/desks/beds/").text
    assert str(request) in web("facility", "other").get("/our-patients/").text

    assert api("transfer_coordinator").post(f"/api/v1/requests/{request.pk}/accept/").status_code == 400
    won = api("facility").post(f"/api/v1/requests/{request.pk}/accept/", {"answered_by": cell.places["other"].pk}).data
    assert (won["facility"], cell.figure()) == (cell.places["center"].pk, (1, 1, 0, 0))
    assert told(request, "released") == {"Eastwick"}
    assert api("facility", "other").get(f"/api/v1/requests/{request.pk}/").status_code == 404
    assert sorted(request.offers.values_list("outcome", flat=True)) == ["accepted", "released"]

    undone = cell.step(request, "undo")
    assert (len(undone.asked), cell.figure()) == (2, (1, 0, 0, 1))


def test_one_no_leaves_the_others_asked_and_the_last_goes_back_for_a_bed(cell):
    request = cell.step(ask(cell), "decline", cell.user("facility", "other"))
    assert (request.status, request.bound_for) == ("offered", {cell.places["center"].pk})
    assert cell.step(request, "decline").status == "awaiting_bed"


@pytest.mark.parametrize(
    ("name", "change"), [("cancel", "cancelled"), ("change-level", "declined"), ("undo", "declined")]
)
def test_all_who_were_asked_hear_when_it_is_off(name, change, cell):
    request = cell.step(ask(cell), name)
    assert told(request, change) >= {"University", "Eastwick"}
    assert not request.offers.filter(outcome="open").exists()


@pytest.mark.django_db(transaction=True)
def test_two_yeses_at_once_give_one_winner(cell, user):
    request, nurses = ask(cell), [user("facility"), user("facility", "other")]
    results = at_once(2, lambda number: take_step(actor=nurses[number], request=request, name="accept"))
    (winner,) = [number for number, each in enumerate(results) if isinstance(each, Request)]
    assert list(Hold.objects.values_list("facility", flat=True)) == [nurses[winner].organization_id]
    assert Request.objects.get().destination_id == nurses[winner].organization_id


@pytest.mark.parametrize(
    ("reason", "lowers"), [("No bed", True), ("no ICU beds left", True), ("ED is full", True), ("No specialist", False)]
)
def test_no_bed_lowers_a_facility_until_it_reports_again(reason, lowers, real, cell, web):
    center = cell.places["center"] = place("Orlando Regional")

    def first():
        request = cell.at("awaiting_bed", origin=place("Winter Park"), organization_name="")
        return Advisor(cell.incident).ranking(request).advised[0].site.id

    assert first() == center.pk
    cell.step(cell.at("offered"), "decline", reason=reason)
    assert f"declined: {reason}" in web("transfer_coordinator").get(f"/incidents/{cell.incident.pk}/desks/beds/").text
    assert (first() != center.pk) is lowers
    cell.report(icu_beds_total=40, icu_beds_available=9, emergency_beds_total=60, emergency_beds_available=9)
    assert first() == center.pk


def test_a_standing_acceptance_shows_in_the_ranking_and_counts(real, cell, web):
    request = cell.at("awaiting_bed", origin=place("Winter Park"), organization_name="")
    advised = Advisor(cell.incident).ranking(request).advised
    third = place(advised[2].site.name)
    acceptances.give(actor=cell.user("transfer_coordinator"), incident=cell.incident, facility=third, red=5)
    assert Advisor(cell.incident).ranking(request).advised[1].site.id == third.pk
    assert "Will take any 5 more red" in web("transfer_coordinator").get(f"/requests/{request.pk}/offer/").text
