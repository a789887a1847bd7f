"""Schemathesis, seeded, against the demo. SCHEMA_EXAMPLES=50 makes it a long run."""

import os
import shutil
import subprocess
import sys

import pytest

from apps.access.roles import Role
from tests.support.site import Site

pytestmark = pytest.mark.any_database
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# Ids that exist, so that a body gets past the look-up and into the service.
CONFIGURATION = """
[parameters]
"path.id" = 1
"""


def test_no_body_causes_a_server_error_or_an_answer_outside_the_schema(seeded, tmp_path):
    with Site(shutil.copytree(seeded, tmp_path, dirs_exist_ok=True)) as site:
        roles = [f"--role={role}" for role in Role.values if role not in ("facility", "ems")]
        token = site.run("create_user", "everyone", *roles, "--token").stdout.split()[-1]
        site.start("--demo")
        (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
        command = [
            sys.executable,
            "-c",
            "from schemathesis.cli import schemathesis; schemathesis()",
            "run",
            f"{site.url}/api/v1/schema/",
        ]
        command += [
            "--header",
            f"Authorization: Token {token}",
            "--checks",
            CHECKS,
            "--seed",
            "1",
            "--phases",
            "fuzzing",
        ]
        command += ["--max-examples", os.environ.get("SCHEMA_EXAMPLES", "3"), "--mode", "all", "--no-shrink"]
        command += ["--suppress-health-check", "all", "--generation-database", "none", "--warnings", "off"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env=os.environ | {"NO_PROXY": "*"})
        assert done.returncode == 0, done.stdout[-9000:] + site.output[-3000:]
        assert "Traceback" not in site.output
        # A run that every route turned away would prove nothing.
        taken = site.sql("SELECT DISTINCT action FROM audit_event WHERE actor_name = 'everyone'")
        assert len(taken) >= 10
