import pytest
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

from apps.access.errors import Refusal
from apps.transfers.models import CrashAlert, Request
from apps.transfers.veds import read_veds
from tests.support.cell import public_file

URL = "/api/v1/crash-notifications/"
PULSE = "<CrashPulseChangeInVelocityMeasure><MeasurePointValue>{}</MeasurePointValue>"
PULSE += "<MeasureUnitText>{}</MeasureUnitText></CrashPulseChangeInVelocityMeasure>"


def veds(inner):
    return f"<AutomatedCrashNotification>{inner}</AutomatedCrashNotification>"


def send(api, text):
    return api("ems").post(URL, text, content_type="application/xml")


@pytest.mark.parametrize("name", ["rfc8148_figure11_veds.xml", "veds31_rfc8148_adapted.xml"])
def test_the_public_examples_are_read_and_a_repeat_makes_one_alert(api, name):
    content = public_file(f"xml/veds/{name}").read_bytes()
    first, again = send(api, content), send(api, content.replace(b"\n", b"\r\n"))
    assert (first.status_code, again.status_code, CrashAlert.objects.count()) == (201, 200, 1)
    assert (first.data["delta_v_mph"], first.data["high_risk"], first.data["facts"]["severe_injury"]) == (
        100,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("value", "unit", "mph"), [(-100, "km/h", 62.1), (10, "m/s", 22.4), (44, "ft/s", 30), (-35, "MPH", 35)]
)
def test_units_and_signs_convert(api, value, unit, mph):
    assert send(api, veds(PULSE.format(value, unit))).data["delta_v_mph"] == mph
    assert api("ems").post(URL, {"delta_v": value, "delta_v_unit": unit}).data["delta_v_mph"] == mph


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("<AutomatedCrashNotification>", 400),
        ("<Other/>", 400),
        (veds(""), 400),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + veds("&b;"), 400),
        *(
            (veds(PULSE.format(*each)), 400)
            for each in [("fast", "mph"), ("nan", "mph"), ("inf", "mph"), (9, "knots"), (9, "")]
        ),
        (veds(" " * 3_000_000), 413),
    ],
    ids=range(10),
)
def test_bad_messages_are_refused(api, text, status):
    assert (send(api, text).status_code, CrashAlert.objects.count()) == (status, 0)


SEVERE = "<SevereInjuryIndicator>true</SevereInjuryIndicator>"


@pytest.mark.parametrize("pulse", [(90, ""), (90, "knots"), ("fast", "mph")])
def test_a_speed_that_cannot_be_read_does_not_cost_the_alert(api, pulse):
    alert = send(api, veds(SEVERE + PULSE.format(*pulse))).data
    assert (alert["high_risk"], alert["delta_v_mph"]) == (True, None)
    alert = api("ems").post(URL, {"severe_injury": True, "delta_v": 90, "delta_v_unit": ""}).data
    assert (alert["high_risk"], alert["delta_v_mph"]) == (True, None)


def test_a_crash_sent_again_with_more_to_say_is_one_alert_with_its_age_and_place(api):
    crash = "<ActivityIdentification><IdentificationID>{}</IdentificationID></ActivityIdentification>"
    more = f"<PersonBirthDate><Date>{timezone.localdate().year - 85}-01-01</Date></PersonBirthDate>"
    more += "<Location><LocationDescriptionText>I-4 at\n mile 12</LocationDescriptionText></Location>"
    first = send(api, veds(crash.format("A1") + PULSE.format(30, "mph"))).data
    again = send(api, veds(crash.format("A1") + PULSE.format(30, "mph") + more)).data
    assert (first["concern"], again["concern"], again["id"]) == ("", "raised", first["id"])
    assert (again["facts"]["occupant_age"], again["facts"]["location"]) == (85, "I-4 at mile 12")
    assert send(api, veds(crash.format("A2") + PULSE.format(30, "mph"))).data["id"] != first["id"]


@given(st.binary(max_size=60) | st.text(max_size=12).map(lambda text: veds(PULSE.format(text, "mph")).encode()))
def test_any_bytes_are_read_or_refused(content):
    try:
        assert "message_id" in read_veds(content)
    except Refusal as refusal:
        assert refusal.message  # noqa: PT017


WELL = {"voice_response": "clear", "occupant_injured": False, "occupant_age": 54}


@pytest.mark.parametrize(
    ("facts", "high", "concern"),
    [
        ({"risk_percent": 20}, True, ""),
        ({"risk_percent": 19.9}, False, ""),
        ({"risk_percent": 2, "severe_injury": True}, True, ""),
        (WELL | {"risk_percent": 30}, True, "lessened"),
        (WELL | {"risk_percent": 30, "occupant_age": 55}, True, "raised"),
        (WELL | {"risk_percent": 5, "occupant_injured": True}, False, "raised"),
        ({"risk_percent": 5, "voice_response": "none"}, False, "raised"),
        ({"delta_v": 90, "delta_v_unit": "mph"}, False, ""),
    ],
)
def test_the_panels_protocol(api, facts, high, concern):
    alert = api("ems").post(URL, facts).data
    assert (alert["high_risk"], alert["concern"]) == (high, concern)


def test_a_call_taker_sees_an_alert_and_starts_a_request_where_it_counts_as_mechanism(api, web, incident):
    alert = api("ems").post(URL, {"risk_percent": 40, "location": "Mile 12", "message_id": "a"}).data
    assert api("ems").post(URL, {"occupant_age": 70, "message_id": "a"}).data["id"] == alert["id"]
    taker, path = web("call_taker"), f"/incidents/{incident.pk}/intake/crash/{alert['id']}/"
    page = taker.get(path)
    assert "1 crash alert waiting" in page.text
    shown = [*page.context["form"], *page.context["field"]]
    taker.post(path, {each.html_name: each.value() for each in shown if each.value() not in (None, False)})
    request = Request.objects.get()
    assert (request.assessment.mechanism, request.assessment.scene_location) == (["crash_alert"], "Mile 12")
    assert (
        api("medical_officer").get(f"/api/v1/requests/{request.pk}/destinations/").data["field_rule"].startswith("C6")
    )
    assert "crash alert waiting" not in taker.get("/crash-alerts/").text
