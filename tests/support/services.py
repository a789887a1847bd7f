"""Throwaway PostgreSQL and Redis servers on loopback.

`python -m tests.support.services COMMAND…` runs a command with both, named by TEST_DATABASE_URL and TEST_REDIS_URL.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.servers import eventually, free_port

_POSTGRES = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: float(path.parent.name))[-1:]


def program(name):
    return shutil.which(name, path=os.pathsep.join([*map(str, _POSTGRES), os.environ["PATH"], "/usr/sbin"]))


def missing(*names):
    return [name for name in names if not program(name)]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Service:
    def __init__(self):
        self.port, self.folder, self.running = free_port(), Path(tempfile.mkdtemp(prefix="coordcell-")), False

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        if self.running:
            self.kill()
        shutil.rmtree(self.folder, ignore_errors=True)


class Postgres(Service):
    def __init__(self):
        super().__init__()
        self.url = f"postgres://coordcell@127.0.0.1:{self.port}/postgres"
        # PostgreSQL refuses to run as root.
        self.owner = "nobody" if os.geteuid() == 0 else None
        if self.owner:
            shutil.chown(self.folder, self.owner)
        self._run("initdb", "-U", "coordcell", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")

    def _run(self, name, *arguments):
        command = [program(name), "-D", "db", *arguments]
        subprocess.run(command, cwd=self.folder, user=self.owner, stdout=subprocess.DEVNULL, check=True)

    def start(self):
        self._run("pg_ctl", "-l", "log", "-w", "-o", f"-h 127.0.0.1 -p {self.port} -k {self.folder} -N 200", "start")
        self.running = True

    def kill(self):
        """Without a checkpoint, so that the next start is a crash recovery."""
        self._run("pg_ctl", "-m", "immediate", "stop")
        self.running = False


class Daemon(Service):
    def start(self):
        self.process = subprocess.Popen(self.command(), cwd=self.folder, stdout=subprocess.DEVNULL)
        self.running = True
        eventually(lambda: listening(self.port))

    def kill(self):
        self.process.terminate()
        self.process.wait()
        self.running = False


class Redis(Daemon):
    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def command(self):
        return [
            program("redis-server"),
            "--bind",
            "127.0.0.1",
            "--port",
            str(self.port),
            "--databases",
            "256",
            "--save",
            "",
        ]


if __name__ == "__main__":
    if absent := missing("initdb", "redis-server"):
        print(f"Skipped on PostgreSQL and Redis: {' and '.join(absent)} not found.")
        sys.exit(bool(os.environ.get("FAIL_ON_SKIP")))
    with Postgres() as postgres, Redis() as redis:
        names = {"TEST_DATABASE_URL": postgres.url, "TEST_REDIS_URL": redis.url}
        sys.exit(subprocess.run(sys.argv[1:], env=os.environ | names).returncode)
