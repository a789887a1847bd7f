"""A real installation in its own processes, on whichever database the suite is using."""

import itertools
import json
import os
import signal
import sqlite3
import subprocess
import sys
import urllib.error
import urllib.request
import uuid
from contextlib import closing
from pathlib import Path

import psycopg
import redis

from tests.support.servers import eventually, free_port

ROOT = Path(__file__).resolve().parents[2]
_redis_numbers = itertools.cycle(range(1, 30))
# Starting a process is slow, so one makes a token and a session for every role that a test may want.
ENROLL = """
import json
from django.test import Client
from apps.access.actors import COMMAND_LINE
from apps.accounts.services import issue_token, save_user
from coordcell.database import bring_up_to_date
bring_up_to_date()
keys = {}
for role in "director call_taker medical_officer transfer_coordinator transport_coordinator liaison".split():
    user, client = save_user(actor=COMMAND_LINE, username=f"api-{role}", roles=[role]), Client()
    client.force_login(user)
    keys[role] = [issue_token(actor=COMMAND_LINE, user=user, label="Tests"), client.session.session_key]
print(json.dumps(keys))
"""


class Site:
    def __init__(self, folder, **env):
        folder.mkdir(exist_ok=True)
        self.folder, self.port, self.processes, self.tls = folder, free_port(), {}, None
        self.code = ROOT
        self.url = f"http://127.0.0.1:{self.port}"
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(("DJANGO_", "PYTHONDONT"))}
        self.env |= {
            "COORDCELL_DATA_DIR": str(folder / "data"),
            "COORDCELL_BASE_URL": self.url,
            "PYTHONPATH": str(ROOT),
            **env,
        }
        if shared := self.env["DATABASE_URL"]:
            name = f"site_{uuid.uuid4().hex}"
            with psycopg.connect(shared, autocommit=True) as connection:
                connection.execute(f"CREATE DATABASE {name}")
            self.env["DATABASE_URL"] = f"{shared.rpartition('/')[0]}/{name}"
        if shared := self.env["REDIS_URL"]:
            number = 30 * int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]) + next(_redis_numbers)
            self.env["REDIS_URL"] = f"{shared.rpartition('/')[0]}/{number}"
            redis.from_url(self.env["REDIS_URL"]).flushdb()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.stop()

    def run(self, *arguments, check=True):
        command = [sys.executable, "-m", "coordcell", *map(str, arguments)]
        done = subprocess.run(command, env=self.env, cwd=self.code, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0 or not check, done.stderr
        return done

    def shell(self, code):
        return self.run("shell", "--no-imports", "--command", code).stdout

    def sql(self, statement):
        if url := self.env["DATABASE_URL"]:
            connection = psycopg.connect(url, autocommit=True)
        else:
            connection = sqlite3.connect(self.folder / "data" / "coordcell.sqlite3", timeout=60, isolation_level=None)
        with closing(connection):
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def start(self, *flags):
        self.spawn("web", ROOT / "manage.py", "serve", "--port", str(self.port), *flags)
        eventually(self.health, 120)
        if self.env["REDIS_URL"]:
            self.env["COORDCELL_DEMO"] = str("--demo" in flags)
            for part in ("worker", "beat"):
                self.spawn(part, "-m", "celery", "--app", "coordcell", part)
        return self

    def spawn(self, name, *arguments):
        with (self.folder / "output").open("a") as output:
            command = [sys.executable, *arguments]
            self.processes[name] = subprocess.Popen(
                command, env=self.env, cwd=self.folder, stdout=output, stderr=output
            )

    def kill(self, name, how=signal.SIGKILL):
        (process := self.processes.pop(name)).send_signal(how)
        return process.wait(30)

    def stop(self, how=signal.SIGINT):
        """Gives the web server's exit code."""
        return {name: self.kill(name, how if name == "web" else signal.SIGKILL) for name in list(self.processes)}.get(
            "web"
        )

    @property
    def output(self):
        return (self.folder / "output").read_text()

    @property
    def keys(self):
        """Each role's API token and session key."""
        if not (path := self.folder / "keys.json").exists():
            path.write_text(self.shell(ENROLL))
        return json.loads(path.read_text())

    def sign_in(self, window, role, path="/"):
        page = window(self.url, ignore_https_errors=True)
        page.context.add_cookies([{"name": "coordcell", "value": self.keys[role][1], "url": self.url}])
        page.goto(path)
        return page

    def fetch(self, role, path, body=None, method=None, *, url=None, headers=None):
        token, session = self.keys[role]
        who = {"Authorization": f"Token {token}"} if path.startswith("/api/") else {"Cookie": f"coordcell={session}"}
        data = None if body is None else json.dumps(body).encode()
        headers = {"Content-Type": "application/json", **who, **(headers or {})}
        call = urllib.request.Request(f"{url or self.url}{path}", data, headers, method=method)
        with urllib.request.urlopen(call, timeout=90, context=self.tls) as response:
            return response.read()

    def api(self, role, path, body=None, method=None, **options):
        return json.loads(self.fetch(role, f"/api/v1/{path}", body, method, **options))

    def health(self, url=None):
        """What /healthz says, or nothing if it does not answer."""
        assert all(process.poll() is None for process in self.processes.values()), self.output
        try:
            return json.load(urllib.request.urlopen(f"{url or self.url}/healthz", timeout=60, context=self.tls))
        except urllib.error.HTTPError as error:
            return json.load(error) if error.code == 503 else {}
        except OSError:
            return {}
