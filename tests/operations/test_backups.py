import csv
import gzip
import re
import shutil
from datetime import timedelta

import pyrage
import pytest
import time_machine
from django.core.management import CommandError, call_command
from django.utils import timezone

from apps.operations import rotation
from apps.operations.backups import read_lines
from apps.outbox.models import Job
from tests.support.cell import ROOT, work_outbox
from tests.support.site import Site

RELEASES = sorted((ROOT / "tests/releases").glob("*.jsonl"))


def tables(path):
    """Each table's rows, as column names to values."""
    found, lines = {}, read_lines(path)
    for table in (line for line in lines if "table" in line):
        found[table["table"]] = [dict(zip(table["columns"], next(lines), strict=True)) for _ in range(table["rows"])]
    return found


@pytest.mark.services
@pytest.mark.parametrize("saved", RELEASES, ids=lambda path: path.stem)
def test_a_released_database_migrates_and_reads_whole(saved, tmp_path):
    """Never edit a saved release. If a migration moves a value on purpose, follow it here."""
    site = Site(tmp_path)
    assert "The audit trail is whole" in site.run("restore", saved).stdout
    site.run("backup", tmp_path / "again")
    then, now = tables(saved), tables(tmp_path / "again")
    # Only a migration that drops a column can fill that one.
    assert {name for name, rows in then.items() if not rows} <= {"audit.retiredcolumn"}
    for name, rows in then.items():
        assert [{column: new[column] for column in old} for old, new in zip(rows, now[name], strict=True)] == rows, name
    site.shell(READ_EVERYTHING.format(log=tmp_path / "log.csv"))
    old_log, new_log = (
        list(csv.DictReader(path.open(encoding="utf-8-sig")))
        for path in (saved.with_suffix(".csv"), tmp_path / "log.csv")
    )
    assert [{heading: new[heading] for heading in old} for old, new in zip(old_log, new_log, strict=True)] == old_log


READ_EVERYTHING = """
from pathlib import Path
from django.test import Client
from apps.accounts.models import User
from apps.transfers.models import Request
(client := Client(SERVER_NAME="localhost")).force_login(User.objects.get(username="director"))
pages = ["", "activity/", "capacity/totals/", "situation/1/", "after-action/", "eei-report.xlsx?cycle=1", "exports/"]
for path in [f"/incidents/1/{{page}}" for page in pages] + [each.get_absolute_url() for each in Request.objects.all()]:
    assert client.get(path).status_code == 200, path
assert not Request.objects.filter(assigned_at__isnull=False, run=None).exists()
Path("{log}").write_bytes(client.get("/api/v1/incidents/1/tracking-log.csv").content)
"""


def test_a_damaged_backup_restores_nothing_and_a_whole_one_still_can(tmp_path):
    whole = gzip.compress(RELEASES[0].read_bytes())
    damaged = {
        "cut": whole[:-9],
        "other": b"Name,Beds\n",
        "newer": b'{"coordcell_backup": 1, "migrations": [["audit", "9999"]]}',
    }
    for name, content in (damaged | {"whole": whole}).items():
        (tmp_path / name).write_bytes(content)
    said = (
        Site(tmp_path)
        .shell(
            f"""
from django.core.management import call_command
from apps.audit.models import Event
call_command("verify_audit")
for name in {[*damaged, "absent", "whole"]}:
    try:
        call_command("restore", "{tmp_path}/" + name)
    except Exception as error:
        print(error, Event.objects.count())
"""
        )
        .splitlines()[1:]
    )
    expected = [
        "Nothing was restored. 0",
        "Nothing was restored. 0",
        "a later one. 0",
        "No such file or directory. 0",
        "is whole",
    ]
    assert [words for words, line in zip(expected, said, strict=True) if words not in line] == []


@pytest.mark.parametrize("way", ["passphrase", "key"])
def test_an_encrypted_backup_opens_only_with_its_own_secret(tmp_path, way):
    right, wrong = (pyrage.x25519.Identity.generate() for _ in range(2))
    sealed = {"COORDCELL_BACKUP_KEY": str(right.to_public())}
    sealed = sealed if way == "key" else {"COORDCELL_BACKUP_PASSPHRASE": "three lanterns glow"}
    old, new, backup = Site(tmp_path / "old", **sealed), Site(tmp_path / "new"), tmp_path / "backup.age"
    old.run("create_user", "dana", "--role", "director")
    head = old.run("verify_audit").stdout.split()[-1]
    assert "encrypted" in old.run("backup", backup).stdout
    assert backup.read_bytes().startswith(b"age-encryption.org/v1")

    def restore(key, passphrase):
        (tmp_path / "key").write_text(f"# From age-keygen\n{key}\n")
        new.env["COORDCELL_BACKUP_PASSPHRASE"] = passphrase
        return new.run("restore", backup, "--key-file", tmp_path / "key", check=False)

    assert "is encrypted. Give" in restore("", "").stderr
    assert f"That {way} does not open" in restore(wrong, "four lanterns glow").stderr
    assert restore(right, "three lanterns glow").stdout.split()[-1] == head


