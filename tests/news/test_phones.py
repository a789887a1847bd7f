"""Tried only against a mock of Twilio."""

import pytest

from apps.access.errors import Refusal
from apps.outbox.models import Job
from apps.outbox.phones import dialable

NUMBER = "+14075550150"


@pytest.fixture
def texted(quiet, twilio, contact):
    contact("charge", channels=["text"], phone="407-555-0150")
    return quiet


def test_a_text_has_counts_colors_and_a_link_that_works(texted, twilio, later, visitor):
    for triage in ("red", "red", "yellow"):
        texted.at("offered", triage=triage)
    later()
    (text,) = twilio.texts
    assert text["Body"].startswith("Test Coast trauma cell: 3 patients are offered to you (2 red, 1 yellow). http")
    assert (text["To"], text["From"]) == (NUMBER, "+14075550199")
    assert "Offered to you" in visitor(text["Body"]).open().text


@pytest.mark.parametrize(
    ("said", "status", "words"),
    [
        ({"MessageStatus": "delivered"}, "done", "Delivered to the phone"),
        ({"MessageStatus": "sent"}, "done", "Handed to Twilio"),
        ({"MessageStatus": "undelivered", "ErrorCode": "30034"}, "refused", "Register it for A2P 10DLC"),
        ({"MessageStatus": "undelivered", "ErrorCode": "30032"}, "refused", "toll-free number"),
        ({"MessageStatus": "failed", "ErrorCode": "30008"}, "refused", "error 30008"),
    ],
)
def test_a_signed_callback_says_what_became_of_it(said, status, words, texted, twilio, later, web):
    texted.at("offered")
    later()
    url = twilio.texts[0]["StatusCallback"]
    assert twilio.call_back(url, token="forged", **said).status_code == 403
    assert Job.objects.get(kind="text").detail == "Handed to Twilio."
    assert twilio.call_back(url, **said).status_code == 204
    assert Job.objects.get(kind="text").status == status
    assert words in web("director").get("/deliveries/").text


def test_a_number_that_said_stop_is_left_alone_and_shown(texted, twilio, later, web):
    twilio.refusing[NUMBER] = 21610
    texted.at("offered")
    later()
    later(2)
    assert "text START" in Job.objects.get(kind="text").detail
    assert "Replied STOP" in web("director").get(f"/directory/{texted.places['center'].pk}/contacts/").text


def test_a_wrong_token_is_named_and_the_text_goes_once_it_is_mended(texted, twilio, later, settings):
    right, settings.TWILIO_AUTH_TOKEN = settings.TWILIO_AUTH_TOKEN, "wrong"
    texted.at("offered", triage="yellow")
    later()
    assert "Check TWILIO_ACCOUNT_SID" in Job.objects.get(kind="text").detail
    settings.TWILIO_AUTH_TOKEN = right
    later(1)
    assert len(twilio.texts) == 1


@pytest.mark.parametrize(
    "typed", ["4075550150", "(407) 555-0150", "+1 407 555 0150", "cell: 1-407-555-0150", "407.555.0150 x12"]
)
def test_numbers_are_read_as_people_write_them(typed):
    assert dialable(typed) == NUMBER


@pytest.mark.parametrize("values", [{"channels": ["text"], "phone": "555-0150"}, {"email": ""}, {"channels": []}])
def test_a_contact_who_could_not_be_reached_is_refused(values, contact):
    with pytest.raises(Refusal):
        contact("charge", **values)


def test_a_facility_keeps_its_own_contacts_only(api, places):
    body = {"name": "ED charge nurse", "email": "charge@example.org"}
    made = api("facility").post("/api/v1/contacts/", body | {"organization": places["center"].pk})
    assert (made.status_code, made.data["channels"]) == (201, ["mail"])
    assert api("facility").post("/api/v1/contacts/", body | {"organization": places["other"].pk}).status_code == 403
    assert api("facility", "other").get("/api/v1/contacts/").data["results"] == []
    assert api("facility").patch(f"/api/v1/contacts/{made.data['id']}/", {"backup": True}).data["backup"] is True


def test_a_diversion_is_texted_at_once_and_says_which_way(texted, twilio, contact, later):
    contact("triage", "other", channels=["text"], phone="407-555-0151")
    request = texted.at("en_route")
    later()
    texted.step(request, "divert")
    later()
    last = {each["To"]: each["Body"] for each in twilio.texts}
    assert "no longer coming to you (1 red)" in last[NUMBER]
    assert "diverted to you (1 red)" in last["+14075550151"]
