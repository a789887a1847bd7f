"""The documented set-up, run from the files in deploy/: nginx with TLS, two of each process, PostgreSQL and Redis."""

import re
import shlex
import ssl
import subprocess
import urllib.error
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect
from websockets.sync.client import connect

from tests.support.cell import ROOT, sheet_rows
from tests.support.load import Calls, activate
from tests.support.pages import live
from tests.support.servers import MailServer, eventually, free_port
from tests.support.services import Daemon, Postgres, Redis, missing, program
from tests.support.site import Site

pytestmark = pytest.mark.any_database


class Nginx(Daemon):
    def __init__(self, nodes):
        super().__init__()
        request = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out certificate.pem -subj /CN=test"
        command = ["openssl", *request.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True)
        site = (ROOT / "deploy/nginx.conf").read_text()
        for theirs, ours in {
            "listen 80": f"listen 127.0.0.1:{free_port()}",
            "listen 443": f"listen 127.0.0.1:{self.port}",
            ":8001 ": f":{nodes[0]} ",
            ":8002 ": f":{nodes[1]} ",
            "/etc/coordcell": str(self.folder),
        }.items():
            site = site.replace(theirs, ours)
        scratch = "".join(f"{kind}_temp_path .;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (self.folder / "nginx.conf").write_text(f"daemon off; pid pid; events {{}} http {{ {scratch}\n{site} }}")

    def command(self):
        return [program("nginx"), "-p", self.folder, "-c", "nginx.conf", "-e", "stderr"]


class Machines:
    def __init__(self, stack, folder):
        self.ports = [free_port(), free_port()]
        self.nodes = [f"http://127.0.0.1:{port}" for port in self.ports]
        self.postgres, self.redis, self.smtp, nginx = map(
            stack.enter_context, (Postgres(), Redis(), MailServer(), Nginx(self.ports))
        )
        shared = {
            "COORDCELL_BASE_URL": f"https://127.0.0.1:{nginx.port}",
            "EMAIL_URL": f"smtp://127.0.0.1:{self.smtp.port}",
            "COORDCELL_SECRET_KEY": "0123456789abcdef" * 4,
        }
        # The region begins embedded, and moves here as docs/deployment.md says.
        embedded = Site(folder / "embedded", **shared)
        activate(embedded)
        embedded.run("backup", folder / "move.jsonl.gz")
        self.site = stack.enter_context(
            Site(folder, DATABASE_URL=self.postgres.url, REDIS_URL=self.redis.url, **shared)
        )
        self.site.run("restore", folder / "move.jsonl.gz")
        self.site.url, self.calls = shared["COORDCELL_BASE_URL"], Calls(self.site)
        self.site.tls = ssl.create_default_context(cafile=nginx.folder / "certificate.pem")
        self.start("web@0", "web@1", "worker@0", "worker@1", "beat@0", "beat@1")
        self.wait_until("ok")

    def start(self, *names):
        """By each service unit's own command, and each with its own data folder."""
        for name in names:
            part, number = name.split("@")
            unit = next((ROOT / "deploy").glob(f"coordcell-{part}*.service")).read_text()
            command = re.search(r"ExecStart=/opt/coordcell/bin/(.*)", unit)[1].replace(
                "%i", str(self.ports[int(number)])
            )
            self.site.env["COORDCELL_DATA_DIR"] = str(self.site.folder / name)
            self.site.spawn(name, "-m", *shlex.split(command))

    def wait_until(self, state):
        parts = {"status": "ok"} | dict.fromkeys(["database", "redis", "schedule", "worker"], state)
        eventually(lambda: [self.site.health(node) for node in self.nodes] == [parts, parts], 120)

    def check(self, desk):
        self.calls.check_saved()
        self.calls.check_shown(desk)
        return self.calls.check_mailed(self.smtp)


@pytest.fixture(scope="module")
def machines(tmp_path_factory, browser):
    if absent := missing("initdb", "redis-server", "nginx", "openssl"):
        pytest.skip(f"Not installed: {', '.join(absent)}.")
    with ExitStack() as stack:
        yield (made := Machines(stack, tmp_path_factory.mktemp("machines")))
        assert "Caller" not in made.site.output
        assert "is whole" in made.site.run("verify_audit").stdout


@pytest.fixture
def desk(machines, window):
    return live(machines.site.sign_in(window, "medical_officer"))


def is_pushed_across(machines, desk):
    """Whether a write on the second node comes, as a row, to a socket on the first."""
    site, name = machines.site, f"Caller across {len(machines.calls.acknowledged)}"
    address = f"ws://127.0.0.1:{machines.ports[0]}/live/?ticket={desk.locator('.signal').get_attribute('data-ticket')}"
    cookie = {"Cookie": f"coordcell={site.keys['medical_officer'][1]}"}
    with connect(address, origin=site.url, additional_headers=cookie, proxy=None) as socket:
        socket.recv(30)
        body = {"incident": 1, "patient_name": name}
        machines.calls.acknowledged[name] = site.api("call_taker", "requests/", body, url=machines.nodes[1])["id"]
        return any(name in socket.recv(30) for _ in range(2))


def test_nodes_share_changes_and_exports_and_nothing_is_doubled(machines, desk):
    site = machines.site
    assert "no issues" in site.run("check", "--deploy", "--fail-level", "WARNING").stdout
    assert is_pushed_across(machines, desk)
    with machines.calls:
        site.sql("UPDATE incidents_incident SET activated_at = now() - interval '15 minutes'")
        site.api("director", "incidents/1/notices/", {"kind": "reminder"})
        ((export,),) = eventually(lambda: site.sql("SELECT id FROM reports_export WHERE written_at IS NOT NULL"))
        # Long enough for both beats to have looked again.
        machines.calls.wait_for(10)
    assert machines.check(desk) == {1}
    assert sorted(each["To"] for each in machines.smtp.about("Reminder: how")) == [f"{to}@example.org" for to in "abc"]
    assert site.sql("SELECT (SELECT count(*) FROM reports_export), (SELECT count(*) FROM eei_cycle)") == [(1, 1)]
    path, proxied = f"/incidents/1/exports/{export}.xlsx", {"X-Forwarded-Proto": "https"}
    first, second = (site.fetch("liaison", path, url=node, headers=proxied) for node in machines.nodes)
    assert (first == second, bool(sheet_rows(first))) == (True, True)


def test_killed_workers_and_a_killed_node_lose_nothing_and_the_director_is_told(machines, desk, window):
    site = machines.site
    director = live(site.sign_in(window, "director", "/incidents/1/exports/"))
    # Holds the worker at the moment that it stores the workbook.
    site.sql(
        "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(3); RETURN NEW; END';"
        "CREATE TRIGGER stall AFTER UPDATE ON reports_export EXECUTE FUNCTION stall()"
    )
    with machines.calls:
        director.get_by_role("button", name="Export now").click()
        eventually(lambda: site.sql("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'"))
        for name in ("worker@0", "worker@1", "web@0"):
            site.kill(name)
        site.sql("DROP TRIGGER stall ON reports_export")
        machines.calls.wait_for(4)
    ((export, content),) = site.sql("SELECT id, content FROM reports_export WHERE trigger = 'requested'")
    assert content is None
    with pytest.raises(urllib.error.HTTPError, match="404"):
        site.fetch("liaison", download := f"/incidents/1/exports/{export}.xlsx")

    expect(director.get_by_text("The worker has stopped")).to_be_visible(timeout=90_000)
    assert site.health() == {
        "status": "degraded",
        "database": "ok",
        "redis": "ok",
        "schedule": "ok",
        "worker": "stopped",
    }
    machines.start("web@0", "worker@0")
    machines.wait_until("ok")
    machines.check(desk)
    eventually(lambda: site.sql(f"SELECT 1 FROM reports_export WHERE id = {export} AND content IS NOT NULL"))
    assert len(sheet_rows(site.fetch("liaison", download))) == len(machines.calls.acknowledged)


def test_with_redis_down_intake_works_and_screens_follow(machines, desk):
    unanswered = machines.calls.unanswered
    with machines.calls:
        machines.redis.kill()
        machines.calls.wait_for(6)
    assert (machines.calls.unanswered, machines.site.health()["redis"]) == (unanswered, "stopped")
    assert b"Start Redis." in machines.site.fetch("director", "/system/")
    machines.calls.check_shown(desk)
    machines.redis.start()
    machines.check(desk)
    assert eventually(lambda: is_pushed_across(machines, desk))


def test_a_postgresql_crash_loses_no_acknowledged_call(machines, desk):
    unanswered = machines.calls.unanswered
    with machines.calls:
        machines.postgres.kill()
        assert machines.site.health() == {"status": "down", "database": "stopped"}
        expect(desk.get_by_text("Connection lost")).to_be_visible(timeout=60_000)
        machines.postgres.start()
        machines.calls.wait_for(6)
    assert machines.calls.unanswered > unanswered
    machines.check(desk)
    machines.wait_until("ok")
