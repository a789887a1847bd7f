"""Where two things meet: a promise and an undo, a level and a destination, a merge and an identity."""

from datetime import date

import pytest

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Caution, Conflict
from apps.directory.services import save_organization
from apps.incidents.services import assign_position
from apps.news.contacts import save_choices
from apps.news.models import News
from apps.news.wording import current, sentence
from apps.patients.models import Patient
from apps.placement.declines import cause_in
from apps.transfers import selectors, services
from apps.transfers.models import StandingAcceptance
from apps.transfers.surge import acceptances


def promise(cell, place="center", **numbers):
    acceptances.give(actor=cell.user("facility", place), incident=cell.incident, **numbers)


def left():
    return [each.left for each in acceptances.with_what_is_left(StandingAcceptance.objects.all())]


def offer(cell):
    return cell.step(cell.at("awaiting_bed", triage="yellow"), "offer", bed_type="")


@pytest.fixture
def level_two(cell):
    cell.places["two"] = save_organization(actor=COMMAND_LINE, name="Tarn Regional", trauma_level=2, beds=300)
    return cell.places["two"]


def test_a_diversion_takes_a_promised_place_and_the_bed_that_is_needed_now(cell, level_two, web):
    request = offer(cell)
    for name in ("accept", "assign-transport", "depart"):
        cell.step(request, name)
    assert cell.step(request, "retriage", triage="red").bed_type == "non_icu"
    promise(cell, "two", red=3)
    assert (
        web("transfer_coordinator").get(f"/requests/{request.pk}/divert/").context["form"].initial["bed_type"] == "icu"
    )
    assert (cell.step(request, "divert", facility=level_two).bed_type, left()) == ("icu", [2])
    cell.step(request, "undo")
    assert left() == [3]


@pytest.mark.parametrize("letting_go", ["cancel", "treat-in-place", "record-death", "redirect"])
def test_an_undo_cannot_overdraw_a_standing_acceptance(letting_go, cell):
    promise(cell, yellow=2)
    first, second = (cell.step(offer(cell), letting_go) for _ in range(2))
    offer(cell)
    assert (cell.step(first, "undo").status, left()) == ("awaiting_transport", [0])
    with pytest.raises(Caution, match="no longer covers"):
        cell.step(second, "undo")
    assert (cell.step(second, "undo", override_reason="They agree").status, left()) == ("awaiting_transport", [0])


def test_undoing_a_merge_cannot_overdraw_one_either(cell, user):
    promise(cell, yellow=1)
    spare = offer(cell)
    merge = services.merge_patients(actor=user("director"), kept=cell.call().patient, duplicate=spare.patient)
    offer(cell)
    services.undo_merge(actor=user("director"), merge=merge)
    assert ("no longer covers" in selectors.one(spare.pk).alert, left()) == (True, [0])


def test_no_leg_opens_again_for_someone_recorded_as_dead(cell):
    first = cell.at("completed")
    second = cell.step(cell.step(first, "onward"), "cancel")
    cell.step(first, "record-death")
    for name in ("undo", "reopen"):
        with pytest.raises(Conflict, match="recorded as dead"):
            cell.step(second, name)


PLAIN = {
    "no_bed": [
        *("No bed", "0 ICU beds", "zero burn beds available", "Sorry, we're full", "ED is at capacity", "FULL"),
        *("We don't have any beds tonight", "all beds are occupied", "Operating rooms full", "Out of room"),
        *("no PICU beds until morning", "No neurosurgeon, and no beds", "no med/surg beds left"),
        *("No neuro ICU beds", "No beds due to surge", "No beds (boarding 12)", "We do not have a bed for her"),
    ],
    "no_service": ["No specialist", "no neurosurgeon on call", "Not full, but no cardiology", "No burn surgeon"],
    "no_staff": ["No staff", "not enough nurses", "We are short-staffed"],
    "": [
        *("Full-thickness burns need a burn center", "Full code", "Code status: full", "Needs a full workup"),
        *("no bed needed, treat and release", "No capacity to consent", "We are not full", "10 ICU beds", "No answer"),
        *("no room air sats given", "Send the full chart first", ""),
        *("Code status - full", "Not an ICU bed", "No need of a bed"),
    ],
}


@pytest.mark.any_database
@pytest.mark.parametrize("cause", PLAIN)
def test_a_cause_is_guessed_only_from_a_plain_statement(cause):
    assert {reason: cause_in(reason) for reason in PLAIN[cause]} == dict.fromkeys(PLAIN[cause], cause)


@pytest.mark.parametrize(("step", "status"), [("decline", "offered"), ("withdraw-acceptance", "awaiting_transport")])
@pytest.mark.parametrize(
    ("body", "stored"),
    [
        ({"cause": "no_bed"}, ("no_bed", True, "No bed")),
        ({"cause": "no_service", "reason": "Full"}, ("no_service", False, "Full")),
        ({"reason": "Full code"}, ("", False, "Full code")),
        ({}, None),
    ],
)
def test_a_decline_has_a_cause(step, status, body, stored, cell, api):
    request = cell.at(status)
    answer = api("facility").post(f"/api/v1/requests/{request.pk}/{step}/", body, format="json")
    assert answer.status_code == (200 if stored else 400)
    assert request.offers.filter(outcome="declined").values_list("cause", "no_room", "reason").first() == stored


