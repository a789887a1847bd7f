import asyncio
import json
import logging
from functools import partial

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from asgiref.testing import ApplicationCommunicator

from apps.access.actors import COMMAND_LINE
from apps.access.roles import Role
from apps.accounts.services import save_user
from apps.directory.services import save_organization
from apps.live import hub, push
from apps.live.parts import View
from apps.live.sharing import Sharing
from coordcell.asgi import application
from coordcell.logs import WithoutExceptionText

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def ticket(cell, web):
    return web("medical_officer").get(f"/incidents/{cell.incident.pk}/desks/medical/").wsgi_request.live.ticket


def listen(ticket, client, act=lambda: None, origin="http://testserver", first=0, messages=0, until_closed=False):
    """Open a socket, do something, and give what the socket was sent."""
    cookie = f"coordcell={client.session.session_key}" if client else ""
    headers = [(b"host", b"testserver"), (b"origin", origin.encode()), (b"cookie", cookie.encode())]
    scope = {"type": "websocket", "path": "/live/", "query_string": f"ticket={ticket}".encode(), "headers": headers}

    async def session():
        socket = ApplicationCommunicator(application, scope)
        await socket.send_input({"type": "websocket.connect"})
        heard = [await socket.receive_output(10)]
        if heard[0]["type"] == "websocket.accept":
            heard = [await socket.receive_output(10) for _ in range(1 + first)]
            await sync_to_async(act)()
            heard += [await socket.receive_output(10) for _ in range(messages)]
            while until_closed and len(heard) < 9 and "text" in heard[-1]:
                heard.append(await socket.receive_output(10))
        await socket.send_input({"type": "websocket.disconnect", "code": 1000})
        await socket.wait(10)
        return [json.loads(each["text"]) if "text" in each else "closed" for each in heard]

    return async_to_sync(session)()


def test_pushes_are_numbered_and_move_a_row_between_queues(cell, web, ticket):
    made = []
    hello, first, second = listen(
        ticket, web("medical_officer"), lambda: made.append(cell.at("awaiting_bed")), messages=2
    )
    start = hello["positions"][cell.incident.topic("desks")]
    assert hello == {"positions": {cell.incident.topic("desks"): start, "everyone": 1}}
    assert (first["position"], second["position"]) == (start + 1, start + 2)
    assert "Ana Peña" in first["fragments"][f"level-{made[0].pk}"]
    assert second["fragments"][f"level-{made[0].pk}"] is None
    assert "Trauma Center" in second["fragments"][f"bed-{made[0].pk}"]


def test_a_socket_needs_a_sign_in_its_own_ticket_and_our_origin(web, ticket):
    assert listen(ticket, None) == ["closed"]
    assert listen(ticket, web("facility")) == ["closed"]
    assert listen(ticket + "x", web("medical_officer")) == ["closed"]
    assert listen(ticket, web("medical_officer"), origin="https://example.org") == ["closed"]


def test_losing_a_role_closes_the_socket_and_voids_the_ticket(web, user, ticket):
    def demote():
        save_user(actor=COMMAND_LINE, user=user("medical_officer"), roles=["call_taker"])

    assert listen(ticket, web("medical_officer"), demote, messages=1)[-1] == "closed"
    assert listen(ticket, web("medical_officer")) == ["closed"]


def test_a_call_takers_socket_carries_no_patient_data(cell, web):
    own = web("call_taker").get(f"/incidents/{cell.incident.pk}/calls/").wsgi_request.live.ticket
    assert listen(own, web("call_taker"), cell.call, messages=1)[-1]["fragments"] is None


def test_a_dead_channel_layer_never_fails_a_write(cell, monkeypatch):
    def refuse():
        raise ConnectionError

    monkeypatch.setattr(push, "get_channel_layer", refuse)
    assert cell.at("awaiting_bed").version == 2


def test_signing_out_or_being_turned_off_closes_the_socket(web, user, ticket):
    client = web("medical_officer")
    assert listen(ticket, client, lambda: client.post("/sign-out/"), messages=1)[-1] == "closed"
    client.force_login(user("medical_officer"))
    turn_off = partial(save_user, actor=COMMAND_LINE, user=user("medical_officer"), is_active=False)
    assert listen(ticket, client, turn_off, messages=1)[-1] == "closed"


