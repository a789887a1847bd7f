"""A real installation in its own processes, on whichever database the suite is using."""

import itertools
import json
import os
import signal
import subprocess
import sys
import urllib.request
import uuid
from pathlib import Path

import psycopg
import redis

from tests.support.servers import eventually, free_port

ROOT = Path(__file__).resolve().parents[2]
_redis_numbers = itertools.cycle(range(1, 30))


class Site:
    def __init__(self, folder, **env):
        self.folder, self.port, self.processes, self.tokens = folder, free_port(), [], {}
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
        command = [sys.executable, ROOT / "manage.py", *map(str, arguments)]
        done = subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0 or not check, done.stderr
        return done

    def shell(self, code):
        return self.run("shell", "--no-imports", "--command", code).stdout

    def start(self, *flags):
        self._spawn(ROOT / "manage.py", "serve", "--port", str(self.port), *flags)
        eventually(self._healthy, 120)
        if self.env["REDIS_URL"]:
            self.env["COORDCELL_DEMO"] = str("--demo" in flags)
            for part in ("worker", "beat"):
                self._spawn("-m", "celery", "--app", "coordcell", part)
        return self

    def stop(self, how=signal.SIGINT):
        for number, process in enumerate(self.processes):
            process.send_signal(signal.SIGKILL if number else how)
        codes = [process.wait(30) for process in self.processes]
        self.processes = []
        return codes[:1]

    @property
    def output(self):
        return (self.folder / "output").read_text()

    def token(self, role):
        if role not in self.tokens:
            self.tokens[role] = self.run("create_user", f"api-{role}", "--role", role, "--token").stdout.split()[-1]
        return self.tokens[role]

    def sign_in(self, window, role):
        page = window(self.run("create_user", role, "--role", role).stdout.split()[-1])
        for label in ("New password", "The same password again"):
            page.get_by_label(label).fill("three lanterns glow")
        page.get_by_role("button", name="Save and sign in").click()
        return page

    def api(self, role, path, body=None, method=None):
        headers = {"Authorization": f"Token {self.token(role)}", "Content-Type": "application/json"}
        data = None if body is None else json.dumps(body).encode()
        call = urllib.request.Request(f"{self.url}/api/v1/{path}", data, headers, method=method)
        with urllib.request.urlopen(call, timeout=30) as response:
            return json.load(response)

    def _spawn(self, *arguments):
        with (self.folder / "output").open("a") as output:
            command = [sys.executable, *arguments]
            self.processes.append(
                subprocess.Popen(command, env=self.env, cwd=self.folder, stdout=output, stderr=output)
            )

    def _healthy(self):
        assert self.processes[0].poll() is None, self.output
        try:
            return urllib.request.urlopen(f"{self.url}/healthz", timeout=10).status == 200
        except OSError:
            return False
