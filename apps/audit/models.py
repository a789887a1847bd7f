from contextvars import ContextVar
from functools import cache
from typing import Any, NoReturn

from django.db import models
from simple_history.manager import HistoricalQuerySet, HistoryManager
from simple_history.models import HistoricalRecords

# The event that the running write will append. Tracked models refuse to save without one.
open_event: ContextVar["Event | None"] = ContextVar("open_event", default=None)


class Unaudited(RuntimeError):
    """A programming error: a change that would leave no history, or would rewrite it."""


def _refuse(*args: Any, **kwargs: Any) -> NoReturn:
    raise Unaudited("Records are never deleted or changed in bulk. Use save() inside audit's write().")


class GuardedQuerySet(models.QuerySet):
    update = delete = bulk_update = bulk_create = _refuse


class NotWithdrawn(models.Manager[Any]):
    """For a record that is never deleted, but can be marked `withdrawn`."""

    def get_queryset(self) -> Any:
        return GuardedQuerySet(self.model, using=self._db).filter(withdrawn=False)


class _GuardedHistory(GuardedQuerySet, HistoricalQuerySet):
    pass


class _HistoryManager(HistoryManager):
    @classmethod
    @cache
    def from_queryset(cls, queryset_class: Any, class_name: str | None = None) -> Any:
        """The library would make a new class at each save."""
        return super().from_queryset(queryset_class, class_name)


class AppendOnly(models.Model):
    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            _refuse()
        super().save(*args, **kwargs)

    delete = _refuse


class Event(AppendOnly):
    """Who did what, when and why. `rows` has the label, id and fingerprint of each history row that it wrote."""

    at = models.DateTimeField(db_index=True)
    occurred_at = models.DateTimeField()
    actor_id = models.BigIntegerField(null=True, db_index=True)
    actor_name = models.TextField()
    action = models.CharField(max_length=60)
    summary = models.TextField()
    subject = models.CharField(max_length=60, blank=True, db_index=True)
    reason = models.TextField(blank=True)
    rows = models.JSONField(default=list)
    # Covers this event and, through its predecessor's digest, all before it.
    digest = models.CharField(max_length=64)

    objects = GuardedQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.action} by {self.actor_name}"

    @property
    def entered_late(self) -> bool:
        return (self.at - self.occurred_at).total_seconds() > 120


class RetiredColumn(AppendOnly):
    """What a history table's column held, by row id, when a migration dropped or renamed it."""

    table = models.TextField()
    column = models.TextField()
    values = models.JSONField()

    objects = GuardedQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.table}.{self.column}"


class HistoryRow(AppendOnly):
    objects = GuardedQuerySet.as_manager()

    class Meta:
        abstract = True


def keep_history(*excluded: str) -> Any:
    return HistoricalRecords(
        bases=[HistoryRow],
        history_manager=_HistoryManager,
        historical_queryset=_GuardedHistory,
        excluded_fields=list(excluded),
        history_user_id_field=models.BigIntegerField(null=True),
    )


class Tracked(models.Model):
    """A record that changes only inside an audited write. Subclasses add `history = keep_history()`."""

    history: Any
    _assigned = False

    objects = GuardedQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if open_event.get() is None:
            raise Unaudited(f"{type(self).__name__} is saved only inside audit's write().")
        super().save(*args, **kwargs)
        self._assigned = False

    delete = _refuse

    @property
    def unsaved(self) -> bool:
        """Whether it is new, or `assign` has changed it since it was saved."""
        return self._assigned or not self.pk

    @property
    def subject(self) -> str:
        """How events, deliveries and live topics refer to this record."""
        return f"{self._meta.model_name}.{self.pk}"

    def assign(self, values: dict[str, Any]) -> list[str]:
        """Set fields and return the names of those that changed."""
        changed = [name for name, value in values.items() if getattr(self, name, None) != value]
        for name in changed:
            setattr(self, name, values[name])
        self._assigned = self._assigned or bool(changed)
        return changed
