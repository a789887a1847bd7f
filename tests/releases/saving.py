"""Run by scripts/save-release, and not with the other tests."""

import gzip
import io
import json
from pathlib import Path

from django.core.management import call_command
from django_otp.plugins.otp_totp.models import TOTPDevice

from apps.audit.services import write
from apps.board import bypass, services
from apps.board.outline import set_outline
from apps.capacity.services import add_element
from apps.directory.services import save_organization, set_driving_time
from apps.eei.services import open_cycle, set_plan
from apps.evacuation.services import call_the_roll
from apps.exercises.drills import start_drill, stop_drill
from apps.incidents.everyday import turn_on
from apps.incidents.services import activate
from apps.news.contacts import save_contact
from apps.news.models import Rehearsal
from apps.operations.backups import write_backup
from apps.outbox import connections
from apps.outbox.models import Channel
from apps.patients.reunification import log_inquiry
from apps.reports import situation
from apps.reports.services import export_now
from apps.sheets.models import Upload
from apps.transfers.services import merge_patients
from apps.transfers.services.crashes import receive_crash
from apps.transfers.services.proposals import ask_for_plan
from apps.transfers.surge.acceptances import give
from apps.transfers.surge.batches import take_steps
from apps.transfers.surge.groups import receive_group
from coordcell import __version__
from tests.releases import surface
from tests.support.cell import work_outbox

SQUARE = b'{"type": "Polygon", "coordinates": [[[-81, 28], [-80, 28], [-80, 29], [-81, 28]]]}'


def test_save(cell, user, api, places, tmp_path):
    saved = Path(__file__).with_name(f"{__version__}.jsonl")
    assert not saved.exists(), "A saved release is never replaced. Raise the version first."
    director, administrator, center = user("director"), user("administrator"), places["center"]
    directing = {"actor": director, "incident": cell.incident}

    set_driving_time(actor=administrator, one=center, other=places["origin"], minutes=12)
    save_organization(actor=administrator, organization=center, latitude=28.5, longitude=-81.4)
    set_outline(actor=administrator, file=io.BytesIO(SQUARE))
    TOTPDevice.objects.create(user=administrator, name="Authenticator app", key="00" * 20)
    services.start_watching(user=director, key="intake_status", organization=center)
    services.save_view(user=director, name="Marlow", query="county=Marlow")
    Upload.objects.create(owner_id=director.pk, name="list.csv", content=b"Name\n\xff")

    save_contact(
        actor=administrator,
        organization=center,
        name="Nurse",
        email="n@example.org",
        channels=["mail"],
        topics=["patients"],
    )

    box = {"BOX_FOLDER_ID": "", "summary": "Saved"}
    connections.save(
        actor=administrator, kind=connections.BOX, values=box, secrets={"BOX_CLIENT_SECRET": "s"}, summary=""
    )
    (roster := tmp_path / "roster.csv").write_text("Place,County\nLinden Hospital,Marlow\n")
    call_command("import_facilities", str(roster), "--map", "Place=name", "--kind", "hospital", stdout=io.StringIO())
    with write(administrator, "rehearsal.send", "Sent a test alert") as event:
        (rehearsal := Rehearsal(sent_at=event.at, sent_by=str(administrator))).save()
        rehearsal.pings.create(organization=center, name="Nurse", channel="mail", address="n@example.org")
        Channel.objects.create(kind="text", failures=1)
    call_the_roll(**directing, facility=places["other"], counted=0)
    turn_on(actor=director)

    set_plan(**directing, interval_minutes=60)
    add_element(**directing, label="Units of blood", type="count")
    open_cycle(**directing)
    cell.report(icu_beds_total=20, icu_beds_available=4, power_status="generator")
    open_cycle(**directing)

    body = {"incident": 1, "date_of_birth": "1985-03-14", "clinical_notes": '=1+1\n"Zoë", 李'}
    api("call_taker").post("/api/v1/requests/", body, headers={"Idempotency-Key": "one"})
    arrived = cell.step(cell.at("completed"), "hospital-record", trauma_score="11")
    cell.step(cell.step(cell.step(arrived, "repatriate"), "note"), "record-death")
    waiting = cell.step(
        cell.at("awaiting_transport", patient_name="Sam Ito"), "assess", gcs=9, latitude=28.51, longitude=-81.37
    )
    cell.step(waiting, "assign-transport", unit=cell.unit())
    merge_patients(actor=director, kept=waiting.patient, duplicate=cell.call(patient_name="Ito, Sam").patient)
    log_inquiry(**directing, sought_name="Sam Ito", asked_by="Jo Ito")
    group = receive_group(actor=user("call_taker"), incident=cell.incident, red=2)
    give(actor=user("facility"), incident=cell.incident, red=1)
    take_steps(actor=user("medical_officer"), requests=group.requests.all(), name="designate", level_of_care="advised")
    receive_crash(actor=director, pool=0, risk_percent=30)
    ask_for_plan(actor=user("transfer_coordinator"), incident=cell.incident)
    asked = bypass.request_bypass(actor=director, facility=center, pool=0, extent="total", cause="Flood")
    bypass.activate_bypass(actor=director, bypass=asked, plan_verified=True)
    situation.issue(**directing, remarks="All placed.")
    export_now(**directing)
    exercise = activate(actor=director, name="Tabletop", exercise=True)
    stop_drill(actor=director, drill=start_drill(actor=director, incident=exercise, scenario="shooting", speed=1))
    work_outbox()

    saved.with_suffix(".csv").write_bytes(api("director").get("/api/v1/incidents/1/tracking-log.csv").content)
    write_backup(tmp_path / "backup")
    saved.write_bytes(gzip.decompress((tmp_path / "backup").read_bytes()))
    saved.with_suffix(".surface.json").write_text(json.dumps(surface.describe(), indent=0) + "\n")
