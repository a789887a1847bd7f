from argparse import ArgumentParser
from importlib import import_module
from typing import Any

from django.conf import settings

from apps.access.actors import COMMAND_LINE
from apps.sheets.models import Receipt
from apps.sheets.receipts import take_back
from apps.ui.commands import Command as Base
from apps.ui.pages import numbered


class Command(Base):
    help = "Undo an import, for the entries that nobody has touched since."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", help="As the import printed it.")

    def handle(self, *args: Any, **options: Any) -> None:
        # Each kind of import registers its way back when its pages are loaded.
        import_module(settings.ROOT_URLCONF)
        receipt = numbered(Receipt.objects.all(), str(options["number"]) or "none", "import")
        self.stdout.write(take_back(actor=COMMAND_LINE, receipt=receipt))