def test_an_idle_session_loses_its_socket_but_a_wall_display_does_not(web, ticket, monkeypatch):
    monkeypatch.setattr(hub, "HEARTBEAT_SECONDS", 1.1)
    client = web("medical_officer")
    wall = client.get("/board/wall/").wsgi_request.live.ticket

    def walk_away():
        session = client.session
        session["idle_at"] = 1
        session.save()

    assert "closed" in listen(ticket, client, walk_away, until_closed=True)
    assert listen(ticket, client) == ["closed"]
    assert "positions" in listen(wall, client, first=1, messages=1)[-1]


def test_a_ticket_opens_for_no_other_role_or_organization(web, ticket):
    clients = [web(role) for role in Role.values if role != "medical_officer"] + [web("medical_officer", "other")]
    assert [listen(ticket, client) for client in clients] == [["closed"]] * len(clients)
    own = web("facility").get("/our-patients/").wsgi_request.live.ticket
    assert listen(own, web("facility", "other")) == ["closed"]


def shared(messages):
    return "".join(html for each in messages for html in each.get("shared", {}).values())


def test_a_shared_part_comes_whole_and_then_as_the_rows_that_changed(cell, web):
    first, second = cell.call(), cell.call(patient_name="Bo Lund")
    client = web("qa")
    log = client.get(f"/incidents/{cell.incident.pk}/log/").wsgi_request.live.ticket
    _, whole, changed = listen(log, client, lambda: cell.step(second, "designate"), first=1, messages=1)
    assert (list(whole["shared"]), str(first) in shared([whole])) == (["log"], True)
    assert (list(changed["shared"]), "Trauma Center" in shared([changed])) == ([f"log-{second.pk}"], True)


def test_one_rendering_serves_an_audience_and_never_another(cell, web, monkeypatch):
    for number, place in enumerate(("origin", "center")):
        save_organization(actor=COMMAND_LINE, organization=cell.places[place], latitude=28 + number, longitude=-81)
    cell.at("en_route")
    sharing, listeners, rendered = Sharing(), {}, []
    for role in ("qa", "director", "liaison", "ems", "facility"):
        views = web(role).get("/board/map/").wsgi_request.live.views
        listeners[role] = hub.Listener(1, "", "", [], False, views=views)
        sharing.add(listeners[role])
    monkeypatch.setattr(View, "render", lambda view, render=View.render: rendered.append(view) or render(view))

    async def first_round():
        running = asyncio.create_task(sharing.run())
        heard = {role: await asyncio.wait_for(each.outgoing.get(), 20) for role, each in listeners.items()}
        running.cancel()
        return heard

    sees_transfers = {role for role, text in async_to_sync(first_round)().items() if "1 from Riverside" in text}
    assert (sees_transfers, len(rendered)) == ({"qa", "director", "liaison"}, 2)


def test_a_hidden_tab_is_sent_no_shared_part(cell, web, monkeypatch):
    monkeypatch.setattr(hub, "HEARTBEAT_SECONDS", 1.1)
    log = web("qa").get(f"/incidents/{cell.incident.pk}/log/").wsgi_request.live.ticket
    assert shared(listen(f"{log}&resting=1", web("qa"), cell.call, messages=1)) == ""


@pytest.mark.parametrize("fault", ["raises", "has no id"])
def test_a_part_that_fails_closes_only_its_own_screens(db, monkeypatch, caplog, fault):
    def render(view):
        if view.path != "broken":
            return f'<p id="{view.path}">Fine</p>'
        if fault == "raises":
            raise ValueError(view.arguments[0])
        return "<p>Nothing names this</p>"

    def screen(*paths):
        views = tuple(View(path, ("Ana Peña",), ("everyone",)) for path in paths)
        sharing.add(listener := hub.Listener(1, "", "", [], False, views=views))
        return listener

    async def heard(listener):
        return await asyncio.wait_for(listener.outgoing.get(), 10)

    async def rounds():
        before, broken, after = screen("before"), screen("broken"), screen("after")
        running = asyncio.create_task(sharing.run())
        assert await heard(broken) is None
        assert ("Fine" in await heard(before), "Fine" in await heard(after)) == (True, True)
        sharing.remove(broken)
        assert "Fine" in await heard(screen("later"))
        assert before.outgoing.empty()
        running.cancel()

    sharing = Sharing()
    monkeypatch.setattr(View, "render", render)
    async_to_sync(rounds)()
    (logged,) = [WithoutExceptionText().format(copy_without_text(each)) for each in caplog.records]
    assert ("broken" in logged, "Ana" in logged) == (True, False)


def copy_without_text(record):
    """pytest's own formatter has left the exception's text on the record."""
    return logging.makeLogRecord(vars(record) | {"exc_text": None})
