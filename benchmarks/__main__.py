import importlib
import io
import os
import sys
import tempfile

import django
from django.core.management import call_command

NAMES = ["duplicates", "request_import", "board", "placement", "batches", "dashboard", "everyday"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
            os.environ.pop(name, None)
        os.environ |= {"COORDCELL_DATA_DIR": folder, "DJANGO_SETTINGS_MODULE": "coordcell.settings"}
        django.setup()
        call_command("verify_audit", stdout=io.StringIO())
        print("| Measure | Time | Baseline | Its time | Ratio |\n|---|---|---|---|---|")
        for name in sys.argv[1:] or NAMES:
            call_command("flush", interactive=False, verbosity=0)
            for result in importlib.import_module(f"benchmarks.{name}").run():
                print(result, flush=True)


main()
