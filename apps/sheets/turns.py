"""Applying a large file a part at a time, so that a call taker never waits long behind an import."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from apps.access.actors import Actor, require
from apps.access.errors import Conflict
from apps.access.roles import Can
from apps.audit.models import Event
from apps.audit.services import write
from apps.sheets import receipts
from apps.sheets.models import Receipt

# A region's own file fits in one turn, and so goes in wholly or not at all.
ROWS = 100
_PAUSE_SECONDS = 0.05


class Turns:
    """Make one before reading the file against the database, which needs no turn."""

    def __init__(self, actor: Actor, action: str, needs: Can) -> None:
        require(actor, needs)
        self.actor, self.action = actor, action
        self.seen = Event.objects.values_list("pk", flat=True).first() or 0

    def apply(self, rows: Sequence[Any], add: Callable[[Any], None], receipt: Receipt, *, what: str, did: str) -> None:
        """If it is interrupted, the receipt has what went in, and importing the file again adds only the rest."""
        starts = range(0, len(rows) or 1, ROWS)
        for number, start in enumerate(starts, 1):
            part = f" (part {number} of {len(starts)})" if len(starts) > 1 else ""
            with write(self.actor, self.action, did + part) as event:
                # What was planned may have been added by the other.
                if Event.objects.filter(action=self.action, pk__gt=self.seen).exists():
                    raise Conflict(
                        "Another import ran at the same time. Import this file again, to add what is missing."
                    )
                for row in rows[start : start + ROWS]:
                    add(row)
                receipts.keep(receipt, what if number == len(starts) else f"{what} (stopped part way)")
            self.seen = event.pk
            if part:
                time.sleep(_PAUSE_SECONDS)