@pytest.mark.parametrize(
    ("place", "level", "body", "is_kept"),
    [
        ("two", "trauma_center", {}, True),
        ("two", "freestanding_ed", {}, True),
        ("two", "trauma_center", {"keep_destination": False}, False),
        ("two", "burn_center", {}, False),
        ("two", "home", {}, False),
        ("two", "home", {"keep_destination": True}, False),
        ("other", "trauma_center", {}, False),
        ("other", "trauma_center", {"keep_destination": True}, True),
    ],
)
def test_a_new_level_keeps_a_destination_while_it_fits(place, level, body, is_kept, cell, level_two, api):
    request = cell.step(cell.call(triage="yellow"), "designate", level_of_care="acute_care_hospital")
    cell.step(request, "offer", facility=cell.places[place])
    for name in ("accept", "assign-transport", "depart"):
        cell.step(request, name)
    url, body = f"/api/v1/requests/{request.pk}/change-level/", body | {"level_of_care": level}
    assert api("medical_officer").post(url, body, format="json").data["facility"] == (
        cell.places[place].pk if is_kept else None
    )


def test_the_page_keeps_a_fitting_destination_with_nothing_ticked(cell, web):
    request = cell.at("awaiting_pickup", triage="green")
    web("medical_officer").post(f"/requests/{request.pk}/change-level/", {"level_of_care": "acute_care_hospital"})
    request = selectors.one(request.pk)
    assert (request.level_of_care, request.status) == ("acute_care_hospital", "awaiting_pickup")


@pytest.mark.parametrize("status", ["awaiting_level", "awaiting_bed", "offered", "awaiting_pickup"])
def test_the_transport_desk_hears_of_someone_going_home(status, cell, user):
    for role in ("transport_coordinator", "transfer_coordinator"):
        save_choices(user=user(role), phone="", channels=["mail"], topics=["desk"])
        assign_position(actor=user("director"), incident=cell.incident, position=role, user=user(role))
    request = cell.at(status, triage="green")
    News.objects.all().delete()
    cell.step(request, "designate" if status == "awaiting_level" else "change-level", level_of_care="home")
    told = {each.party: sentence(each) for each in current(News.objects.all())}
    assert "needs a vehicle home" in told["transport_coordinator"]
    assert ("can go home" in told["sender"], "transfer_coordinator" in told) == (True, False)


@pytest.mark.parametrize("marked", ["before", "after"])
def test_both_stay_withheld_when_a_merge_is_undone(marked, cell, user):
    kept, duplicate = cell.call(), cell.call()
    if marked == "before":
        cell.step(duplicate, "identify", do_not_disclose=True)
    merge = services.merge_patients(actor=user("director"), kept=kept.patient, duplicate=duplicate.patient)
    cell.step(kept, "identify", do_not_disclose=True)
    services.undo_merge(actor=user("director"), merge=merge)
    assert list(Patient.objects.values_list("do_not_disclose", flat=True)) == [True, True]


def confirmed(cell, name, **answers):
    request = cell.at("awaiting_bed", patient_name=name, **answers)
    return cell.step(request, "identify", identity="confirmed", identity_source="License")


def test_merging_the_living_with_the_dead_names_the_clash_and_needs_a_reason(cell, api, web):
    john = confirmed(cell, "John Smith", approximate_age="40", gender="M")
    joan = cell.step(confirmed(cell, "Joan Smyth", approximate_age="72", gender="female"), "record-death")
    url, body = f"/api/v1/requests/{joan.pk}/merge/", {"duplicate": john.pk}
    refused = api("director").post(url, body).data
    page = web("director").get(f"/requests/{joan.pk}/merge/{john.pk}/").text
    for words in ("John Smith", "male, and the other female", "72", f"records {john} as dead too"):
        assert (words in refused["detail"], words in page) == (True, True)
    assert (refused["code"], selectors.one(john.pk).is_open) == ("needs_override", True)
    assert api("director").post(url, body | {"override_reason": "The license was borrowed"}).status_code == 200


def test_a_lesser_clash_is_a_question_on_the_page_and_an_alert_by_api(cell, api, web):
    one, other = (cell.call(date_of_birth=date(1985, month, 14)) for month in (3, 4))
    assert (
        "birth dates differ"
        in web("director").post(f"/requests/{one.pk}/merge/{other.pk}/", {"duplicate": other.pk}).text
    )
    merged = api("director").post(f"/api/v1/requests/{one.pk}/merge/", {"duplicate": other.pk}).data
    assert merged["alert"] == "The merged records disagree on birth date: check"


def test_a_stale_page_on_one_leg_spares_an_identity_confirmed_on_another(cell, web):
    first = cell.at("completed", patient_name="Jo Doe")
    url = f"/requests/{cell.step(first, 'onward').pk}/identify/"
    form = web("director").get(url).context["form"]
    opened = {"opened_with": form["opened_with"].value(), "version": form["version"].value()}
    opened["identity_source"] = form["identity_source"].value()
    named = {"patient_name": "Joanna Reyes", "identity": "confirmed", "identity_source": "Passport"}
    cell.step(first, "identify", do_not_disclose=True, **named)
    web("director").post(url, opened | {"patient_name": "Jo Doe", "do_not_disclose": "no", "appearance": "Red coat"})
    assert Patient.objects.filter(do_not_disclose=True, appearance="Red coat", **named).exists()
