"""One vehicle with several riders."""

import re
from datetime import timedelta
from importlib import import_module

import pytest
import time_machine
from django.apps import apps
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st
from lxml import html

from apps.access.errors import Caution, Refusal
from apps.incidents.everyday import turn_on
from apps.incidents.services import activate
from apps.news import links
from apps.news.models import News
from apps.runs import routes
from apps.transfers import selectors
from apps.transfers.models import Request
from apps.transfers.services.flagging import judge_the_unjudged
from apps.transfers.surge import batches
from tests.support.cell import ROLE_FOR


def soon(minutes):
    return (timezone.now() + timedelta(minutes=minutes)).replace(microsecond=0)


def now(riders, name="status"):
    return [getattr(selectors.one(each.pk), name) for each in riders]


def codes(riders):
    return [[each["code"] for each in own if each["desk"] == "transport"] for own in now(riders, "concerns")]


def accepted(cell, place="center", **answers):
    offered = cell.step(cell.at("awaiting_bed", triage="green", **answers), "offer", facility=cell.places[place])
    return cell.step(offered, "accept")


def ticked(page):
    return page.context["form"].initial["also"]


@pytest.fixture
def load(cell):
    """load("en_route") gives three on one vehicle. `to` says where each goes."""

    def riders(status, to=("center",) * 3, **vehicle):
        own = [accepted(cell, place) for place in to]
        vehicle = cell.usual("assign-transport") | {"one_vehicle": True} | vehicle
        batches.take_steps(actor=cell.user("transport_coordinator"), requests=own, name="assign-transport", **vehicle)
        if status != "awaiting_pickup":
            cell.step(own[0], "depart", also=own, eta=soon(20))
        return [selectors.one(each.pk) for each in own]

    return riders


@pytest.fixture
def post(api):
    def send(request, name, role="transport_coordinator", **body):
        return api(role).post(f"/api/v1/requests/{request.pk}/{name}/", body, format="json")

    return send


def test_riders_share_a_run_and_nobody_else_does(cell, load, api):
    riders, alone, waiting = load("awaiting_pickup"), cell.at("en_route"), cell.at("awaiting_transport")
    runs = [api("qa").get(f"/api/v1/requests/{each.pk}/").data["run"] for each in (*riders, alone, waiting)]
    assert runs[0] == runs[1] == runs[2] != runs[3]
    assert [each is None for each in runs] == [False] * 4 + [True]


def test_a_diversion_asks_about_the_others_and_moves_those_ticked(cell, load, web):
    first, *others = riders = load("en_route")
    url, client = f"/requests/{first.pk}/divert/", web("transfer_coordinator")
    assert ticked(client.get(url)) == others
    body = {"facility": cell.places["other"].pk, "reason": "Worse", "eta": "10", "override_reason": "Nearest"}
    client.post(url, body | {"also": [each.pk for each in others]})
    assert now(riders, "destination") == [cell.places["other"]] * 3
    assert (codes(riders), len(set(now(riders, "eta"))), len(set(now(riders, "run")))) == ([[]] * 3, 1, 1)
    assert ticked(client.get(f"/requests/{first.pk}/undo/")) == others


def test_those_left_out_of_a_diversion_have_a_concern_and_no_eta_until_it_is_undone(cell, load, post):
    first, second, third = riders = load("en_route")
    eta = first.eta
    post(first, "divert", facility=cell.places["other"].pk, reason="Worse", also=[second.pk], eta=soon(5))
    assert (codes(riders), now(riders, "eta")[2]) == ([[], [], ["stops"]], None)
    assert "another patient first, before University Hospital" in now([third], "alert")[0]
    post(first, "undo", also=[second.pk])
    assert (codes(riders), now(riders, "eta")) == ([[]] * 3, [eta] * 3)


@pytest.fixture
def crew_link(cell, region):
    return re.search(r"/a/\S+", links.link_for(cell.incident, cell.places["ems"], region))[0]


