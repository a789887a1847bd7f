from datetime import timedelta

import pytest
import time_machine
from axes.models import AccessAttempt
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from apps.access.actors import COMMAND_LINE
from apps.accounts.services import password_link, set_password
from apps.directory.services import configure_region

PASSWORD = "three lanterns glow"


@pytest.fixture
def sign_in(user):
    for role in ("qa", "liaison"):
        set_password(user=user(role), password=PASSWORD)

    def attempt(name="qa", password=PASSWORD, address="192.0.2.1"):
        return Client(REMOTE_ADDR=address).post("/sign-in/?next=/account/", {"username": name, "password": password})

    return attempt


def later(**length):
    return time_machine.travel(timezone.now() + timedelta(**length))


def is_in(client):
    return client.get("/api/v1/facilities/", headers={"X-Live": "1"}).status_code == 200


def code():
    return {"code": f"{totp(TOTPDevice.objects.latest('pk').bin_key):06}"}


def test_a_lockout_stops_one_name_at_one_address_for_a_while(sign_in):
    assert [sign_in(name, "wrong").status_code for name in ("qa", "QA", "Qa", " qa", "qA")] == [200] * 4 + [429]
    assert "Colleagues can still sign in" in sign_in().text
    assert [sign_in("liaison").status_code, sign_in(address="192.0.2.2").status_code] == [302, 302]
    with later(minutes=4):
        assert sign_in().status_code == 429
    with later(minutes=6):
        assert sign_in().status_code == 302


def test_a_lockout_stores_nothing_typed_and_a_new_password_lifts_it(sign_in, user):
    for _ in range(5):
        known, unknown = sign_in(password="wrong guess"), sign_in("my secret password", "wrong guess")
    assert known.status_code == unknown.status_code == 429
    assert not any(typed in str(list(AccessAttempt.objects.values())) for typed in ("secret", "guess"))
    set_password(user=user("qa"), password=PASSWORD)
    assert sign_in().status_code == 302


def test_with_two_step_on_neither_a_password_nor_a_reset_link_is_enough(sign_in, user):
    client = sign_in().client
    assert "Set up two-step" in client.get("/account/two-step/").text
    assert client.post("/account/two-step/", used := code()).status_code == 302

    client = sign_in().client
    assert not is_in(client)
    assert "used already" in client.post("/sign-in/code/", used).text
    assert "Too many wrong codes" in client.post("/sign-in/code/", used).text
    with later(seconds=61):
        assert client.post("/sign-in/code/", code())["Location"] == "/account/"
        assert is_in(client)

    user("qa").refresh_from_db()
    client = Client()
    client.post(client.get(password_link(user("qa")))["Location"], {"password": PASSWORD, "again": PASSWORD})
    assert not is_in(client)
    with later(minutes=31):
        assert client.post("/sign-in/code/", code())["Location"] == "/sign-in/"


def test_a_region_can_require_two_step_and_an_administrator_can_reset_it(sign_in, user, web):
    configure_region(actor=COMMAND_LINE, require_two_step=True)
    thief, client = sign_in().client, sign_in().client
    keys = [each.get("/sign-in/code/").context["key"] for each in (thief, client)]
    assert (keys[0] != keys[1], is_in(client)) == (True, False)
    client.post("/sign-in/code/", code())
    assert (is_in(client), TOTPDevice.objects.count()) == (True, 1)
    assert "key" not in thief.get("/sign-in/code/").context
    assert "requires two-step" in client.post("/account/two-step/", code()).text

    web("administrator").post(f"/users/{user('qa').pk}/reset-two-step/")
    assert "Set up two-step" in sign_in().client.get("/sign-in/code/").text


def test_only_a_person_keeps_a_session_alive(sign_in):
    watched, used = sign_in().client, sign_in().client
    with later(minutes=50):
        assert is_in(watched)
        used.get("/still-here/")
    with later(minutes=61):
        assert (is_in(watched), is_in(used)) == (False, True)
        assert "signed out while away" in watched.get("/sign-in/").text


def test_a_wall_display_stays_up_but_leads_to_nothing_else(sign_in):
    client = sign_in().client
    for hours in (13, 26):
        with later(hours=hours):
            assert client.get("/board/wall/", headers={"X-Live": "1"}).status_code == 200
    with later(hours=26):
        assert "/sign-in/" in client.get("/audit/")["Location"]


def test_another_tabs_time_out_does_not_sign_out_the_wall(sign_in):
    client = sign_in().client
    client.get("/board/wall/")
    with later(hours=2):
        assert "/sign-in/" in client.get("/account/")["Location"]
        assert (client.get("/board/wall/", headers={"X-Live": "1"}).status_code, is_in(client)) == (200, False)
        assert client.get("/still-here/").status_code == 302
        client.post("/sign-in/", {"username": "qa", "password": PASSWORD})
        assert is_in(client)
