from argparse import ArgumentParser
from typing import Any

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Refusal
from apps.accounts.models import User
from apps.accounts.services import send_password_link
from apps.ui import commands


class Command(commands.Command):
    help = "Print a link with which a user sets a new password. The way back in for a lone administrator."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="The user name.")

    def handle(self, *args: Any, **options: Any) -> None:
        user = User.objects.filter(username__iexact=options["name"], is_active=True).first()
        if not user:
            raise Refusal(f"No active user is named “{options['name']}”.")
        self.stdout.write(send_password_link(actor=COMMAND_LINE, user=user))