def test_the_crew_sees_one_route(cell, load, client, crew_link):
    first, *_ = load("en_route")
    cell.step(first, "divert")
    stops = re.findall(r"<dt>(Take to|Then to)</dt>\s*<dd><strong>(\w+)", client.get(crew_link).text)
    assert stops == [("Take to", "Eastwick"), ("Then to", "University")]


@pytest.mark.parametrize("since", ["nothing", "a diversion", "another rider"])
def test_a_crews_button_records_only_what_its_page_showed(since, cell, load, client, crew_link):
    riders = load("awaiting_pickup" if since == "another rider" else "en_route", unit=(unit := cell.unit(capacity=4)))
    page = html.fromstring(client.get(crew_link).text)
    (button,) = page.xpath("//button[contains(@class, 'primary')][contains(., 'Has ')]/@value")
    if since == "a diversion":
        cell.step(riders[0], "divert", also=riders)
    elif since == "another rider":
        cell.step(accepted(cell), "assign-transport", unit=unit)
    answer = client.post(crew_link, dict(page.forms[0].form_values()) | {"name": "Medic Ito", "do": button}).text
    is_refused = since != "nothing"
    assert ("this has changed" in answer, now(riders) == [each.status for each in riders]) == (is_refused, is_refused)


def test_a_second_vehicle_is_not_sent_to_the_origin_for_someone_who_has_left_it(cell, client, crew_link, web):
    cell.step(cell.step(cell.at("en_route"), "cancel-transport"), "assign-transport")
    assert (
        "Riverside" in client.get(crew_link).text,
        "on the road: call" in web("ems").get("/our-patients/").text,
    ) == (
        False,
        True,
    )


def test_someone_with_no_destination_is_flagged_when_their_vehicle_arrives(cell, load):
    stranded, *others = load("en_route")
    cell.step(stranded, "withdraw-acceptance")
    cell.step(others[0], "arrive", also=others)
    assert codes([stranded]) == [["left_behind"]]


@pytest.mark.parametrize(("step", "start"), [("depart", "awaiting_pickup"), ("arrive", "en_route")])
def test_whoever_a_step_or_its_undoing_leaves_out_has_a_concern(step, start, load, post, web):
    first, second, third = riders = load(start)
    post(first, step, also=[second.pk])
    assert codes(riders) == [[], [], ["left_behind"]]
    post(third, step)
    assert codes(riders) == [[]] * 3
    assert ticked(web("transport_coordinator").get(f"/requests/{first.pk}/undo/")) == [second, third]
    assert [each["code"] for each in post(first, "undo").data["concerns"]] == ["left_behind"]
    assert post(second, "undo", also=[third.pk]).data["concerns"] == []
    assert (now(riders), codes(riders), len(set(now(riders, "run")))) == ([start] * 3, [[]] * 3, 1)


def test_an_undo_takes_nobody_along_whose_last_step_was_another(cell, load, post):
    first, second, _ = riders = load("en_route")
    cell.step(second, "physician-call")
    assert post(first, "undo", also=[second.pk]).status_code == 400
    assert now(riders) == ["en_route"] * 3


def test_one_riders_eta_is_the_runs_and_so_is_its_undoing(cell, load):
    first, second, _ = riders = load("en_route")
    later = soon(50)
    cell.step(second, "physician-call")
    cell.step(first, "update-eta", eta=later)
    assert now(riders, "eta") == [later] * 3
    assert News.objects.filter(change="eta", party="receiver").count() == 3
    cell.step(second, "undo")
    assert now(riders, "eta") == [later] * 3
    cell.step(first, "undo", cell.user("transport_coordinator"))
    assert now(riders, "eta") == [first.eta] * 3


def test_an_eta_that_has_passed_since_is_not_questioned_when_it_comes_back(cell):
    request = cell.step(cell.at("awaiting_transport"), "assign-transport", eta=soon(5))
    with time_machine.travel(soon(40)):
        undone = cell.step(cell.step(request, "depart", eta=soon(10)), "undo", cell.user("transport_coordinator"))
    assert (undone.eta, undone.concerns) == (request.eta, [])


