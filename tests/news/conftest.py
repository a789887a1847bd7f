import re
from datetime import timedelta

import pytest
import time_machine
from django.test import Client
from django.utils import timezone

from apps.access.actors import COMMAND_LINE
from apps.news import chasing
from apps.news.contacts import save_contact
from apps.news.models import News
from apps.outbox.models import Job
from tests.support.cell import work_outbox
from tests.support.twilio import MockTwilio


@pytest.fixture
def later():
    """later(minutes) moves the clock on, and does what the scheduler and the worker would."""
    with time_machine.travel(timezone.now()) as clock:

        def go_on(minutes=0):
            clock.shift(timedelta(minutes=minutes, seconds=1))
            chasing.chase()
            work_outbox()

        yield go_on


@pytest.fixture
def quiet(smtp, cell):
    """A cell whose activation is forgotten, so that only a test's own news is seen."""
    Job.objects.all().delete()
    News.objects.all().delete()
    return cell


@pytest.fixture
def twilio(settings):
    with MockTwilio() as server:
        for name, value in server.settings.items():
            setattr(settings, name, value)
        yield server
    assert server.faults == []


@pytest.fixture
def contact(places):
    def add(name, place="center", **values):
        usual = {"channels": ["mail"], "topics": ["patients", "requests", "notices"], "email": f"{name}@example.org"}
        return save_contact(actor=COMMAND_LINE, organization=places[place], name=name, **usual | values)

    return add


class Visitor:
    """Someone with no account, who has a message."""

    def __init__(self, message):
        text = message if isinstance(message, str) else message.get_content()
        self.path, self.client = re.search(r"/[ac]/\S+", text)[0], Client(enforce_csrf_checks=True)

    def open(self):
        return self.client.get(self.path)

    def press(self, button, *requests, **values):
        shown = re.search(r'name="shown" value="(\d+)"', self.open().text)
        form = {"do": button, "name": "Nurse Ito", "shown": shown[1] if shown else ""}
        return self.client.post(self.path, form | {"patients": [each.pk for each in requests]} | values)


@pytest.fixture
def visitor():
    return Visitor
