"""Settings as they come from a shell or from systemd."""

import sys
from urllib.parse import urlsplit

import pytest
from django.core import checks
from django.core.exceptions import ImproperlyConfigured
from hypothesis import given
from hypothesis import strategies as st

from coordcell.environment import read_address, read_file
from tests.support.servers import MailServer, certificate
from tests.support.site import Site

pytestmark = pytest.mark.any_database


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path, DATABASE_URL="", REDIS_URL="")


@pytest.mark.parametrize(
    ("name", "address", "remedy"),
    [
        ("EMAIL_URL", "smtp+tls://cell:1234#zebra@mail.example.org:587", "%23 for #"),
        ("EMAIL_URL", "smpt://cell:zebra@mail.example.org", "Write it like"),
        ("DATABASE_URL", "postgres://cell:ze[zebra]@db.example.org/cell", "%5B for ["),
        ("DATABASE_URL", "cell:zebra", "Write it like"),
        ("REDIS_URL", "redis://:zebra/1@redis.example.org:6379/0", "%2F for /"),
        ("REDIS_URL", "redis://redis.example.org:zebra", "Write it like"),
    ],
)
def test_a_bad_address_is_one_line_with_no_secret(site, name, address, remedy):
    site.env[name] = address
    done = site.run("check", check=False)
    assert (done.returncode, done.stderr.count("\n"), "zebra" in done.stderr) == (1, 1, False)
    assert name in done.stderr
    assert remedy in done.stderr


@given(st.text("ab1:@#/?[]&", min_size=1))
def test_any_password_gives_the_right_host_or_a_remedy(password):
    address = f"smtp://cell:{password}@mail.example.org:587"
    if set(password) & set("#/?[]"):
        with pytest.raises(ImproperlyConfigured, match="written as a code"):
            read_address("EMAIL_URL", address, urlsplit, "")
    else:
        assert read_address("EMAIL_URL", address, urlsplit, "").hostname == "mail.example.org"


@pytest.mark.parametrize(
    "address",
    [
        "postgres://cell:p%23w@[::1]:5432/cell?sslmode=require",
        "postgres://cell@one.example.org:5432,two.example.org:5432/cell",
        "postgres:///cell?host=/run/postgresql&user=cell@example.org",
        "postgres://cell:pw@%2Frun%2Fpostgresql/cell",
        "sqlite:////srv/cell@home/cell.sqlite3",
    ],
)
def test_an_unusual_address_that_is_right_is_let_through(address):
    assert read_address("DATABASE_URL", address, str, "") == address


def test_port_465_speaks_tls_from_the_start(site, tmp_path):
    """Only root may listen on 465, so the settings that it gives are then used on another port."""
    context, trusted = certificate(tmp_path)
    site.env |= {"EMAIL_URL": "smtps://cell:p%23w%2F@127.0.0.1:465", "SSL_CERT_FILE": trusted}
    with MailServer(ssl_context=context) as server:
        server.password = "p#w/"
        site.shell(
            "from django.conf import settings; from django.core.mail import EmailMessage\n"
            "from apps.outbox import smtp\n"
            f"settings.EMAIL_PORT = {server.port}; smtp.hand_over(EmailMessage('Hello', '', to=['a@example.org']))"
        )
        assert (len(server.about("Hello")), server.sign_ins) == (1, ["cell"])


def test_an_environment_file_is_read_as_systemd_reads_it(tmp_path):
    lines = [
        "# A=comment",
        "  ; B=comment",
        "not an assignment",
        "URL=postgres://h/db?a=1&b=<2> # not a comment  ",
        " SPACED = The cell <cell@example.org>",
        "DOLLAR=$HOME`id`",
        'INSIDE=it\'s "so"',
        r"SINGLE=' a\b '",
        r'DOUBLE="a \"b\" \$c \d"',
        "JOINED=one\\",
        "two",
        r"ESCAPED=a\ \\",
        "EMPTY=",
        "LAST=1",
        "LAST=2",
    ]
    (tmp_path / "environment").write_text("\r\n".join(lines))
    assert read_file(tmp_path / "environment") == {
        "URL": "postgres://h/db?a=1&b=<2> # not a comment",
        "SPACED": "The cell <cell@example.org>",
        "DOLLAR": "$HOME`id`",
        "INSIDE": 'it\'s "so"',
        "SINGLE": " a\\b ",
        "DOUBLE": 'a "b" $c \\d',
        "JOINED": "onetwo",
        "ESCAPED": "a \\",
        "EMPTY": "",
        "LAST": "2",
    }


def test_a_command_names_its_database_and_calls_an_empty_trail_empty(site, tmp_path):
    folder = tmp_path / "R&D <real>"
    (tmp_path / "environment").write_text(f"COORDCELL_DATA_DIR={folder}\n")
    done = site.run("--env-file", tmp_path / "environment", "verify_audit")
    assert done.stdout.startswith("The audit trail is empty.")
    assert done.stderr == f"Database: {folder / 'coordcell.sqlite3'}\n"
    assert "Cannot read" in site.run("--env-file", tmp_path / "none", "verify_audit", check=False).stderr
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize("arguments", [["--help"], ["serve", "--help"], ["help", "backup"]])
def test_asking_for_help_makes_nothing(site, tmp_path, arguments):
    assert "backup" in (said := site.run(*arguments).stdout) or "--demo" in said
    assert list(tmp_path.iterdir()) == []


def test_file_modes_are_not_judged_on_windows(settings, tmp_path, monkeypatch):
    settings.DATA_DIR = tmp_path
    (tmp_path / "secret-key").touch()
    (tmp_path / "secret-key").chmod(0o666)
    assert len(checks.run_checks(tags=["coordcell"])) == 1
    monkeypatch.setattr(sys, "platform", "win32")
    assert checks.run_checks(tags=["coordcell"]) == []
