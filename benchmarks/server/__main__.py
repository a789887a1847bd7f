import argparse
import json
import os
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import django

from tests.support.servers import MailServer
from tests.support.services import Postgres, Redis
from tests.support.site import Site

SIZES = (500, 5000)
SETTINGS = {"DJANGO_SETTINGS_MODULE": "benchmarks.server.settings", "COORDCELL_BACKUP_MINUTES": "0"}
EMBEDDED = {"DATABASE_URL": "", "REDIS_URL": ""}
table: dict[str, dict[str, str]] = defaultdict(dict)


def note(measure: str, column: str, cell: str) -> None:
    table[measure][column] = cell
    print(f"{measure}; {column}: {cell}", flush=True)


def seed(folder: Path, size: int) -> Path:
    """A backup of an incident of this size. Each site starts by restoring it."""
    if not (backup := folder / f"{size}.jsonl.gz").exists():
        site = Site(folder / f"seed-{size}", **EMBEDDED, **SETTINGS)
        site.run("verify_audit")
        site.shell(f"from benchmarks.server.region import fill; fill({size})")
        site.run("backup", backup)
    return backup


def open_site(stack: ExitStack, backup: Path, **env: str) -> tuple[Site, dict[str, Any]]:
    site = stack.enter_context(Site(Path(stack.enter_context(tempfile.TemporaryDirectory())), **env, **SETTINGS))
    site.run("restore", backup)
    facts = json.loads(site.shell("from benchmarks.server.region import sign_in_screens as go; go(500)"))
    assert site.keys
    return site.start(), facts


def measure_database(name: str, backups: list[Path], env: dict[str, str]) -> None:
    from benchmarks.server import measures

    with ExitStack() as stack:
        (small, few), (large, many) = opened = [open_site(stack, backup, **env) for backup in backups]
        queries = f"{many['queries']} / {few['queries']} queries"
        note("Desk page, to its time at 500", f"{name}, 5,000", f"{measures.desk(small, large)}, {queries}")
        # Those that only read come first: the others add patients.
        for title, measure in {
            "List of 50, to the baseline's": measures.listing,
            "Tracking log, to bare openpyxl": measures.tracking_log,
            "Intake, to the baseline's create": measures.intake,
            "Commit to screen, p95, 200 sockets": partial(measures.sockets, count=200),
            "Commit to screen, p95, 500 sockets": partial(measures.sockets, count=500),
            "50 writers during an export": measures.writers,
        }.items():
            for size, (site, facts) in zip(SIZES, opened, strict=True):
                note(title, f"{name}, {size:,}", measure(site, facts["screens"]))  # type: ignore[operator]
                measures.settle(site)


def measure_room(name: str, backups: list[Path], env: dict[str, str]) -> None:
    from benchmarks.server import room

    with ExitStack() as stack:
        for title, cell in room.measure(open_site(stack, backups[0], **env)[0]):
            note(title, f"{name}, 500", cell)


def measure_embedded(backup: Path, env: dict[str, str], minutes: int) -> None:
    from benchmarks.server import measures

    with ExitStack() as stack:
        site, facts = open_site(stack, backup, **env)
        site.stop()
        fresh = stack.enter_context(Site(site.folder / "fresh", **env))
        del site.env["DJANGO_SETTINGS_MODULE"]
        for title, each in (("Ready, on a new folder", fresh), ("Ready, with 500 patients", site)):
            start = time.perf_counter()
            each.start()
            print(f"{title}: {time.perf_counter() - start:.1f} s", flush=True)
        fresh.stop()
        print(f"Peak memory in each minute: {measures.soak(site, facts['screens'], minutes)}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.server")
    parser.add_argument("--only", action="append", choices=["sqlite", "postgresql", "embedded"], help="Repeats.")
    parser.add_argument("--part", choices=["room", "rest"], help="Only the room of browser tabs, or all but that.")
    parser.add_argument("--minutes", type=int, default=10, help="How long the embedded server's memory is watched.")
    parser.add_argument("--seeds", type=Path, help="A folder in which to keep the seeded incidents for the next run.")
    options = parser.parse_args()
    parts = options.only or ["sqlite", "postgresql", "embedded"]
    with tempfile.TemporaryDirectory() as scratch, MailServer() as smtp:
        for name in [name for name in os.environ if name.startswith(("COORDCELL_", "BOX_", "EMAIL_URL"))]:
            del os.environ[name]
        os.environ |= EMBEDDED | {"COORDCELL_DATA_DIR": scratch, "DJANGO_SETTINGS_MODULE": "coordcell.settings"}
        django.setup()
        backups = [seed((options.seeds or Path(scratch)).resolve(), size) for size in SIZES]
        mail = {"EMAIL_URL": f"smtp://127.0.0.1:{smtp.port}"}
        for part, run in {"rest": measure_database, "room": measure_room}.items():
            if "sqlite" in parts and options.part in (None, part):
                run("SQLite", backups, EMBEDDED | mail)
            if "postgresql" in parts and options.part in (None, part):
                with Postgres() as postgres, Redis() as redis:
                    run("PostgreSQL", backups, {"DATABASE_URL": postgres.url, "REDIS_URL": redis.url} | mail)
        if "embedded" in parts:
            measure_embedded(backups[0], EMBEDDED | mail, options.minutes)
    if columns := sorted({column for row in table.values() for column in row}, reverse=True):
        print(f"\n| Measure | {' | '.join(columns)} |\n{'|---' * (len(columns) + 1)}|")
        for measure, row in table.items():
            print(f"| {measure} | {' | '.join(row.get(column, '') for column in columns)} |")


if __name__ == "__main__":
    main()
