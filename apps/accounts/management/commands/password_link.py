from argparse import ArgumentParser
from typing import Any

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Refusal
from apps.accounts import two_step
from apps.accounts.models import User
from apps.accounts.services import send_password_link
from apps.ui import commands


class Command(commands.Command):
    help = "Print a link with which a user sets a new password. The way back in for a lone administrator."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="The user name.")
        parser.add_argument("--reset-two-step", action="store_true", help="Also forget their authenticator app.")

    def handle(self, *args: Any, **options: Any) -> None:
        user = User.objects.filter(username__iexact=options["name"], is_active=True).first()
        if not user:
            raise Refusal(f"No active user is named “{options['name']}”.")
        if options["reset_two_step"]:
            two_step.reset(actor=COMMAND_LINE, user=user)
        self.stdout.write(send_password_link(actor=COMMAND_LINE, user=user))
