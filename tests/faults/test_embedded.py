"""One process on SQLite, with calls coming in, while what it depends on fails."""

import signal

import pytest

from tests.support.cell import sheet_rows
from tests.support.load import Calls, activate
from tests.support.pages import live
from tests.support.servers import MailServer, MockBox, eventually
from tests.support.site import Site

pytestmark = pytest.mark.any_database


@pytest.fixture(scope="module")
def world(tmp_path_factory, browser):
    folder = tmp_path_factory.mktemp("embedded")
    with MailServer() as smtp, MockBox() as box:
        settings = {"EMAIL_URL": f"smtp://127.0.0.1:{smtp.port}", "COORDCELL_EXPORT_DIR": str(folder / "out")}
        with Site(folder, **settings, **box.settings) as site:
            activate(site)
            yield site.start(), Calls(site), smtp, box
            assert "Caller" not in site.output


def failing(site, kind):
    return [detail for (detail,) in site.sql(f"SELECT detail FROM outbox_job WHERE kind = '{kind}' AND detail > ''")]


def test_killing_the_server_loses_no_acknowledged_call(world, window):
    site, calls, smtp, _ = world
    desk = live(site.sign_in(window, "medical_officer"))
    calls.check_mailed(smtp)
    with calls:
        # Killed with a message accepted but not yet confirmed, so that it must go again.
        smtp.hanging = True
        eventually(lambda: smtp.hung)
        site.stop(signal.SIGKILL)
        smtp.hanging = False
        site.start()
        calls.wait_for(4)
    assert calls.unanswered
    calls.check_saved()
    calls.check_shown(desk)
    assert calls.check_mailed(smtp) == {1, 2}


def test_mail_box_and_the_folder_all_fail_and_everything_owed_arrives_afterwards(world, window):
    site, calls, smtp, box = world
    liaison = site.sign_in(window, "liaison")
    # A file in the folder's place stops root too, which permissions would not.
    (site.folder / "out").write_text("")
    box.failing_with, smtp.stalling, smtp.hung = 429, True, 0
    with calls:
        eventually(lambda: smtp.hung)
        liaison.get_by_role("button", name="Export now").click()
        eventually(lambda: failing(site, "box") == ["Box answered 429."])
        box.failing_with = 500
        eventually(lambda: failing(site, "box") == ["Box answered 500."])
        assert "Cannot write to" in failing(site, "folder")[0]
        eventually(lambda: "did not answer in time" in str(failing(site, "mail")))
        smtp.stalling, smtp.replies = False, {"coalition@example.org": "451 Try later"}
        eventually(lambda: "451 Try later" in str(failing(site, "mail")))
        calls.wait_for(2)
    smtp.replies, box.failing_with = {}, None
    (site.folder / "out").unlink()
    director = site.sign_in(window, "director")
    director.get_by_role("link", name="See why").click()
    director.get_by_role("button", name="Retry all failing now").click()

    calls.check_saved()
    calls.check_mailed(smtp)
    (workbook,) = eventually(lambda: list((site.folder / "out").glob("*.xlsx")))
    assert eventually(lambda: [*box.files.values()]) == [[workbook.read_bytes()]]
    assert {row["Patient Name"] for row in sheet_rows(workbook.read_bytes())} <= set(calls.acknowledged)


def test_a_backup_taken_under_load_restores_to_the_same_log(world, tmp_path):
    site, calls, _, _ = world
    with calls:
        before = len(calls.acknowledged)
        site.run("backup", backup := tmp_path / "backup.jsonl.gz")
        calls.wait_for(2)
    assert backup.stat().st_mode & 0o077 == 0
    assert "in use" in site.run("restore", backup, check=False).stderr

    with Site(tmp_path / "restored") as restored:
        assert "The audit trail is whole" in restored.run("restore", backup).stdout
        (restored.folder / "keys.json").write_bytes((site.folder / "keys.json").read_bytes())
        log = "/api/v1/incidents/1/tracking-log.xlsx"
        then, now = sheet_rows(restored.start().fetch("liaison", log)), sheet_rows(site.fetch("liaison", log))
        assert before <= len(then) < len(now)
        assert then == now[: len(then)]
        assert restored.api("call_taker", "requests/", {"incident": 1})["id"] == len(then) + 1
