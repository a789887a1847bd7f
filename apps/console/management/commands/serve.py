import errno
import socket
import sys
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

import uvicorn
from django.conf import settings
from django.core import checks
from django.core.management import call_command
from django.db import connection

from apps.access.errors import Refusal
from apps.console.services import setup_link
from apps.directory.models import Region
from apps.operations.checks import TAG
from apps.ui import commands
from coordcell import database
from coordcell.cli import add_serve_arguments


class Command(commands.Command):
    help = "Serve pages and sockets, with the Celery worker and beat unless REDIS_URL is set."
    names_its_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_serve_arguments(parser)

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        if faults := checks.run_checks(tags=[TAG]):
            raise Refusal("\n".join(f"{each.msg} {each.hint}" for each in faults))
        listener = _bind(host, port)
        if settings.DEMO:
            call_command("seed_demo", stdout=self.stdout)
        elif Region.current().is_demo:
            raise Refusal(f"{settings.DATA_DIR} holds the demo. Add --demo, or choose another COORDCELL_DATA_DIR.")
        lines = [f"coordcell{' demo' if settings.DEMO else ''} is at {settings.BASE_URL}/ (data: {settings.DATA_DIR})"]
        lines.append(f"Database: {database.in_words()}")
        if link := setup_link():
            lines.append(f"Create the administrator with this one-time link:\n\n    {link}\n")
        # While one connection stays open, SQLite does not fold its log back into the database after every request.
        if connection.vendor != "sqlite":
            connection.close()
        # A write gives up the interpreter at every query. Beside an export, it would wait 5 ms to get it back.
        sys.setswitchinterval(0.001)

        from coordcell.asgi import application

        # No access log: addresses hold password and reporting links.
        config = uvicorn.Config(
            application,
            log_config=None,
            access_log=False,
            lifespan="on",
            ws_max_size=1024,
            ws_per_message_deflate=False,
            server_header=False,
            timeout_graceful_shutdown=5,
        )
        listener.listen(config.backlog)
        self.stdout.write("\n".join([*lines, "Press Ctrl-C to stop."]))
        self.stdout.flush()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run(sockets=[listener])
        self.stdout.write("Stopped.")


def _bind(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except OverflowError as error:
        raise Refusal(f"{port} is not a port. Choose one from 1 to 65535.") from error
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise Refusal(f"Port {port} is taken. Stop what is using it, or add --port {port + 1}.") from error
        raise Refusal(f"Cannot listen on {host}, port {port}: {error.strerror}.") from error
    return listener
