"""Taking an import back. Each kind of import says how, and who may."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from apps.access.actors import Actor, require
from apps.access.errors import Conflict
from apps.access.roles import Can
from apps.audit.models import Tracked
from apps.audit.services import now, write
from apps.audit.transactions import exclusive
from apps.sheets.models import Receipt, RememberedMatches
from apps.sheets.tables import Table

# Entries per transaction. Between them, others get their turn to write.
_BATCH = 40


@dataclass(frozen=True)
class _Way:
    model: Any
    permission: Can
    # Given the record and its history row from before the import, if any. False if it is in use.
    undo: Callable[[Actor, Any, Any], bool]


_WAYS: dict[str, _Way] = {}


def takes_back(purpose: str, model: Any, permission: Can) -> Callable[[Any], Any]:
    def register(undo: Any) -> Any:
        _WAYS[purpose] = _Way(model, permission, undo)
        return undo

    return register


def latest_version(record: Tracked) -> int | None:
    return record.history.order_by("-pk").values_list("pk", flat=True).first() if record.pk else None


def open_receipt(actor: Actor, purpose: str, table: Table | None, scope: int = 0) -> Receipt:
    """Not saved until it has an entry. What was said about the file is remembered."""
    return Receipt(
        purpose=purpose,
        scope=scope,
        owner_id=actor.pk,
        imported_by=str(actor),
        imported_at=now(),
        signature=table.remember() if table else "",
    )


def note(receipt: Receipt, record: Tracked, before: int | None = None) -> None:
    if (after := latest_version(record)) != before:
        receipt.entries.append([record.pk, before, after])


def keep(receipt: Receipt, summary: str) -> None:
    receipt.summary = summary
    if receipt.entries:
        receipt.save()


def recent(actor: Actor, purpose: str, scope: int = 0) -> QuerySet[Receipt]:
    """Without the cell's own permission, only one's own."""
    found = Receipt.objects.filter(purpose=purpose, scope=scope)
    return (found if _WAYS[purpose].permission in actor.permissions else found.filter(owner_id=actor.pk))[:5]


def require_may_take_back(actor: Actor, receipt: Receipt) -> None:
    is_own = receipt.purpose == "request" and receipt.owner_id == actor.pk
    require(actor, _WAYS[receipt.purpose].permission, *([Can.ACT_FOR_ORGANIZATION] if is_own else []))


def take_back(*, actor: Actor, receipt: Receipt) -> str:
    """Undo each entry that nobody has touched since. Gives the outcome in words."""
    require_may_take_back(actor, receipt)
    if receipt.taken_back:
        raise Conflict(f"{receipt} has been taken back already: {receipt.taken_back}")
    way, undone = _WAYS[receipt.purpose], 0
    for start in range(0, len(receipt.entries), _BATCH):
        with write(actor, "import.take_back", f"Took back entries of {str(receipt).lower()}"):
            for pk, before, after in receipt.entries[start : start + _BATCH]:
                record = way.model._base_manager.get(pk=pk)
                # What the system noticed by itself, such as a concern, is nobody's work.
                since = record.history.filter(pk__gt=after)
                if hasattr(record, "automatic"):
                    since = since.exclude(automatic=True)
                if not since.exists():
                    undone += way.undo(actor, record, before and record.history.get(pk=before))
    kept = len(receipt.entries) - undone
    receipt.taken_back = f"{undone} taken back."
    if kept:
        receipt.taken_back += f" {kept} kept, as they have been changed or used since."
    with exclusive():
        receipt.save()
        # The mistake may have been in the matching.
        RememberedMatches.objects.filter(signature=receipt.signature).delete()
    return receipt.taken_back
