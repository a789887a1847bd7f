"""How each connection stands, in words."""

from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from apps.console.connections.services import is_on
from apps.outbox import connections
from apps.outbox.connections import Kind, outside
from apps.outbox.models import Connection

WITHOUT = {
    "address": "Links point to {address}.",
    "mail": "No mail server is configured, so nobody is told anything.",
    "texts": "Optional. Mail alone wakes nobody at 3 a.m.",
    "box": "Optional. It keeps each incident's tracking log in a folder that the EOC shares.",
    "backups": "Backups hold patient data, and are not encrypted.",
}


@dataclass(frozen=True)
class Standing:
    kind: Kind
    row: Connection | None

    @property
    def is_on(self) -> bool:
        return is_on(self.kind)

    @property
    def is_unreadable(self) -> bool:
        return bool(self.row and not self.kind.set_by and connections.secrets_of(self.row) is None)

    @property
    def works(self) -> bool | None:
        """None until it is tested."""
        return False if self.is_unreadable else self.row.works if self.row and self.is_on else None

    @property
    def summary(self) -> str:
        if settings.DEMO:
            return "The demo reaches nothing outside itself."
        if self.kind.set_by:
            return f"Set by {self.kind.set_by} in the environment, which wins over this page."
        if not (self.row and self.row.values):
            return WITHOUT[self.kind.key].format(address=outside.BASE_URL)
        overruled = "".join(f" {each} in the environment wins over this page." for each in self.kind.overruled.values())
        return f"{self.row.values['summary']}.{overruled}"

    @property
    def result(self) -> str:
        if self.is_unreadable:
            return "The secret key has changed, so the stored password cannot be read. Enter the password again."
        return self.row.test_result if self.row and self.is_on else ""


def every() -> dict[str, Standing]:
    rows = {each.kind: each for each in Connection.objects.all()}
    return {key: Standing(kind, rows.get(key)) for key, kind in connections.KINDS.items()}


def lately_moved() -> list[tuple[Kind, Connection]]:
    """Shown to directors, since the mail that tells them goes wherever mail now goes."""
    moved = Connection.objects.filter(moved_at__gt=timezone.now() - timedelta(days=3))
    return [(connections.KINDS[each.kind], each) for each in moved]
