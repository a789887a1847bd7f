import io
from datetime import timedelta

import pytest
import time_machine
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from apps.access.actors import COMMAND_LINE
from apps.access.roles import Role
from apps.accounts.models import User
from apps.accounts.services import save_user
from apps.console.attention import concerns
from apps.console.services import setup_link
from apps.directory.services import configure_region
from apps.incidents.services import activate
from apps.transfers.models import Request
from tests.support.cell import work_outbox

PERSON = {"name": "Dana", "username": "dana", "password": "three lanterns glow", "again": "three lanterns glow"}


def test_the_setup_link_works_once_and_a_guess_never_does(db):
    link = setup_link()
    Client().post("/setup/guess/", PERSON)
    assert User.objects.count() == 0
    assert Client().post(link, PERSON, follow=True).request["PATH_INFO"] == "/setup/region/"
    Client().post(link, PERSON | {"username": "second"})
    assert ([user.roles for user in User.objects.all()], setup_link()) == ([["administrator"]], None)


def test_readiness_follows_what_has_been_done(smtp, web):
    def undone():
        return {
            check.title for check in web("administrator").get("/administration/").context["checks"] if not check.ready
        }

    before = undone()
    web("administrator").post("/administration/test-mail/")
    work_outbox()
    configure_region(actor=COMMAND_LINE, contact_phone="407-555-0100")
    assert before - undone() == {"Mail server", "Number to call"}
    assert undone() == {
        "Users for each desk",
        "Address in links",
        "Encrypted pages",
        "Encrypted backups",
        "Backups on another disk",
        "A second administrator",
        "What hospitals can do",
        "Everyone answers a test alert",
    }


def test_the_openapi_document_is_valid_and_has_the_steps(api):
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=io.StringIO())
    document = api("ems").get("/api/v1/schema/").json()
    assert "/api/v1/requests/{id}/assign-transport/" in document["paths"]
    assert document["components"]["schemas"]["NewRequestBody"]["required"] == ["incident"]


def test_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run", stdout=(output := io.StringIO()))
    assert "No changes" in output.getvalue()


@pytest.mark.parametrize("exercise", [False, True])
def test_no_role_has_more_than_six_places(user, web, exercise):
    activate(actor=user("director"), name="Flood", exercise=exercise)
    places = {role: len(web(role).get("/account/").context["navigation"]) for role in Role.values}
    assert {role: count for role, count in places.items() if count > 6} == {}


def test_the_dashboard_counts_as_overdue_whom_the_desks_do(cell, user, region):
    for status in ("awaiting_level", "awaiting_bed", "offered", "awaiting_pickup", "en_route"):
        for triage in ("red", "yellow", "green"):
            cell.at(status, triage=triage)
    cell.step(Request.objects.filter(status="en_route").last(), "update-eta", eta=timezone.now() + timedelta(minutes=2))
    counts = []
    for minutes in (0, 3, 8, 12, 20, 40, 70, 200):
        with time_machine.travel(timezone.now() + timedelta(minutes=minutes)):
            late = sum(each.overdue_at(region) <= timezone.now() for each in Request.objects.all())
            shown = (each for each in concerns(user("director"), cell.incident) if each.key.startswith("overdue"))
            counts.append(late)
            assert sum(each.count for each in shown) == late
    assert (counts[0], counts[-1]) == (0, 15)


@pytest.mark.parametrize("roles", [*([role] for role in Role.values), ["administrator", "director"]], ids=" ".join)
def test_nobody_has_more_than_six_places(incident, places, roles):
    own = places.get({"facility": "center", "ems": "ems"}.get(roles[0]))
    (client := Client()).force_login(save_user(actor=COMMAND_LINE, username="one", roles=roles, organization=own))
    page = client.get("/directory/")
    assert len(page.context["navigation"]) <= 6
    assert sum(each.current for each in page.context["navigation"]) == 1


def test_the_director_sees_how_many_the_activation_has_not_reached(incident, user):
    (found,) = (each for each in concerns(user("director"), incident) if each.key == "unacknowledged")
    assert found.count == len(["origin", "center", "other", "ems", "esf8"])
