from datetime import timedelta

import pytest
import time_machine
from django.test import Client
from django.utils import timezone

from apps.operations import health
from apps.operations.checks import unsafe_settings
from apps.operations.models import Pulse
from apps.outbox.models import Job
from apps.reports.services import export_now


@pytest.mark.parametrize(
    ("running", "stopped"), [(["schedule", "worker"], ""), (["schedule"], "worker"), ([], "schedule")]
)
def test_a_silent_part_is_shown_to_the_director_and_to_a_monitor(incident, web, running, stopped):
    for part in ("schedule", "worker"):
        Pulse.give(part)
    with time_machine.travel(timezone.now() + health.SILENCE + timedelta(seconds=1)):
        for part in running:
            Pulse.give(part)
        assert Client().get("/healthz").json()["status"] == ("degraded" if stopped else "ok")
        assert [Client().get(path).status_code for path in ("/healthz", "/healthz?strict")] == [
            200,
            503 if stopped else 200,
        ]
        assert (f"The {stopped} has stopped" in web("director").get(incident.get_absolute_url()).text) == bool(stopped)
        assert web("director").get("/system/").text.count("Stopped. Last heard") == 2 - len(running)


def test_a_server_that_has_only_just_started_is_not_called_stopped(db, monkeypatch):
    monkeypatch.setattr(health, "_STARTED", timezone.now())
    assert Client().get("/healthz?strict").json()["worker"] == "starting"


@pytest.mark.parametrize(
    ("given", "remedy"),
    [
        ({"DEBUG": True}, ""),
        ({"DEBUG": True, "BASE_URL": "https://cell.example.org"}, "Unset COORDCELL_DEBUG"),
        ({"LISTEN_HOST": "0.0.0.0"}, "Serve through a TLS proxy"),
        ({"LISTEN_HOST": "0.0.0.0", "HTTPS": True}, ""),
        ({"LISTEN_HOST": "0.0.0.0", "ALLOW_HTTP": True}, ""),
        ({"SECRET_KEY": "hunter2"}, "Set COORDCELL_SECRET_KEY"),
        ({"BOX_FOLDER_ID": "7", "BOX_CLIENT_ID": "id"}, "Set BOX_CLIENT_SECRET, BOX_ENTERPRISE_ID"),
        (
            {"MAIL_CONFIGURED": True, "EMAIL_BACKEND": "django.core.mail.backends.console.EmailBackend"},
            "Point EMAIL_URL",
        ),
    ],
)
def test_unsafe_settings_come_with_their_remedy(settings, given, remedy):
    for name, value in given.items():
        setattr(settings, name, value)
    assert [fault.hint[: len(remedy)] for fault in unsafe_settings()] == [remedy] * bool(remedy)


def test_machines_with_different_secret_keys_are_noticed(db, settings):
    Pulse.give("worker")
    settings.SECRET_KEY += "!"
    assert Client().get("/healthz").json().items() >= {"status": "degraded", "secret_key": "differs"}.items()


def test_a_hung_job_raises_the_banner(incident, user, web):
    export_now(actor=user("liaison"), incident=incident)
    Job.objects.filter(kind="export").update(status=Job.Status.RUNNING)
    for minutes, is_hung in [(2, False), (11, True)]:
        with time_machine.travel(timezone.now() + timedelta(minutes=minutes)):
            for part in ("schedule", "worker"):
                Pulse.give(part)
            assert ("may be hung" in web("director").get(incident.get_absolute_url()).text) == is_hung
            assert (Client().get("/healthz").json().get("jobs") == "hung") == is_hung
