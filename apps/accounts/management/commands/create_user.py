from argparse import ArgumentParser
from typing import Any

from apps.access.actors import COMMAND_LINE
from apps.access.roles import Role
from apps.accounts import services
from apps.accounts.forms import UserForm
from apps.ui import commands


class Command(commands.Command):
    help = "Add a user, and print a link with which they set their password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="The user name to sign in with.")
        parser.add_argument("--role", action="append", required=True, choices=Role.values, help="Repeats.")
        parser.add_argument("--organization", metavar="ID", help="Needed for the facility and ems roles.")
        parser.add_argument("--full-name", help="Shown in the log. The default is the user name.")
        parser.add_argument("--email", default="")
        parser.add_argument("--token", action="store_true", help="Print an API token as the last line.")

    def handle(self, *args: Any, **options: Any) -> None:
        form = UserForm(
            {
                "username": options["name"],
                "name": options["full_name"] or options["name"],
                "email": options["email"],
                "roles": options["role"],
                "organization": options["organization"],
                "is_active": True,
            }
        )
        user = services.save_user(actor=COMMAND_LINE, **self.valid(form))
        self.stdout.write(f"Added {user.username}. They set their password at:\n{services.password_link(user)}")
        if options["token"]:
            self.stdout.write(services.issue_token(actor=COMMAND_LINE, user=user, label="Made by command"))
