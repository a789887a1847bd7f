from contextlib import suppress
from datetime import datetime, timedelta

import pytest
import time_machine
from django.core.exceptions import ValidationError
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.rest.bodies import read_body
from apps.ui.fields import Emails, Estimate, Moment
from apps.ui.forms import Form


@pytest.fixture(autouse=True)
def _new_york():
    with timezone.override("America/New_York"):
        yield


def read(field, text, now):
    with time_machine.travel(datetime.fromisoformat(now).timestamp(), tick=False):
        return timezone.localtime(field("Time").clean(text)).isoformat(" ", "minutes")


@pytest.mark.parametrize(
    "text",
    ["14:05", "1405", "2:05 pm", "2:05PM", "14.05", "12/20 14:05", "Dec 20, 14:05", "12/20/2026 14:05 EST",
     "2026-12-20 14:05", "2026-12-20T19:05:00Z"],
)  # fmt: skip
def test_times_as_people_type_them(text):
    assert read(Moment, text, "2026-12-20 15:00-05:00") == "2026-12-20 14:05-05:00"


@pytest.mark.parametrize(
    ("field", "text", "now", "expected"),
    [
        (Moment, "23:50", "2026-12-21 00:10-05:00", "2026-12-20 23:50-05:00"),
        (Moment, "08:00", "2026-12-20 22:00-05:00", "2026-12-20 08:00-05:00"),
        (Moment, "01:30", "2026-11-01 01:10-05:00", "2026-11-01 01:30-04:00"),
        (Moment, "01:30", "2026-11-01 01:40-05:00", "2026-11-01 01:30-05:00"),
        (Moment, "01:30 EDT", "2026-11-01 01:40-05:00", "2026-11-01 01:30-04:00"),
        (Estimate, "01:20", "2026-11-01 01:45-04:00", "2026-11-01 01:20-05:00"),
        (Estimate, "01:55", "2026-11-01 01:45-04:00", "2026-11-01 01:55-04:00"),
        (Estimate, "20", "2026-12-20 23:50-05:00", "2026-12-21 00:10-05:00"),
        (Estimate, "in 15 min", "2026-12-20 12:00-05:00", "2026-12-20 12:15-05:00"),
        (Estimate, "00:15", "2026-12-20 23:50-05:00", "2026-12-21 00:15-05:00"),
        (Estimate, "0930", "2026-12-20 09:00-05:00", "2026-12-20 09:30-05:00"),
        (Estimate, "945", "2026-12-20 21:40-05:00", "2026-12-20 21:45-05:00"),
        (Estimate, "945", "2026-12-20 09:10-05:00", "2026-12-20 09:45-05:00"),
        (Estimate, "1h30", "2026-12-20 21:40-05:00", "2026-12-20 23:10-05:00"),
        (Estimate, "10:05", "2026-12-20 21:40-05:00", "2026-12-20 22:05-05:00"),
        (Estimate, "120", "2026-12-20 15:00-05:00", "2026-12-20 17:00-05:00"),
        (Estimate, "ETA 15-20 min", "2026-12-20 15:00-05:00", "2026-12-20 15:20-05:00"),
        (Estimate, "1.5 hours", "2026-12-20 15:00-05:00", "2026-12-20 16:30-05:00"),
        (Estimate, "12/21 10:05", "2026-12-20 15:00-05:00", "2026-12-21 10:05-05:00"),
    ],
)
def test_midnight_and_the_clock_change(field, text, now, expected):
    assert read(field, text, now) == expected


@pytest.mark.parametrize(
    ("text", "words"), [("15:30", "in the future"), ("25:00", "like 14:05"), ("soon", "like 14:05")]
)
def test_impossible_times_are_refused(text, words):
    with pytest.raises(ValidationError, match=words):
        read(Moment, text, "2026-12-20 15:00-05:00")


@pytest.mark.parametrize(
    ("field", "text", "now", "words"),
    [
        (Estimate, "0930", "2026-12-20 21:40-05:00", "in 11 h 50 min"),
        (Estimate, "130", "2026-12-20 13:00-05:00", r"13:30 EST \(in 30 min\), or 15:10"),
        (Estimate, "10:05 am", "2026-12-20 21:40-05:00", "Does “10:05 am” mean"),
        (Moment, "02:30", "2027-03-14 03:10-04:00", "no 02:30 on Mar 14: the clocks skipped"),
        (Moment, "3/14/2027 02:30", "2027-03-15 12:00-04:00", "clocks skipped"),
    ],
)
def test_an_unlikely_or_skipped_time_is_questioned_by_name(field, text, now, words):
    with pytest.raises(ValidationError, match=words):
        read(field, text, now)


@settings(max_examples=500)
@given(
    st.integers(0, 1439), st.integers(0, 23), st.integers(0, 59), st.sampled_from(["{}:{:02}", "{}{:02}", "{:02}{:02}"])
)
def test_a_bare_estimate_is_near_or_questioned(now, hour, minute, pattern):
    start = datetime.fromisoformat(f"2026-12-20 {now // 60:02}:{now % 60:02}-05:00")
    with suppress(ValidationError):
        ahead = datetime.fromisoformat(read(Estimate, pattern.format(hour, minute), start.isoformat())) - start
        assert timedelta(minutes=-30) <= ahead <= timedelta(hours=6)


@settings(max_examples=500)
@given(st.text("0123456789:/-. apmhTZES+%", max_size=24))
def test_any_text_gives_an_aware_time_or_a_message(text):
    try:
        moment = Estimate("ETA").clean(text)
    except ValidationError:
        return
    assert moment is None or moment.tzinfo


def test_addresses_as_mail_programs_copy_them():
    pasted = '"Marsh, Jo" <jo@example.org>; Al <al@example.org>\nmailto:ed@example.org, jo@example.org'
    assert Emails("Email").clean(pasted) == "jo@example.org, al@example.org, ed@example.org"


@pytest.mark.parametrize(
    ("field", "wall", "now", "offset"),
    [
        (Estimate, "01:40", "01:10-05:00", "-05:00"),
        (Estimate, "01:20", "01:45-04:00", "-05:00"),
        (Estimate, "01:40", "01:10-04:00", "-04:00"),
        (Estimate, "01:05", "01:10-05:00", "-05:00"),
        (Moment, "01:30", "01:40-05:00", "-05:00"),
        (Moment, "01:30", "01:10-05:00", "-04:00"),
        (Moment, "01:05", "01:50-04:00", "-04:00"),
    ],
)
def test_the_api_reads_the_repeated_hour_as_a_page_does(field, wall, now, offset):
    form = type("TimeForm", (Form,), {"at": field("Time")})
    with time_machine.travel(datetime.fromisoformat(f"2026-11-01 {now}").timestamp(), tick=False):
        by_api = read_body({"at": f"2026-11-01T{wall}:00"}, form)["at"]
        by_page = field("Time").clean(f"11/1/2026 {wall}")
    expected = datetime.fromisoformat(f"2026-11-01 {wall}{offset}")
    assert (by_api.timestamp(), by_page.timestamp()) == (expected.timestamp(), expected.timestamp())
