import json
from copy import copy
from datetime import timedelta
from functools import partial
from types import SimpleNamespace

import pytest
from django.db import connection
from django.utils import timezone

from apps.access.actors import System
from apps.access.roles import Can
from apps.audit import chain
from apps.audit.models import Event
from apps.transfers import selectors
from apps.transfers.models import Note, Request
from apps.transfers.surge import batches
from apps.transfers.surge.forms import form_for_many
from apps.transfers.surge.groups import receive_group
from apps.transfers.workflow.steps import FOR_MANY
from tests.support.cell import at_once
from tests.support.playing import ROLES


@pytest.fixture
def many(api, incident):
    def take(role, step, requests, **details):
        body = {"requests": [each.pk for each in requests], **details}
        return api(role).post(f"/api/v1/incidents/{incident.pk}/steps/{step}/", body, format="json").data

    return take


def now(requests, name="status"):
    return [getattr(Request.objects.get(pk=each.pk), name) for each in requests]


def drawer(client, name, requests, **answers):
    versions = {f"version-{each.pk}": each.version for each in requests}
    return client.post(f"/selection/{name}/", {"requests": [each.pk for each in requests]} | versions | answers)


@pytest.mark.parametrize("name", FOR_MANY)
def test_a_step_for_many_does_just_what_it_does_for_one(name, cell, many, api, web):
    step = FOR_MANY[name]
    role = next(
        each
        for each in ("medical_officer", "paramedic", "transfer_coordinator", "transport_coordinator")
        if step.permission in cell.user(each).permissions
    )
    alone, *together = (cell.at(step.start[0]) for _ in range(3))
    details = {key: getattr(value, "pk", value) for key, value in cell.usual(name).items()}
    assert drawer(web(role), name, together).status_code == 200
    single = api(role).post(f"/api/v1/requests/{alone.pk}/{name}/", details)
    assert len(many(role, name, together, **details)["done"]) == (2 if single.status_code == 200 else 0)
    for field in ("status", "destination", "bed_type", "level_of_care", "asset", "concerns", "alert", "outcome"):
        assert now(together, field) == now([alone], field) * 2


def test_the_advised_level_is_confirmed_for_many_and_a_concern_is_set_apart(cell, many, web):
    red, green, burned = cell.call(), cell.call(triage="green"), cell.call(severe_burns=True)
    worrying, moved_on = cell.call(triage="green", clinical_notes="GCS 7"), cell.at("awaiting_bed")
    everyone = [red, green, burned, worrying, moved_on]
    page = drawer(web("medical_officer"), "designate", everyone).text
    assert all(words in page for words in ("Set level: 3 patients", "Burn Center:", "Set apart for a look"))
    result = many("medical_officer", "designate", everyone, level_of_care="advised")
    assert {each["id"]: each["detail"][:9] for each in result["refused"]} == {
        worrying.pk: "Set apart",
        moved_on.pk: "“Set leve",
    }
    assert now([red, burned, worrying], "level_of_care") == ["trauma_center", "burn_center", ""]
    assert now([green], "level_of_care") != ["trauma_center"]
    assert Event.objects.filter(action="request.designate", subject=red.patient.subject).count() == 1
    assert chain.first_fault() == ""


def test_a_patient_who_changed_after_the_drawer_opened_is_left(cell, web):
    seen = [cell.call(triage="green"), cell.call(triage="green")]
    cell.step(seen[1], "retriage", triage="red")
    page = drawer(web("medical_officer"), "designate", seen, confirmed=1, level_of_care="advised").text
    assert "1 done, 1 not" in page
    assert now(seen) == ["awaiting_bed", "awaiting_level"]


def test_beds_run_out_partway_and_the_rest_need_a_reason(cell, many):
    cell.report(icu_beds_total=9, icu_beds_available=2)
    waiting, offer = (
        [cell.at("awaiting_bed") for _ in range(4)],
        {"facility": cell.places["center"].pk, "bed_type": "icu"},
    )
    result = many("transfer_coordinator", "offer", waiting, **offer)
    assert (len(result["done"]), [each["code"] for each in result["refused"]]) == (2, ["needs_override"] * 2)
    assert (now(waiting[2:], "destination"), cell.figure()) == ([None, None], (2, 2, 0, 0))
    assert len(many("transfer_coordinator", "offer", waiting[2:], **offer, override_reason="Surge beds")["done"]) == 2


