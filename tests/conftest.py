"""One small region and one fixed cast, used by every test."""

import os
from functools import cache

import hypothesis
import pytest
from django.db.models import CharField
from django.db.models.signals import pre_save
from django.dispatch import receiver
from django.test import Client
from rest_framework.test import APIClient

from apps.access.actors import COMMAND_LINE
from apps.accounts.services import issue_token, save_user
from apps.directory.models import Organization
from apps.directory.services import configure_region, save_organization
from apps.incidents.services import activate
from apps.outbox import connections
from tests.support.cell import Cell
from tests.support.region5 import Region5, import_region_5
from tests.support.servers import MailServer, MockBox

pytest_plugins = ["tests.support.browsing"]
hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(hypothesis.HealthCheck)
)
hypothesis.settings.load_profile("seeded")


@receiver(pre_save)
def _refuse_what_postgresql_would(instance, **kwargs):
    """SQLite stores text of any length, and most tests run only there."""
    for column in instance._meta.concrete_fields:
        if isinstance(column, CharField) and isinstance(text := vars(instance).get(column.attname), str):
            assert len(text) <= column.max_length, f"{column} cannot hold {len(text)} characters"


@pytest.fixture(autouse=True)
def _nothing_connected(monkeypatch):
    """A process remembers its connections for two seconds, which would outlast a test and blur its query counts."""
    monkeypatch.setattr(connections, "FRESH_SECONDS", float("inf"))
    monkeypatch.setattr(connections, "_read", (0, {}))


@pytest.fixture
def region(db):
    region = configure_region(
        actor=COMMAND_LINE,
        name="Test Coast",
        time_zone="America/New_York",
        counties=["Alder", "Marlow"],
        coalition_email="coalition@example.org",
    )
    with region.local_time():
        yield region


@pytest.fixture
def places(region):
    def add(name, **values):
        email = f"{name.split()[0].lower()}@example.org"
        return save_organization(actor=COMMAND_LINE, **{"name": name, "county": "Marlow", "email": email} | values)

    system = {"health_system": "Marlow Health", "transfer_center_phone": "407-555-0101"}
    return {
        "origin": add("Riverside Hospital", beds=180),
        "center": add("University Hospital", trauma_level=1, address="1 Harbor Ave", helipad=True, beds=800, **system),
        "other": add("Eastwick Hospital", county="Alder", phone="407-555-0114"),
        "ems": add("County EMS", kind="ems_agency"),
        "esf8": add("Marlow ESF-8", kind="county_esf8"),
    }


@pytest.fixture
def user(places):
    """The user who holds a role: user("director"), or user("facility", "other") for another organization's."""

    @cache
    def holder(role, place=None):
        organization = places.get(place or {"facility": "center", "ems": "ems"}.get(role))
        name = f"{role}-{place}" if place else role
        values = {"name": name.replace("_", " ").title(), "email": f"{name}@example.org"}
        return save_user(actor=COMMAND_LINE, username=name, roles=[role], organization=organization, **values)

    return holder


@pytest.fixture
def incident(user):
    return activate(actor=user("director"), name="Bus crash", exercise=False, impacted_counties=["Marlow"])


@pytest.fixture
def cell(incident, user, places):
    return Cell(incident, user, places)


@pytest.fixture
def real(incident, api):
    """The test region's own hospitals have no positions, and are closed so that only the real ones are ranked."""
    for each in Organization.objects.filter(kind="hospital"):
        save_organization(actor=COMMAND_LINE, organization=each, active=False)
    import_region_5()
    return Region5(incident, api)


@pytest.fixture
def api(user):
    @cache
    def client(*who):
        key = issue_token(actor=COMMAND_LINE, user=user(*who), label="Tests")
        return APIClient(headers={"Authorization": f"Token {key}"})

    return client


@pytest.fixture
def web(user):
    @cache
    def client(*who):
        signed_in = Client()
        signed_in.force_login(user(*who))
        return signed_in

    return client


@pytest.fixture
def smtp(settings):
    with MailServer() as server:
        settings.MAIL_CONFIGURED = True
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
        yield server


@pytest.fixture
def box(settings):
    with MockBox() as server:
        for name, value in server.settings.items():
            setattr(settings, name, value)
        yield server


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("FAIL_ON_SKIP"):
        report.outcome, report.longrepr = "failed", f"Skipped, which CI does not allow: {report.longrepr}"
    return report


# Repeated with @prepared turned off: the workflow, and the tests that pin query counts.
BOTH_WAYS = ("/transfers/", "/surge/", "/everyday/", "/evacuation/", "/news/", "eei/test_picture", "eei/test_cycles")
# These take long, to try many more cases of steps that the others take too.
ONE_WAY = ("test_who_hears", "test_choosing_the_place", "test_no_silent_misfit")


def pytest_collection_modifyitems(items):
    for item in items:
        if any(part in item.nodeid for part in BOTH_WAYS) and item.path.stem not in ONE_WAY:
            item.add_marker(pytest.mark.both_ways)
        database = item.get_closest_marker("django_db")
        has_threads = database and database.kwargs.get("transaction")
        if has_threads or any(part in item.nodeid for part in ("/audit/", "/live/", "/outbox/", "real_region")):
            item.add_marker(pytest.mark.services)
    # Start the slow browser journeys first, so that the workers finish together.
    items.sort(
        key=lambda item: ("faults" not in item.nodeid, "every_page" not in item.nodeid, "journeys" not in item.nodeid)
    )
