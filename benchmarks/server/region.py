"""Run inside a site: an incident of a given size, and signed-in screens to watch it."""

import json
from typing import Any

from django.conf import settings
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from apps.access.actors import COMMAND_LINE
from apps.accounts.models import User
from apps.accounts.services import save_user
from apps.audit.transactions import exclusive
from apps.capacity.models import REAL
from apps.capacity.services import submit_report
from apps.directory.models import Organization
from apps.directory.services import configure_region, save_organization
from apps.incidents.services import activate
from apps.patients.models import Patient
from apps.transfers.choices import Status
from apps.transfers.services.intake import open_request
from benchmarks.measuring import invented_names
from benchmarks.server.load import CALL
from benchmarks.server.models import Plain

TIMES = ["designated_at", "offered_at", "accepted_at", "assigned_at", "departed_at", "arrived_at"]


def fill(size: int) -> None:
    """Patients are spread evenly over the seven usual statuses, with 75 facilities for each 500."""
    configure_region(actor=COMMAND_LINE, name="Benchmark", time_zone="America/New_York", export_minutes=1440)
    incident = activate(actor=COMMAND_LINE, name="Benchmark", exercise=False)
    with exclusive():
        places = [save_organization(actor=COMMAND_LINE, name=f"Hospital {n}", beds=300) for n in range(size * 3 // 20)]
        for number, name in enumerate(invented_names(size)):
            stage, place = number % 7, places[number % len(places)]
            answers = CALL | {"patient_name": name, "triage": ("red", "yellow", "green")[number % 3]}
            del answers["incident"]
            state: dict[str, Any] = dict.fromkeys(TIMES[:stage], timezone.now()) | {"status": Status.values[stage]}
            state |= {"level_of_care": "trauma_center"} if stage else {}
            state |= {"facility_name": place.name, "bed_type": "icu"} if stage > 1 else {}
            state |= {"closed_at": timezone.now()} if state["status"] == Status.COMPLETED else {}
            state |= {"asset": "als_transport", "provider": "County EMS"} if stage > 3 else {}
            request = open_request(
                COMMAND_LINE, Patient(incident=incident), answers, destination=place if stage > 1 else None, **state
            )
            same = {"called_at": request.called_at, "tracking_id": str(request), "version": 1}
            Plain.objects.create(**answers, **state, **same)
    configure_region(actor=COMMAND_LINE, coalition_email="coalition@example.org")


def furnish(hospitals: int) -> None:
    """Put every facility on the map, with its beds reported. Prints a session for each of the first few."""
    sessions, beds = {}, {f"{kind}_beds_available": 40 for kind in ("icu", "non_icu", "emergency", "burn")}
    for number, place in enumerate(Organization.objects.order_by("pk")):
        position = {"latitude": 28 + number % 9 / 8, "longitude": -81.6 + number // 9 / 8}
        save_organization(actor=COMMAND_LINE, organization=place, trauma_level=2, **position)
        submit_report(actor=COMMAND_LINE, organization=place, pool=REAL, source="phone", values=beds | {"mci_red": 9})
        if number < hospitals:
            user = save_user(actor=COMMAND_LINE, username=f"hospital{number}", roles=["facility"], organization=place)
            (client := Client()).force_login(user)
            sessions[user.username] = client.session.session_key
    print(json.dumps(sessions))


def sign_in_screens(count: int) -> None:
    """Prints a session and a ticket for each: ten screens to a user, each with its own sign-in."""
    from apps.live.tickets import subscribe

    screens = []
    for number in range(count):
        if not number % 10:
            user = save_user(actor=COMMAND_LINE, username=f"screen{number}", roles=["medical_officer"])
        (client := Client()).force_login(user)
        subscribe(page := type("Page", (), {"user": user})(), "incident.1.desks")
        screens.append([f"{settings.SESSION_COOKIE_NAME}={client.session.session_key}", page.live.ticket])
    print(json.dumps({"screens": screens, "queries": _desk_queries(user)}))


def _desk_queries(user: User) -> int:
    (client := Client(SERVER_NAME="localhost")).force_login(user)
    for _ in range(2):
        with CaptureQueriesContext(connection) as queries:
            assert client.get("/incidents/1/desks/beds/").status_code == 200
    return len(queries)