@pytest.mark.parametrize("listed", [False, True])
def test_one_vehicle_for_two_places_is_a_run_with_two_stops(listed, cell, load, post):
    vehicle = {"unit": cell.unit(capacity=3)} if listed else {}
    first, second, third = riders = load("en_route", to=("center", "other", "center"), **vehicle)
    assert (len(set(now(riders, "run"))), codes(riders)) == (1, [[], ["stops"], []])
    assert now(riders, "eta") == [first.eta, None, first.eta]
    assert post(first, "arrive", also=[second.pk]).status_code == 400
    post(second, "answer-concern", concern="stops", reason="On the way")
    post(second, "update-eta", eta=(later := soon(45)))
    post(first, "arrive", also=[third.pk])
    assert (now(riders), codes(riders)) == (["completed", "en_route", "completed"], [[]] * 3)
    assert now([second], "eta") == [later]


def test_a_page_asks_about_a_second_stop_and_then_uses_the_same_vehicle(cell, web):
    riders, client = [accepted(cell), accepted(cell, "other")], web("transport_coordinator")
    body = {"requests": [each.pk for each in riders], "confirmed": 1, "asset": "als_transport", "one_vehicle": "on"}
    url, versions = "/selection/assign-transport/", {f"version-{each.pk}": each.version for each in riders}
    asked = client.post(url, body | versions)
    assert "another patient first, before Eastwick Hospital" in asked.text
    again = dict(asked.context["answers"]) | versions | {"requests": [riders[1].pk], "override_reason": "On the way"}
    assert client.post(url, again).status_code == 204
    assert (len(set(now(riders, "run"))), codes(riders)) == (1, [[], []])


def test_a_broken_vehicle_is_cancelled_for_all_and_an_undo_puts_them_back_on_it(cell, load, web):
    first, *others = riders = load("en_route")
    client, also = web("transport_coordinator"), {"also": [each.pk for each in others]}
    cancel, undo = (f"/requests/{first.pk}/{name}/" for name in ("cancel-transport", "undo"))
    assert ticked(client.get(cancel)) == others
    client.post(cancel, also | {"reason": "Flat tire"})
    assert (now(riders), now(riders, "run")) == (["awaiting_transport"] * 3, [None] * 3)
    assert ticked(client.get(undo)) == others
    client.post(undo, also)
    assert (now(riders, "run"), now(riders, "eta"), codes(riders)) == ([first.run] * 3, [first.eta] * 3, [[]] * 3)


@pytest.mark.parametrize("name", ["cancel", "record-death", "cancel-transport"])
def test_one_rider_leaving_troubles_nobody_else(name, cell, load):
    first, *others = load("en_route")
    cell.step(first, name)
    assert now(others, "version") == [each.version for each in others]


def test_an_arrival_somewhere_else_flags_those_still_aboard(cell, load):
    first, *others = load("en_route")
    cell.step(first, "arrive-off-plan")
    assert (codes(others), now(others, "eta")) == ([["stops"]] * 2, [None] * 2)


def test_a_cancelled_rider_comes_back_to_a_vehicle_that_has_left(cell, load):
    first, second, third = load("awaiting_pickup")
    cell.step(first, "cancel")
    cell.step(second, "depart", also=[third])
    with pytest.raises(Caution, match="having left Riverside"):
        cell.step(first, "undo", interactive=True)
    assert codes([cell.step(first, "undo")]) == [["left_behind"]]


def test_a_unit_takes_later_riders_onto_its_run_until_it_leaves(cell):
    unit, pickup = cell.unit(capacity=3), soon(15)
    first = cell.step(accepted(cell), "assign-transport", unit=unit, eta=pickup)
    second = cell.step(accepted(cell), "assign-transport", unit=unit)
    assert (second.run, second.eta) == (first.run, pickup)
    cell.step(first, "depart", also=[second])
    assert cell.step(accepted(cell), "assign-transport", unit=unit, override_reason="Its next").run != first.run


def test_those_who_leave_after_the_vehicle_has_arrived_are_not_taken_to_be_there(cell, load):
    first, *others = load("awaiting_pickup")
    cell.step(cell.step(first, "depart", eta=soon(5)), "arrive")
    cell.step(others[0], "depart", also=others)
    assert (len(set(now(others, "run"))), now(others, "eta"), codes(others)) == (1, [None] * 2, [[]] * 2)


