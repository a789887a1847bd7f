"""The test alert."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.test import Client

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Conflict
from apps.directory.services import configure_region, save_organization
from apps.incidents.services import activate
from apps.news import rehearsals
from apps.news.contacts import save_contact
from apps.news.models import Rehearsal
from tests.support.cell import work_outbox


def at(month, day, hour=10, minute=1):
    return time_machine.travel(datetime(2031, month, day, hour, minute, tzinfo=ZoneInfo("America/New_York")))


def link(message):
    return re.search(r"/t/\S+", message.get_content())[0]


def states():
    return {each.recipient.address.partition("@")[0]: (each.state, each.missed) for each in rehearsals.reach()}


def test_each_address_answers_for_itself_and_the_silent_go_stale(places, smtp, user, api):
    admin = user("administrator")
    nurse = {"name": "Charge nurse", "channels": ["mail"], "topics": ["patients"]}
    save_contact(actor=admin, organization=places["center"], email="nurse@example.org", **nurse)
    smtp.replies["eastwick@example.org"] = "550 No such user"
    with at(1, 6):
        assert api("administrator").post("/api/v1/test-alerts/").data["addresses"] == 7
        work_outbox()
        assert api("administrator").post("/api/v1/test-alerts/").status_code == 409
        page = link(smtp.to("nurse")[0])
        assert "Charge nurse at University Hospital" in Client().get(page).text
        assert states()["nurse"] == ("waiting", 0)
        assert "Thank you" in Client().post(page, follow=True).text
        assert Client().post(page[:-3] + "/").status_code == 410
        assert [states()[name][0] for name in ("nurse", "university", "eastwick")] == ["answered", "waiting", "stale"]
    with at(2, 6):
        rehearsals.send(actor=admin)
        work_outbox()
        Client().post(link(smtp.to("riverside")[0]))
    with at(2, 10):
        assert [states()[name] for name in ("nurse", "university", "riverside")] == [
            ("stale", 1),
            ("stale", 2),
            ("answered", 0),
        ]
        save_organization(actor=admin, organization=places["other"], email="new@example.org")
        assert (states()["new"], "eastwick" in states()) == (("untested", 0), False)
        assert rehearsals.send(actor=admin, only_unanswered=True).pings.count() == 6
        assert api("administrator").get("/api/v1/test-alerts/").data["results"][0]["state"] == "stale"


def test_the_monthly_test_goes_once_by_day_and_never_in_an_activation(places, smtp, user):
    def sent(*moment):
        with at(*moment):
            rehearsals.send_if_due()
        return Rehearsal.objects.count()

    # The first Wednesdays of 2031 are January 1, February 5, March 5 and April 2.
    assert sent(1, 1) == 0
    configure_region(actor=COMMAND_LINE, tests_monthly=True)
    assert [sent(2, 5, 9), sent(2, 5), sent(2, 5, 11), sent(2, 12), sent(3, 5, 23)] == [0, 1, 1, 1, 1]
    activate(actor=user("director"), name="Storm", exercise=False)
    assert sent(4, 2) == 1
    with pytest.raises(Conflict, match="The cell is active"):
        rehearsals.send(actor=user("administrator"))


def test_readiness_is_met_only_when_all_have_answered(places, smtp, web):
    def check():
        return next(
            each for each in web("administrator").get("/administration/").context["checks"] if "test" in each.title
        )

    assert not check().ready
    web("administrator").post("/administration/test-alert/send/")
    work_outbox()
    for message in smtp.messages[1:]:
        Client().post(link(message))
    assert (check().ready, check().detail) == (False, "5 of 6 addresses have answered.")
    Client().post(link(smtp.messages[0]))
    assert check().ready
