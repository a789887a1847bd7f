"""The `coordcell` command, which is also `manage.py`."""

import argparse
import os
import sys
from pathlib import Path

LOOPBACK = "127.0.0.1"


def add_serve_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--demo", action="store_true", help="Open a fictional region in its own data folder.")
    parser.add_argument("--host", default=LOOPBACK, help="Address to listen on (default: this machine only).")
    parser.add_argument("--port", type=int, default=8000, help="Port to listen on (default: 8000).")


def _prepare_to_serve(arguments: list[str]) -> None:
    """Turn serve's flags into environment, because settings are read before any command runs."""
    parser = argparse.ArgumentParser(prog="coordcell serve", add_help=False)
    add_serve_arguments(parser)
    options, _ = parser.parse_known_args(arguments)
    os.environ["COORDCELL_LISTEN_HOST"] = options.host
    if options.demo:
        os.environ["COORDCELL_DEMO"] = "1"
    if options.host != LOOPBACK and "COORDCELL_BASE_URL" not in os.environ:
        os.environ.setdefault("COORDCELL_ALLOWED_HOSTS", "*")
    host = LOOPBACK if options.host in ("0.0.0.0", "::") else options.host
    host = f"[{host}]" if ":" in host else host
    os.environ["COORDCELL_SERVED_AT"] = f"http://{host}:{options.port}"


def _take_environment_file() -> None:
    """As under systemd, the file wins over what was inherited."""
    from coordcell.environment import read_file

    parser = argparse.ArgumentParser(prog="coordcell", add_help=False, allow_abbrev=False)
    parser.add_argument("--env-file", type=Path)
    options, sys.argv[1:] = parser.parse_known_args()
    if options.env_file:
        os.environ.update(read_file(options.env_file))


def _only_asks(arguments: list[str]) -> bool:
    return not arguments or arguments[0] in ("help", "version", "--version") or bool({"-h", "--help"} & {*arguments})


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "coordcell.settings")

    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    try:
        _take_environment_file()
        if _only_asks(sys.argv[1:]):
            os.environ["COORDCELL_TOUCH_NOTHING"] = "1"
        elif sys.argv[1] == "serve":
            _prepare_to_serve(sys.argv[2:])
        django.setup()
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    execute_from_command_line(sys.argv)
    if sys.argv[1:] in ([], ["help"], ["--help"], ["-h"]):
        sys.stdout.write("\nAny command takes --env-file FILE, to read its settings as systemd would.\n")
