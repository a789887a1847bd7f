"""The commands that start coordcell, as real processes."""

import os
import shutil
import socket
import subprocess
import urllib.error
import urllib.request

import pytest

from tests.support.cell import ROOT
from tests.support.servers import MailServer, eventually
from tests.support.site import Site

pytestmark = pytest.mark.any_database


def test_it_starts_privately_keeps_its_secret_and_stops_on_ctrl_c(tmp_path):
    with Site(tmp_path) as site:
        site.start()
        secret = tmp_path / "data" / "secret-key"
        key = secret.read_text()
        assert (len(key) >= 50, secret.stat().st_mode & 0o077, secret.parent.stat().st_mode & 0o077) == (True, 0, 0)
        with pytest.raises(urllib.error.HTTPError) as missing:
            urllib.request.urlopen(f"{site.url}/no-such-page/")
        assert b"URLconf" not in missing.value.read()
        assert site.stop() == 0
        assert {path.name for path in tmp_path.iterdir()} == {"data", "output"}
        assert "Stopped." in site.output
        assert "Traceback" not in site.output
        site.run("create_user", "dana", "--role", "director")
        assert secret.read_text() == key
        assert [path for path in secret.parent.rglob("*") if path.stat().st_mode & 0o077] == []
        secret.chmod(0o644)
        assert "Run: chmod" in site.run("serve", "--port", site.port, check=False).stderr
        secret.chmod(0o600)

        refused = site.run("serve", "--demo", "--port", site.port, check=False)
        assert refused.returncode == 1
        assert "holds real data" in refused.stderr


def test_a_taken_port_gets_one_line(tmp_path):
    with Site(tmp_path) as site, socket.create_server(("127.0.0.1", site.port)):
        done = site.run("serve", "--port", site.port, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert f"Port {site.port} is taken" in done.stderr


def test_an_old_python_gets_one_line(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    old = tmp_path / "old-python"
    old.write_text('#!/bin/sh\nexec python3 -c "import sys; sys.version_info = (3, 9); $2"\n')
    old.chmod(0o755)
    environment = os.environ | {"PYTHON": str(old)}
    done = subprocess.run([tmp_path / "scripts" / "start"], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "needs Python 3.11" in done.stderr


def test_the_demo_mails_nobody_and_is_not_mistaken_for_real_data(tmp_path, seeded):
    shutil.copytree(seeded, tmp_path, dirs_exist_ok=True)
    with MailServer() as smtp, Site(tmp_path, EMAIL_URL=f"smtp://127.0.0.1:{smtp.port}") as site:
        site.start("--demo")
        site.api("director", "incidents/1/notices/", {"kind": "reminder"})
        eventually(lambda: list((tmp_path / "data" / "exports").glob("EXERCISE-*.xlsx")))
        assert set(site.api("director", "incidents/1/notices/")["results"][0]["deliveries"]) == {"not_sent"}
        assert smtp.messages == []
        site.stop()
        site.env.pop("COORDCELL_DEMO", None)
        assert "holds the demo" in site.run("serve", "--port", site.port, check=False).stderr
