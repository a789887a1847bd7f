from datetime import timedelta

import pytest
from django.utils import timezone

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Refusal
from apps.audit.services import scripted_at
from apps.capacity.models import REAL, Report
from apps.directory.services import save_organization
from apps.exercises.drills import play_drills, start_drill, stop_drill
from apps.incidents.services import activate
from apps.outbox.models import Job
from apps.transfers.models import Request


@pytest.fixture
def start(user, places):
    save_organization(actor=COMMAND_LINE, organization=places["center"], latitude=28.5, longitude=-81.4)
    return lambda incident: start_drill(actor=user("director"), incident=incident, scenario="school_bus", speed=10)


@pytest.fixture
def exercise(user):
    return activate(actor=user("director"), name="Drill day", exercise=True)


def played_after(minutes):
    with scripted_at(timezone.now() + timedelta(minutes=minutes)):
        for _ in range(4):
            play_drills()
    return Request.objects.count()


def test_calls_arrive_at_the_chosen_speed_once_each_and_touch_nothing_real(start, exercise, incident):
    drill, mails = start(exercise), Job.objects.filter(kind="mail").count()
    assert 0 < played_after(0) < played_after(1) < played_after(3) == played_after(9) == 45
    drill.refresh_from_db()
    assert drill.ended_at
    assert set(Request.objects.values_list("incident", "status")) == {(exercise.pk, "awaiting_level")}
    assert Job.objects.filter(kind="mail").count() == mails
    assert (Report.objects.filter(pool=REAL).count(), Report.objects.count()) == (0, 3)


def test_a_real_incident_is_refused(start, incident):
    with pytest.raises(Refusal, match="only into an exercise"):
        start(incident)


def test_one_drill_plays_at_a_time_until_stopped(start, exercise, user):
    drill = start(exercise)
    with pytest.raises(Refusal, match="already playing"):
        start(exercise)
    stop_drill(actor=user("director"), drill=drill)
    assert played_after(9) == 0
