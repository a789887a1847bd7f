from datetime import datetime

import pytest
import time_machine
from django.core.exceptions import ValidationError
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

from apps.ui.fields import Emails, Estimate, Moment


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
        (Estimate, "20", "2026-12-20 23:50-05:00", "2026-12-21 00:10-05:00"),
        (Estimate, "in 15 min", "2026-12-20 12:00-05:00", "2026-12-20 12:15-05:00"),
        (Estimate, "00:15", "2026-12-20 23:50-05:00", "2026-12-21 00:15-05:00"),
        (Estimate, "0930", "2026-12-20 09:00-05:00", "2026-12-20 09:30-05:00"),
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


@given(st.text("0123456789:/-. apmTZES+", max_size=24))
def test_any_text_gives_an_aware_time_or_a_message(text):
    try:
        moment = Estimate("ETA").clean(text)
    except ValidationError:
        return
    assert moment is None or moment.tzinfo


def test_addresses_as_mail_programs_copy_them():
    pasted = '"Marsh, Jo" <jo@example.org>; Al <al@example.org>\nmailto:ed@example.org, jo@example.org'
    assert Emails("Email").clean(pasted) == "jo@example.org, al@example.org, ed@example.org"