@pytest.fixture
def two_stops(cell, load):
    first, second = load("en_route", to=("center", "other"))
    cell.step(cell.step(second, "answer-concern", cell.user("transport_coordinator")), "update-eta", eta=soon(45))
    return [selectors.one(each.pk) for each in (first, second)]


@pytest.mark.parametrize(
    ("who", "name", "minutes"),
    [
        *((1, "divert", 5), (1, "update-eta", 4), (0, "update-eta", 90), (1, "arrive-off-plan", 0)),
        *((who, name, 0) for who in (0, 1) for name in ("withdraw-acceptance", "cancel-transport", "cancel", "arrive")),
    ],
)
def test_an_undo_puts_a_route_back_as_it_was(who, name, minutes, cell, two_stops):
    actor, details = cell.user(ROLE_FOR.get(name, "transfer_coordinator")), {"eta": soon(minutes)} if minutes else {}
    details |= {"facility": cell.places["origin"]} if name in ("divert", "arrive-off-plan") else {}
    cell.step(cell.step(two_stops[who], name, **details), "undo", actor)
    assert now(two_stops, "eta") == [each.eta for each in two_stops]
    assert now(two_stops, "run")[0].route == two_stops[0].run.route


def test_an_eta_from_before_an_upgrade_can_be_undone(cell, load):
    first, *_ = riders = load("en_route")
    cell.step(first, "update-eta", eta=soon(70))
    Request._base_manager.update(undo_routes=[])
    cell.step(first, "undo", cell.user("transport_coordinator"))
    assert now(riders, "eta") == [first.eta] * 3


def test_an_undo_keeps_an_eta_that_someone_gave_since(cell, load):
    first, second, _ = riders = load("en_route")
    cell.step(first, "update-eta", eta=soon(30))
    cell.step(second, "update-eta", eta=(newest := soon(70)))
    cell.step(first, "undo", cell.user("transport_coordinator"))
    assert now(riders, "eta") == [newest] * 3


def test_sending_one_rider_home_does_not_turn_the_vehicle(cell, load):
    first, *_ = riders = load("en_route")
    cell.step(first, "change-level", level_of_care="home")
    assert (now(riders, "eta"), codes(riders)) == ([None, first.eta, first.eta], [["stops"], [], []])


def test_a_rider_with_no_destination_can_have_an_eta(cell):
    stranded, eta = cell.step(cell.at("en_route"), "withdraw-acceptance"), soon(10)
    assert cell.step(stranded, "update-eta", eta=eta).eta == eta


def test_a_hospital_is_not_told_where_another_rider_goes(two_stops, cell, api, web):
    cell.step(two_stops[0], "divert", facility=None, facility_name="Lakeside Psychiatric")
    path = f"/requests/{two_stops[1].pk}/"
    seen = web("facility", "other").get(path).text + api("facility", "other").get(f"/api/v1{path}").text
    assert ("another patient first" in seen, "Lakeside" in seen) == (True, False)
    assert "Lakeside" in web("ems").get(path).text


def test_riders_can_leave_one_by_one_each_with_the_version_first_read(load, post):
    assert [post(each, "depart", version=each.version).status_code for each in load("awaiting_pickup")] == [200] * 3


def test_a_unit_that_has_left_someone_behind_is_still_on_that_run(cell, load):
    first, *_ = load("awaiting_pickup", unit=(unit := cell.unit(capacity=6)))
    cell.step(first, "depart")
    with pytest.raises(Caution, match="already on another run"):
        cell.step(accepted(cell), "assign-transport", unit=unit)


def test_a_second_pickup_for_one_place_needs_a_reason_and_is_the_same_run(cell):
    first = cell.step(accepted(cell), "assign-transport", unit=(unit := cell.unit(capacity=2)))
    second = accepted(cell, organization_name="Exit 12")
    with pytest.raises(Caution):
        cell.step(second, "assign-transport", unit=unit)
    assert cell.step(second, "assign-transport", unit=unit, override_reason="On the way").run == first.run


