from argparse import ArgumentParser
from typing import Any

from apps.access.errors import Refusal
from apps.audit import chain
from apps.audit.models import Event
from apps.ui import commands


class Command(commands.Command):
    help = "Check that no audit entry or history row has been altered or removed."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--head", action="append", default=[], help="A chain head from an export, like 812:9f3a…")

    def handle(self, *args: Any, **options: Any) -> None:
        if fault := chain.first_fault(options["head"]):
            raise Refusal(fault)
        if Event.objects.exists():
            self.stdout.write(f"The audit trail is whole. Its head is {chain.head()}")
        else:
            self.stdout.write(
                "The audit trail is empty. If it should not be, check COORDCELL_DATA_DIR and DATABASE_URL."
            )