def test_a_bulk_step_is_undone_as_one_but_not_past_a_later_step(cell, many, api, monkeypatch):
    monkeypatch.setattr(batches, "TURN_SECONDS", 0)
    offered = [cell.at("offered") for _ in range(3)]
    batch = many("facility", "accept", offered, accepting_physician="Dr. Oak")
    cell.step(offered[0], "assign-transport")
    cell.step(offered[1], "note")
    assert api("medical_officer").post(f"/api/v1/batches/{batch['batch']}/undo/").data["done"] == []
    undone = api("facility").post(f"/api/v1/batches/{batch['batch']}/undo/").data
    assert [each["id"] for each in undone["refused"]] == [offered[0].pk]
    assert now(offered) == ["awaiting_pickup", "offered", "offered"]


def test_a_facility_cannot_take_a_step_for_anothers_patients(cell, many, api, web):
    offered = cell.at("offered")
    url, body = f"/api/v1/incidents/{cell.incident.pk}/steps/accept/", {"requests": [offered.pk]}
    assert api("facility", "other").post(url, body, format="json").data["refused"][0]["code"] == "not_found"
    assert api("liaison").post(url, body, format="json").status_code == 403
    assert "Ana" not in drawer(web("facility", "other"), "accept", [offered], confirmed=1).text
    assert api("facility", "origin").post(url, body, format="json").data["done"] == []


def test_those_on_one_unlisted_vehicle_stay_together(cell, web):
    waiting = [cell.at("awaiting_transport", triage="green") for _ in range(6)]
    vehicle, client = {"confirmed": 1, "asset": "ambu_bus", "provider": "County EMS"}, web("transport_coordinator")
    said = drawer(client, "assign-transport", waiting[:5], one_vehicle="on", **vehicle)
    assert len(json.loads(said["HX-Trigger"])["saved"]["done"]) == 5
    drawer(client, "assign-transport", waiting[5:], **vehicle)
    assert client.get(f"/requests/{waiting[0].pk}/depart/").context["form"].initial["also"] == waiting[1:5]
    assert "Record departure: 5 patients" in drawer(client, "depart", waiting[:1]).text


def test_five_reds_in_one_ambulance_is_questioned_on_a_page_and_a_concern_by_api(cell, web, api):
    first, *others = (cell.at("awaiting_transport") for _ in range(5))
    body = {"asset": "als_transport", "also": [each.pk for each in others]}
    assert "more than 2 reds" in web("transport_coordinator").post(f"/requests/{first.pk}/assign-transport/", body).text
    assert now([first, *others]) == ["awaiting_transport"] * 5
    api("transport_coordinator").post(f"/api/v1/requests/{first.pk}/assign-transport/", body)
    assert ["more than 2 reds" in each for each in now([first, *others], "alert")] == [False, False, True, True, True]


@pytest.mark.django_db(transaction=True)
def test_two_people_taking_one_step_for_the_same_patients_take_it_once(cell, user, monkeypatch):
    monkeypatch.setattr(batches, "TURN_SECONDS", 0)
    offered, actor = [cell.at("offered") for _ in range(6)], user("transfer_coordinator")
    lists = [list(Request.objects.all()) for _ in range(2)]
    results = at_once(2, lambda number: batches.take_steps(actor=actor, requests=lists[number], name="accept"))
    assert sorted(each.pk for result in results for each in result.done) == [each.pk for each in offered]
    assert Event.objects.filter(action="request.accept").count() == 6


def test_a_note_about_a_whole_group_is_recorded_for_them_all(cell, web, many):
    group = receive_group(actor=cell.user("call_taker"), incident=cell.incident, red=3, clinical_notes="All GSW")
    everyone, client = list(group.requests.all()), web("medical_officer")
    assert many("medical_officer", "designate", everyone, level_of_care="advised")["done"] == []
    ((finding, _),) = drawer(client, "record-finding", everyone).context["form"].fields["finding"].choices
    assert drawer(client, "record-finding", everyone, confirmed=1, finding=finding).status_code == 204
    assert len(many("medical_officer", "designate", everyone, level_of_care="advised")["done"]) == 3