def next_version(tmp_path, *edits):
    """An installation that holds the last release's data, and runs this code with the directory's models edited."""
    site = Site(tmp_path / "old")
    site.run("restore", RELEASES[-1])
    for name in ("apps", "coordcell"):
        shutil.copytree(ROOT / name, tmp_path / "next" / name)
    for name in ("templates", "static", "fixtures"):
        (tmp_path / "next" / name).symlink_to(ROOT / name)
    models = tmp_path / "next/apps/directory/models.py"
    for before, after in edits:
        assert before in models.read_text()
        models.write_text(models.read_text().replace(before, after, 1))
    site.code = tmp_path / "next"
    return site


RENAME_REGION = """
from apps.access.actors import COMMAND_LINE
from apps.directory.services import configure_region
configure_region(actor=COMMAND_LINE, name="{}", export_minutes=15, contact_phone="407-555-0100")
"""


@pytest.mark.services
def test_old_entries_stay_whole_when_columns_come_change_and_go(tmp_path):
    site = next_version(
        tmp_path,
        ("from datetime", "import uuid\nfrom datetime"),
        ("    is_demo =", "    key = models.UUIDField(default=uuid.uuid4)\n    is_demo ="),
        ("    is_demo =", "    motto = models.TextField(default='')\n    is_demo ="),
        ('"minutes between exports", default=15', '"minutes between exports", default=5'),
        ('    coalition_email = models.TextField("coalition mailbox", blank=True)\n', ""),
    )
    later, site.code = site.code, ROOT
    site.shell(RENAME_REGION.format("Before the upgrade"))
    site.code = later
    site.run("makemigrations", "--skip-checks", "--no-input")
    site.run("verify_audit")
    site.sql("UPDATE directory_historicalregion SET motto = 'Back-filled'")
    site.shell(RENAME_REGION.format("After the upgrade"))
    assert "is whole" in site.run("verify_audit").stdout

    (kept,) = site.sql('SELECT CAST("values" AS TEXT) FROM audit_retiredcolumn')[0]
    assert "coalition@example.org" in kept
    site.sql("UPDATE directory_historicalregion SET motto = 'Forged' WHERE name = 'After the upgrade'")
    assert "historicalregion row 3 was altered" in site.run("verify_audit", check=False).stderr
    site.sql(f"""UPDATE audit_retiredcolumn SET "values" = '{kept.replace("coalition", "other")}'""")
    assert "historicalregion row 1 was altered" in site.run("verify_audit", check=False).stderr


def test_an_upgrade_first_takes_a_backup_that_the_new_version_restores(tmp_path):
    """The next version is this code with one more column, which must be the only migration missing."""
    old = next_version(tmp_path, ("    is_demo =", "    motto = models.TextField(default='')\n    is_demo ="))
    made = old.run("makemigrations", "--skip-checks").stdout
    assert re.findall(r"^ {4}\S.*", made, re.MULTILINE) == [
        "    + Add field motto to historicalregion",
        "    + Add field motto to region",
    ]

    assert "is whole" in old.run("verify_audit").stdout
    (backup,) = (tmp_path / "old/data/backups").glob("before-upgrade-*")
    assert "motto" not in tables(backup)["directory.region"][0]
    new = Site(tmp_path / "new")
    new.code = old.code
    assert "is whole" in new.run("restore", backup).stdout
    assert new.sql("SELECT motto FROM directory_region") == [("",)]
    new.code = ROOT
    assert "from a newer version" in new.run("verify_audit", check=False).stderr


def test_backups_are_scheduled_once_an_interval_and_old_ones_are_thinned(region, settings, tmp_path):
    settings.BACKUP_DIR, settings.BACKUP_MINUTES = tmp_path, 60
    series = f"scheduled-{rotation._series()}"
    for day in range(1, 41):
        for hour in (1, 2):
            (tmp_path / f"{series}-2020{day:04}T0{hour}0000Z.jsonl.gz").touch()
    (tmp_path / "before-upgrade-2019.jsonl.gz").touch()
    for minutes, taken in ((59, 0), (61, 1), (62, 1)):
        with time_machine.travel(timezone.now() + timedelta(minutes=minutes)):
            rotation.schedule_backup()
            work_outbox()
        assert Job.objects.filter(kind="backup", status="done").count() == taken
    kept = sorted(path.name for path in tmp_path.iterdir())
    assert kept[:3] == [
        "before-upgrade-2019.jsonl.gz",
        *(f"{series}-202000{day}T020000Z.jsonl.gz" for day in (12, 13)),
    ]
    assert len(kept) == 1 + 30 + 11
    assert tables(tmp_path / kept[-1])["directory.region"][0]["name"] == "Test Coast"


def test_a_backup_of_the_wrong_empty_folder_is_refused(db, tmp_path):
    with pytest.raises(CommandError, match="nothing to back up"):
        call_command("backup", tmp_path / "nightly")


def test_a_backup_that_cannot_be_written_is_shown_and_overwrites_nothing_else(incident, web, settings, tmp_path):
    (notes := tmp_path / "notes").write_text("Mine")
    with pytest.raises(CommandError, match="is not a backup"):
        call_command("backup", notes)
    settings.BACKUP_DIR, settings.BACKUP_MINUTES = notes, 1
    with time_machine.travel(timezone.now() + timedelta(minutes=2)):
        rotation.schedule_backup()
        work_outbox()
    assert (notes.read_text(), "Cannot write" in web("director").get("/system/").text) == ("Mine", True)
