"""Shorthand for working a cell through its services."""

import io
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import openpyxl
import pytest
from django.db import connection

from apps.access.errors import Refusal
from apps.capacity.models import pool_of
from apps.capacity.selectors import standing_of
from apps.capacity.services import submit_report
from apps.outbox import services as outbox
from apps.transfers.services import receive_request, save_unit, take_step
from coordcell.celery import app

ROOT = Path(__file__).resolve().parents[2]
ROLE_FOR = {
    "designate": "medical_officer",
    "propose-level": "paramedic",
    "change-level": "medical_officer",
    **dict.fromkeys(
        ["assign-transport", "depart", "arrive", "update-eta", "cancel-transport"], "transport_coordinator"
    ),
}
PATH = {
    "awaiting_level": "designate",
    "awaiting_bed": "offer",
    "offered": "accept",
    "awaiting_transport": "assign-transport",
    "awaiting_pickup": "depart",
    "en_route": "arrive",
}


class Cell:
    def __init__(self, incident, user, places):
        self.incident, self.user, self.places = incident, user, places

    def usual(self, name):
        """What is usually entered at a step."""
        return {
            "designate": {"level_of_care": "trauma_center"},
            "propose-level": {"level_of_care": "burn_center"},
            "offer": {"facility": self.places["center"], "bed_type": "icu"},
            "accept": {"accepting_physician": "Dr. Hale"},
            "decline": {"reason": "No bed"},
            "assign-transport": {"asset": "als_transport", "provider": "County EMS", "contact": "Unit 7"},
            "note": {"note": "Spoke with the sender."},
            "cancel": {"reason": "Kept at origin"},
            "change-level": {"level_of_care": "burn_center"},
            "withdraw-acceptance": {"reason": "No bed"},
            "cancel-transport": {"reason": "Broke down"},
            "divert": {"facility": self.places["other"], "reason": "Getting worse"},
            "arrive-off-plan": {"facility": self.places["other"]},
            "treat-in-place": {"reason": "Improved"},
            "verify-location": {"verified_with": "Charge nurse"},
            "disposition": {"disposition": "icu"},
            "repatriate": {"return_to": "requesting_facility"},
            "field-report": {"hospital_call_taker": "Nurse Ito"},
            "escalate": {"reason": "No burn bed"},
            "redirect": {"facility": self.places["other"]},
            "change-bed": {"bed_type": "emergency"},
            "record-finding": {"finding": "gcs=8"},
            "answer-concern": {"reason": "Agreed by phone"},
            "match-origin": {"origin": self.places["origin"]},
            "match-carrier": {"carrier": self.places["ems"]},
            "void-walk-in": {"reason": "Entered twice"},
            "no-bed": {"reason": "Asked nine"},
            "reopen": {"reason": "Closed by mistake"},
        }.get(name, {})

    def call(self, **answers):
        usual = {"incident": self.incident, "patient_name": "Ana Peña", "triage": "red", "mci_victim": True}
        if "organization_name" not in answers:
            usual["origin"] = self.places["origin"]
        return receive_request(actor=self.user("call_taker"), **usual | answers)

    def step(self, request, name, actor=None, **details):
        actor = actor or self.user(ROLE_FOR.get(name, "transfer_coordinator"))
        return take_step(actor=actor, request=request, name=name, **self.usual(name) | details)

    def unit(self, call_sign="Medic 1", asset="als_transport", capacity=1):
        values = {"agency": self.places["ems"], "call_sign": call_sign, "asset": asset, "capacity": capacity}
        return save_unit(actor=self.user("transport_coordinator"), incident=self.incident, **values)

    def report(self, place="center", at=None, **values):
        organization, actor = self.places[place], self.user("transfer_coordinator")
        where = {"organization": organization, "pool": pool_of(self.incident)}
        return submit_report(actor=actor, source="phone", values=values, occurred_at=at, **where)

    def figure(self, resource="icu", place="center"):
        """Reported, held, arrived and free."""
        figure = standing_of(self.places[place], pool_of(self.incident)).resource(resource)
        return figure.reported, figure.held, figure.arrived, figure.free

    def at(self, status, **answers):
        """A new request, brought to this status."""
        request = self.call(**answers | ({"mci_victim": False} if status == "screened_out" else {}))
        if status in ("cancelled", "deceased"):
            return self.step(request, "cancel" if status == "cancelled" else "record-death")
        while request.status != status:
            request = self.step(request, PATH[request.status])
        return request


def work_outbox():
    """Do what the worker would do now."""
    app.loader.import_default_modules()
    while job := outbox.due().first():
        outbox.drain(job.kind)


def at_once(count, act):
    """Run act(0) … act(count - 1) on as many threads. Gives each result, or the refusal that it met."""
    start = Barrier(count)

    def run(number):
        start.wait()
        try:
            return act(number)
        except Refusal as refusal:
            return refusal
        finally:
            connection.close()

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(run, range(count)))


def sheet_rows(content, name=None, header=3):
    """A worksheet's rows, each by column heading."""
    book = openpyxl.load_workbook(io.BytesIO(content))
    headings, *rows = (book[name] if name else book.worksheets[0]).iter_rows(min_row=header, values_only=True)
    return [dict(zip(headings, row, strict=True)) for row in rows]


def public_file(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"The public file {name} is not in ../shared/data.")
    return path


REGION_5 = ["Brevard", "Indian River", "Lake", "Martin", "Orange", "Osceola", "Seminole", "St. Lucie", "Volusia"]