def test_a_run_goes_on_when_one_rider_moves_into_an_activation_but_never_takes_a_drills(cell, user):
    everyday = turn_on(actor=user("director"))
    first, second = (accepted(cell, incident=everyday) for _ in range(2))
    cell.step(first, "assign-transport", also=[second])
    cell.step(second, "move-to-activation")
    cell.step(cell.step(first, "depart", also=[second]), "arrive", also=[second])
    assert now([first, second]) == ["completed"] * 2
    pretend = accepted(cell, incident=activate(actor=user("director"), name="Drill", exercise=True))
    with pytest.raises(Refusal):
        cell.step(accepted(cell), "assign-transport", also=[pretend])


def test_a_runs_riders_take_a_step_for_many_in_one_turn(cell, load, monkeypatch):
    monkeypatch.setattr(batches, "TURN_SECONDS", 0)
    riders = [each for pair in zip(load("awaiting_pickup"), load("awaiting_pickup"), strict=True) for each in pair]
    batches.take_steps(actor=cell.user("transport_coordinator"), requests=riders, name="depart", eta=soon(9))
    assert now(riders, "version") == [each.version + 1 for each in riders]


def test_an_upgrade_finds_the_runs_and_those_going_home(cell, load, user):
    unit, drill = cell.unit(capacity=3), activate(actor=user("director"), name="Drill", exercise=True)
    done = load("en_route", unit=unit)
    cell.step(done[0], "arrive", also=done)
    with time_machine.travel(soon(60)):
        on_the_unit, unlisted = load("en_route", unit=unit), load("awaiting_pickup")
        second_unit = cell.unit("Medic 2", capacity=2)
        replaced = load("awaiting_pickup", to=("center",) * 2, unit=second_unit)
        cell.step(replaced[0], "cancel")
        replaced.append(cell.step(accepted(cell), "assign-transport", unit=second_unit))
        cell.step(on_the_unit[0], "divert")
        next_run = cell.step(accepted(cell), "assign-transport", unit=unit, override_reason="Its next")
        pretend = cell.step(accepted(cell, incident=drill), "assign-transport", unit=unit)
    home = cell.step(cell.step(cell.call(), "designate", level_of_care="home"), "assign-transport")
    named_so = cell.step(cell.at("awaiting_bed"), "offer", facility=None, facility_name="Home")
    # As release 0.2.0 kept them.
    Request._base_manager.update(run=None, goes_home=False, concerns=[], alert="")
    Request._base_manager.exclude(unit=None).update(shared_vehicle="")

    migration = import_module("apps.transfers.migrations.0008_find_runs")
    migration.name_hidden_states(apps, None)
    migration.find_runs(apps, None)
    judge_the_unjudged()
    trips = [set(now(each, "run_id")) for each in (done, on_the_unit, unlisted, replaced)]
    trips += [set(now([each], "run_id")) for each in (next_run, pretend, home)]
    assert ([len(each) for each in trips], len(set().union(*trips) - {None})) == ([1] * 7, 7)
    assert now([home, named_so], "goes_home") == [True, False]
    assert codes(on_the_unit) == [[], ["stops"], ["stops"]]
    assert not Request.objects.filter(closed_at=None, run__load=0).exists()


@given(st.lists(st.tuples(st.sampled_from("ABC"), st.sampled_from(["", "10:05", "10:20", "10:40", "turn"]))))
def test_a_routes_etas_always_rise_and_no_stop_is_lost(changes):
    stops = routes.plan([], [routes.Stop(key, key, is_pickup=False) for key in "ABCA"])
    for key, change in changes:
        stop = next(each for each in stops if each.key == key)
        if change == "turn":
            routes.turn_to(stops, stop)
            assert stops[0] is stop
        else:
            routes.expect(stops, stop, change)
            assert not change or change in [each.eta for each in stops]
        etas = [each.eta for each in stops if each.eta]
        assert (sorted(each.key for each in stops), etas) == (["A", "B", "C"], sorted(set(etas)))
