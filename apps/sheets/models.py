from datetime import timedelta
from typing import Any

from django.db import models
from django.utils import timezone

from apps.sheets.grids import read_bounded


class Upload(models.Model):
    """A file held between its preview and its import."""

    owner_id = models.BigIntegerField()
    name = models.TextField()
    content = models.BinaryField()
    options = models.JSONField(default=dict)
    # For an import that runs in the background: rows done, rows to do, and how it ended.
    progress = models.JSONField(default=dict)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name

    @classmethod
    def of(cls, *, owner: Any, file: Any, **options: Any) -> "Upload":
        """Not saved yet: a file that is refused is never stored."""
        return cls(owner_id=owner.pk, name=file.name, content=read_bounded(file), options=options)

    @classmethod
    def forget_old(cls) -> None:
        """All but those whose import is still owed."""
        cls.objects.filter(created_at__lt=timezone.now() - timedelta(days=1)).exclude(progress__has_key="done").delete()

    @classmethod
    def held_by(cls, owner: Any, purpose: str) -> "models.QuerySet[Upload]":
        return cls.objects.filter(owner_id=owner.pk, options__purpose=purpose)


class RememberedMatches(models.Model):
    """How the last file with these headings was matched."""

    signature = models.CharField(max_length=64, unique=True)
    columns = models.JSONField()
    values = models.JSONField()

    def __str__(self) -> str:
        return self.signature


class Receipt(models.Model):
    """What one import wrote, so that it can be taken back. The audit trail is the record."""

    purpose = models.CharField(max_length=20)
    # The incident or the pool that it went to.
    scope = models.BigIntegerField(default=0)
    owner_id = models.BigIntegerField(null=True)
    imported_by = models.TextField()
    imported_at = models.DateTimeField()
    summary = models.TextField()
    # For each record: its id, and the ids of its history rows before and after. A new record has none before.
    entries = models.JSONField(default=list)
    # The headings under which its matches were remembered.
    signature = models.CharField(max_length=64, blank=True)
    taken_back = models.TextField(blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Import {self.pk}"
