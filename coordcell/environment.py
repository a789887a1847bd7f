"""Reading settings from outside: an environment file, and addresses that hold a password."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from environ import Env

_ASSIGNMENT = re.compile(
    r"""
    [ \t]*(?:
        [#;].*
        | (?P<name>[^=\n]*?)[ \t]*=[ \t]*
          (?P<quoted>(?:'[^']*'[ \t]*|"(?:[^"\\]|\\[\s\S])*"[ \t]*)*)
          (?P<bare>(?:[^\\\n]|\\[\s\S])*?)[ \t]*
        | .*
    )(?:\n|\Z)
    """,
    re.VERBOSE,
)
_QUOTED = re.compile(r"""'([^']*)'|"((?:[^"\\]|\\[\s\S])*)" """.strip())
_HOST = re.compile(r"(\[[^\]]+\]|[^:\[\]]*)(:\d{0,5})?")


def read_file(path: Path) -> dict[str, str]:
    """As systemd reads an EnvironmentFile: nothing is expanded, and only a quote that opens a value is special."""
    try:
        text = path.read_text(encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise ImproperlyConfigured(f"Cannot read {path}: {getattr(error, 'strerror', 'it is not UTF-8')}.") from None
    values = {}
    for line in _ASSIGNMENT.finditer(text):
        if re.fullmatch(r"[A-Za-z_]\w*", line["name"] or ""):
            quoted = (single or _unescaped(double, r'["\\`$\n]') for single, double in _QUOTED.findall(line["quoted"]))
            values[line["name"]] = "".join(quoted) + _unescaped(line["bare"], r"[\s\S]")
    return values


def _unescaped(text: str, escapable: str) -> str:
    return re.sub(rf"\\({escapable})", lambda found: found[1].replace("\n", ""), text)


def read_address(name: str, address: str, read: Callable[[str], Any], example: str) -> Any:
    """What `read` makes of it. A fault is one line that quotes none of it, since a parser's own would."""
    sign_in, _, rest = address.partition("://")[2].rpartition("@")
    is_in_a_query = re.search(r"/[^?]*\?.*=[^&]*$", sign_in)
    is_a_file = re.match(r"(sqlite|unix|filemail):", address)
    if not (is_in_a_query or is_a_file) and re.search(r"[#/?\[\]]", sign_in):
        raise ImproperlyConfigured(
            f"The user or password in {name} has a character that must be written as a code: "
            "%23 for #, %2F for /, %3F for ?, %5B for [, %5D for ], %40 for @ and %25 for %."
        )
    hosts = "" if is_in_a_query or is_a_file else re.split(r"[/?]", rest)[0]
    try:
        if all(_HOST.fullmatch(each) for each in hosts.split(",")) and (found := read(address)):
            return found
    except (ValueError, LookupError, ImproperlyConfigured):
        pass
    raise ImproperlyConfigured(f"{name} cannot be read. Write it like {example}")


def read_database(address: str) -> dict[str, Any] | None:
    found = Env.db_url_config(address)
    return found if found.get("ENGINE", "").startswith("django.") else None