@pytest.mark.parametrize("name", [name for name, step in FOR_MANY.items() if step.form.replacing])
def test_a_step_for_many_adds_to_what_each_has(name, cell, many):
    eta, status = timezone.now() + timedelta(hours=1), FOR_MANY[name].start[0]
    own, bare = cell.at(status), cell.at(status)
    cell.step(own, "transport-needs", transport_needs=["oxygen", "drips"])
    if name == "update-eta":
        cell.step(own, name, eta=eta)
        assert (len(many("transport_coordinator", name, [own, bare])["done"]), now([own], "eta")) == (2, [eta])
    else:
        many("transport_coordinator", name, [own, bare], transport_needs=["escort"], **cell.usual(name))
        assert now([own, bare], "transport_needs") == [["oxygen", "drips", "escort"], ["escort"]]


def test_no_step_for_many_blanks_an_answer(cell, many):
    said = {"allergies": "Latex", "clinical_notes": "Calm", "bed_needed": "icu", "transport_needs": ["oxygen"]}
    for name, step in FOR_MANY.items():
        request = cell.at(step.start[0], accepting_physician="Dr. Hale", **said)
        actor = next(cell.user(role) for role in ROLES if step.permission in cell.user(role).permissions)
        form = form_for_many(step)({key: getattr(value, "pk", value) for key, value in cell.usual(name).items()})
        assert form.submit(batches.take_steps, actor=actor, requests=[request], name=name), name
        assert {key: now([request], key)[0] for key in said} == said, name


def test_a_step_for_many_never_writes_an_old_copy_of_the_patient(cell):
    first = cell.at("completed")
    selected = [selectors.one(cell.step(first, "onward").pk)]
    cell.step(first, "identify", identity="confirmed", identity_source="Passport")
    place = {"name": "arrive-off-plan", "facility": cell.places["other"]}
    assert batches.take_steps(actor=cell.user("director"), requests=selected, **place).done
    assert now(selected, "patient")[0].identity == "confirmed"


def test_someone_whose_name_is_coordcell_is_still_someone(cell, monkeypatch):
    waiting, namesake = [cell.at("offered") for _ in range(2)], System("coordcell", permissions=frozenset([Can.TRACK]))
    monkeypatch.setattr(batches, "TURN_SECONDS", 0)
    pause = partial(cell.step, waiting[1], "retriage", namesake, heart_rate="90")
    monkeypatch.setattr(batches, "time", SimpleNamespace(sleep=lambda _: pause(), monotonic=batches.time.monotonic))
    result = batches.take_steps(actor=cell.user("transfer_coordinator"), requests=waiting, name="accept")
    assert [each.request for each in result.left] == waiting[1:]


def keyed(client, incident, name, requests, key="one", **body):
    body |= {"requests": [each.pk for each in requests]}
    return client.post(f"/api/v1/incidents/{incident.pk}/steps/{name}/", body, "json", headers={"Idempotency-Key": key})


@pytest.mark.django_db(transaction=True)
def test_with_a_key_it_goes_in_turns_and_a_repeat_after_a_crash_does_the_rest(cell, api, monkeypatch):
    monkeypatch.setattr(batches, "TURN_SECONDS", 0)
    requests, pauses = [cell.call() for _ in range(4)], []

    def pause(seconds):
        pauses.append(connection.in_atomic_block)
        if len(pauses) == 2:
            raise SystemExit

    monkeypatch.setattr(batches, "time", SimpleNamespace(sleep=pause, monotonic=batches.time.monotonic))
    send = partial(keyed, api("director"), cell.incident, "note", requests)
    assert send().status_code == 400
    with pytest.raises(SystemExit):
        send(note="Called")
    assert (Note.objects.count(), send(note="Another").status_code) == (2, 409)
    answer = send(note="Called").data
    assert (answer["done"], send(note="Called").data) == ([each.pk for each in requests], answer)
    assert (Note.objects.count(), set(pauses)) == (4, {False})


@pytest.mark.django_db(transaction=True)
def test_repeats_at_the_same_time_do_nothing_twice_and_give_one_answer(cell, api, monkeypatch):
    monkeypatch.setattr(batches, "TURN_SECONDS", 0)
    requests, client = [cell.call() for _ in range(6)], api("director")
    answers = at_once(3, lambda _: keyed(copy(client), cell.incident, "note", requests, note="Called").data)
    assert (answers[1:], len(answers[0]["done"]), Note.objects.count()) == (answers[:2], 6, 6)
