"""Whether everyday transfers slow with age, and what a day of bed feeds adds to the database."""

import random
import secrets
from collections.abc import Callable, Iterator
from copy import copy
from datetime import timedelta
from typing import Any

from django.db import connection, models, transaction
from django.test import Client
from django.utils import timezone

from apps.access.actors import COMMAND_LINE, System
from apps.accounts.services import save_user
from apps.audit.services import scripted_at
from apps.capacity import feeds, safr
from apps.capacity.models import Hold
from apps.directory.models import Organization
from apps.directory.services import save_organization
from apps.incidents.everyday import turn_on
from apps.transfers.models import Request
from apps.transfers.services import receive_request, take_step
from benchmarks.measuring import Result, invented_names, timed

SIZES, OPEN, HOSPITALS = (500, 50_000), 20, 75
CALL = {"service": "critical_care", "transfer_urgency": "urgent", "diagnosis": "Sepsis"}
BEATS = 48


def run() -> Iterator[Result]:
    incident, client = turn_on(actor=COMMAND_LINE), Client(SERVER_NAME="localhost")
    client.force_login(save_user(actor=COMMAND_LINE, username="duty", roles=["transfer_coordinator"]))
    client.post(f"/incidents/{incident.pk}/duty/", {"on": 1})
    places = [save_organization(actor=COMMAND_LINE, name=f"Hospital {number}") for number in range(HOSPITALS)]
    names, base = invented_names(max(SIZES)), f"/incidents/{incident.pk}"
    waiting = [receive_request(actor=COMMAND_LINE, incident=incident, origin=places[0], **CALL) for _ in range(OPEN)]
    steps: dict[str, Any] = {"designate": {"level_of_care": "acute_care_hospital"}, "offer": {"facility": places[1]}}
    take_step(actor=COMMAND_LINE, request=waiting[0], name="designate", **steps["designate"])
    for name, details in (steps | {"accept": {}, "arrive-off-plan": {"facility": places[1]}}).items():
        model = take_step(actor=COMMAND_LINE, request=waiting[1], name=name, **details)

    def answered(call: Callable[[], Any]) -> Callable[[], None]:
        def act() -> None:
            # Rolled back, so that both sizes have the same open requests.
            with transaction.atomic():
                assert call().status_code in (200, 302)
                transaction.set_rollback(True)

        return act

    def intake() -> Any:
        client.get(f"{base}/intake/")
        client.post(f"{base}/intake/lookalikes/", {"patient_name": "Ada Quill"})
        return client.post(f"{base}/intake/", CALL | {"patient_name": "Ada Quill", "submission": secrets.token_hex(16)})

    pages = {
        "the list": lambda: client.get(f"{base}/desks/everyday/"),
        "intake, with its duplicate check": intake,
        "the offer's drawer": lambda: client.get(f"/requests/{waiting[0].pk}/offer/"),
        "the log": lambda: client.get(f"{base}/log/"),
    }
    seconds, made = {}, 1
    for size in SIZES:
        _close(model, names, range(made, size), places)
        made = size
        seconds[size] = {name: timed(answered(call), 21) for name, call in pages.items()}
    for name in pages:
        yield Result(f"Everyday at 50,000 closed: {name}", seconds[SIZES[1]][name], "At 500", seconds[SIZES[0]][name])
    _feed_for_a_day(places)


def _close(model: Request, names: list[str], numbers: range, places: list[Organization]) -> None:
    """Copies of one finished transfer, fifty a day into the past, written past the audit trail for speed."""
    rows: dict[Any, list[Any]] = {type(model.patient): [], Request: [], Hold: []}
    for number in numbers:
        at, pk, place = timezone.now() - timedelta(days=number / 50), 1_000_000 + number, places[number % HOSPITALS]
        patient, request = copy(model.patient), copy(model)
        patient.assign({"pk": pk, "tracking_id": f"ZZ-{number}", "name_key": names[number].lower(), "alias": ""})
        request.pk, request.patient_id, request.destination_id = pk, pk, place.pk
        request.called_at = request.closed_at = request.arrived_at = at
        hold = Hold(holder=request.subject, facility=place, pool=0, resources=["icu"], state="arrived", arrived_at=at)
        for each in (patient, request, hold):
            rows[type(each)].append(each)
    for kind, own in rows.items():
        models.QuerySet(kind).bulk_create(own, 500)


def _feed_for_a_day(places: list[Organization]) -> None:
    """The quiet feeds repeat themselves. In the busy ones, a third of the reports change a count.

    Four hours are run, and scaled to a day.
    """

    def size() -> int:
        with connection.cursor() as cursor:
            cursor.execute("SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()")
            return int(cursor.fetchone()[0])

    chance, counts = random.Random(1), {each: dict.fromkeys(safr.COUNTS, 5) for each in places}
    # After the last arrival: until then, a repeated count is news.
    start = timezone.now()
    for day, (label, share) in enumerate({"that repeat themselves": 0.0, "of which a third change": 1 / 3}.items()):
        before = 0
        for beat in range(BEATS + 1):
            before = size() if beat == 1 else before
            with scripted_at(at := start + timedelta(days=day, minutes=5 * beat, seconds=day)):
                for place, values in counts.items():
                    values["icu_beds_available"] += chance.random() < share
                    sender: Any = System("Feed", organization_id=place.pk)  # type: ignore[arg-type]
                    feeds.take(actor=sender, facility=place, pool=0, counts=safr.Counts(at, dict(values)))
        megabytes = (size() - before) * 288 / BEATS / 2**20
        print(f"A day of feeds from {HOSPITALS} hospitals every 5 minutes, {label}: {megabytes:.1f} MB")
