"""Every route states who may use it. A new route fails here until it does."""

import pytest
from django.test import Client
from django.urls import reverse

from apps.access.roles import Role
from apps.accounts.services import issue_token
from apps.outbox.models import Job
from apps.reports.services import export_now
from apps.sheets.models import Upload
from apps.transfers.workflow.steps import STEPS
from tests.support.cell import work_outbox
from tests.support.routes import all_routes, page_routes

ANYONE = None
USERS = set(Role.values)
DESKS = {"medical_officer", "paramedic", "transfer_coordinator", "transport_coordinator"}
CELL = DESKS | {"director", "liaison", "qa"}
OUTSIDE = {"facility", "ems"}
SEES_REQUESTS = CELL | OUTSIDE | {"call_taker"}

WHO = [
    (ANYONE, "health sign-in setup reset-password set-password demo-sign-in"),
    (USERS, "home sign-out account change-password directory directory-download organization api-reference message"),
    (USERS, "api:schema api:facility-list api:facility-detail api:organization-list api:organization-detail"),
    ({"administrator"}, "administration test-mail name-region settings users invite edit-user password-link"),
    ({"administrator"}, "add-organization edit-organization directory-details roster-upload roster-preview"),
    ({"administrator"}, "revoke-token"),
    ({"administrator", "director"}, "deliveries resend"),
    ({"director"}, "activate amend-incident assign end-shift new-notice extend-notice stand-down"),
    ({"director"}, "api:incident-stand-down"),
    ({"director", "qa"}, "audit"),
    ({"director", "qa", "liaison"}, "exports export-now download-export download-log api:log-xlsx api:log-csv"),
    (CELL, "incident staffing notices notice desk log api:incident-staffing api:incident-notices api:request-timeline"),
    (
        SEES_REQUESTS,
        "incidents enter request api:incident-list api:incident-detail api:request-list api:request-detail",
    ),
    (DESKS | {"director", "call_taker"}, "correct"),
    (DESKS | {"director"}, "step"),
    (OUTSIDE | {"call_taker"}, "intake request-saved"),
    ({"call_taker"}, "calls"),
    (OUTSIDE, "own-patients"),
]
EXPECTED = {name: roles for roles, names in WHO for name in names.split()}
# tests/transfers/test_steps.py tries each of these as each role.
STEP_ROUTES = {f"api:request-{name}" for name in STEPS}


def test_every_route_has_an_expectation():
    assert set(all_routes()) == set(EXPECTED) | STEP_ROUTES


@pytest.fixture
def address(cell, user):
    administrator, request = user("administrator"), cell.at("en_route")
    issue_token(actor=administrator, user=administrator, label="To revoke")
    export = export_now(actor=user("liaison"), incident=cell.incident)
    work_outbox()
    options = {"state": "", "only_region": False}
    upload = Upload.objects.create(owner_id=administrator.pk, content=b"Name\nNew Place", options=options)
    records = {
        "organization facility": cell.places["center"],
        "user password-link": user("reunification"),
        "token": administrator.tokens.get(),
        "roster": upload,
        "message": Job.objects.filter(about__startswith="notice").first(),
        "incident api:log": cell.incident,
        "shift": cell.incident.assignments.get(),
        "notice": cell.incident.notices.get(),
        "export": export,
    }

    def of(name):
        pk = next((each.pk for words, each in records.items() if any(w in name for w in words.split())), request.pk)
        values = {"incident": cell.incident.pk, "pk": pk, "key": "beds", "name": "note", "extension": "csv"}
        values |= {"uidb64": "x", "token": "x"}
        for wanted in (["incident", "pk"], ["incident", "key"], ["incident", "extension"], ["pk", "name"],
                       ["uidb64", "token"], ["incident"], ["pk"], ["key"], []):  # fmt: skip
            try:
                return reverse(name, kwargs={key: values[key] for key in wanted})
            except Exception:
                continue
        raise AssertionError(f"No address for {name}")

    return of


def visit(client, name, url):
    posts = page_routes().get(name) or name.endswith("incident-stand-down")
    return client.post(url, content_type="application/json") if posts else client.get(url)


def test_nobody_gets_past_sign_in(address):
    for name, roles in EXPECTED.items():
        response = visit(Client(), name, address(name))
        turned_away = response.status_code == 401 or "/sign-in/?next=" in response.get("Location", "")
        assert turned_away == (roles is not ANYONE), name


@pytest.mark.parametrize("role", Role.values)
def test_each_role_reaches_exactly_its_routes(role, address, web):
    wrong = {}
    for name in sorted(EXPECTED, key=lambda name: (name == "sign-out", "stand-down" in name)):
        if EXPECTED[name] is not ANYONE:
            status = visit(web(role), name, address(name)).status_code
            if status not in ((200, 302) if role in EXPECTED[name] else (403, 404)):
                wrong[name] = status
    assert wrong == {}


@pytest.mark.parametrize("role", Role.values)
def test_each_role_lands_on_its_own_work_with_a_short_navigation(role, incident, web):
    response = web(role).get("/", follow=True)
    own = dict.fromkeys(["medical_officer", "paramedic"], "desks/medical") | dict.fromkeys(OUTSIDE, "our-patients")
    own |= {"transfer_coordinator": "desks/beds", "transport_coordinator": "desks/transport", "call_taker": "intake"}
    own |= {"director": str(incident.pk), "liaison": "exports", "qa": "log"}
    own |= {"administrator": "administration", "reunification": "directory"}
    assert response.request["PATH_INFO"].endswith(f"/{own[role]}/")
    assert len(response.context["navigation"]) <= 6
    assert "no-store" in response["Cache-Control"]
