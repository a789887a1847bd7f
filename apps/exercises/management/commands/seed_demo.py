from typing import Any

from django.conf import settings

from apps.access.errors import Refusal
from apps.exercises import demo
from apps.ui import commands


class Command(commands.Command):
    help = "Fill an empty database with the demo. `serve --demo` runs this."

    names_its_database = False

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.DEMO:
            raise Refusal("Start the demo with: coordcell serve --demo")
        if not demo.seed():
            self.stdout.write("Continuing the demo where it was left. Delete its data folder to start afresh.")
