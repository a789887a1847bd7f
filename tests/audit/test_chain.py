import io
import re

import openpyxl
import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from apps.audit.models import Event
from apps.reports.services import export_now
from apps.transfers.services import merge_patients
from tests.support.cell import sheet_rows, work_outbox


def verify(*arguments):
    call_command("verify_audit", *arguments, stdout=(out := io.StringIO()))
    return out.getvalue()


def sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        assert cursor.rowcount


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        (
            "UPDATE transfers_historicalrequest SET triage = 'green' WHERE history_id = {row}",
            "Entry {entry} .* row {row} was altered",
        ),
        (
            "UPDATE transfers_historicalrequest SET triage = '' WHERE history_id = {row}",
            "Entry {entry} .* row {row} was altered",
        ),
        ("DELETE FROM transfers_historicalrequest WHERE history_id = {row}", "Entry {entry} .* row {row} is missing"),
        ("UPDATE transfers_historicalrequest SET purpose = '' WHERE history_id = {row}", "row {row} was altered"),
        ("UPDATE audit_event SET actor_name = 'Someone' WHERE id = {entry}", "Entry {entry} was altered"),
        ("UPDATE audit_event SET \"rows\" = '7' WHERE id = {entry}", "Entry {entry} was altered"),
        ("DELETE FROM audit_event WHERE id = {entry}", "Entry {entry} is missing"),
        ("DELETE FROM audit_event WHERE id >= {entry}", "has no entry"),
    ],
)
def test_raw_sql_is_found_and_named(cell, statement, fault):
    cell.at("completed", clinical_notes="Ünïcode 🚑")
    cell.step(cell.call(), "assess", latitude=-0.0, longitude=3)
    assert "whole" in verify()
    event = Event.objects.get(action="request.accept")
    where = {"entry": event.pk, "row": next(pk for label, pk, _ in event.rows if label.endswith("historicalrequest"))}
    sql(statement.format(**where))
    with pytest.raises(CommandError, match=fault.format(**where)):
        verify()


def test_the_head_in_a_workbook_shows_a_chain_cut_short(cell, user):
    export = export_now(actor=user("liaison"), incident=cell.incident)
    work_outbox()
    export.refresh_from_db()
    title = openpyxl.load_workbook(io.BytesIO(export.content)).active["A1"].value
    head, entry = re.search(r"chain head ((\d+):\w{32})", title).groups()
    assert head in verify("--head", head)
    sql(f"DELETE FROM audit_event WHERE id = {entry}")
    assert "whole" in verify()
    with pytest.raises(CommandError, match="cut short"):
        verify("--head", head)


def test_search_by_patient_user_action_and_time_and_its_export(cell, web, user):
    ana, _ = cell.at("offered"), cell.at("offered", patient_name="Lee Park")

    def found(**terms):
        return [each.action for each in web("qa").post("/audit/", terms).context["page"]]

    assert (
        found(patient="pena ana")
        == found(patient=str(ana))
        == ["request.offer", "request.designate", "request.receive"]
    )
    assert found(patient="park", user=user("medical_officer").pk) == ["request.designate"]
    assert found(action="request.offer") == ["request.offer"] * 2
    assert found(until="2020-01-01 00:00") == found(since="never") == []
    rows = sheet_rows(
        web("qa").post("/audit/", {"action": "request.offer", "patient": "ana", "download": 1}).content, header=2
    )
    assert [(row["Who"], row["Patient"]) for row in rows] == [("Transfer Coordinator", str(ana))]


def test_search_follows_a_chain_of_merges(cell, web, user):
    first, second, third = (cell.call(patient_name=name) for name in ("Al One", "Bo Two", "Cy Three"))
    merge_patients(actor=user("director"), kept=second.patient, duplicate=first.patient)
    merge_patients(actor=user("director"), kept=third.patient, duplicate=second.patient)
    page = web("qa").post("/audit/", {"patient": str(third), "action": "request.receive"}).context
    assert [str(page["requests"][event.subject]) for event in page["page"]] == [str(third)] * 3
