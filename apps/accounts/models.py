from functools import cached_property
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower

from apps.access.roles import Can, Role, permissions_of
from apps.audit.models import GuardedQuerySet, Tracked, keep_history
from apps.directory.models import Organization

_UNTRACKED = ("password", "last_login")


class Users(BaseUserManager["User"]):
    def get_queryset(self) -> Any:
        return GuardedQuerySet(self.model, using=self._db)

    def get_by_natural_key(self, username: str | None) -> "User":
        # Phones capitalize the first letter of what is typed.
        return self.get(username__iexact=username)


class User(Tracked, AbstractBaseUser):
    username = models.CharField(max_length=150, unique=True)
    name = models.TextField(blank=True)
    email = models.TextField(blank=True)
    phone = models.TextField(blank=True)
    roles = models.JSONField(default=list)
    organization = models.ForeignKey(Organization, models.PROTECT, null=True, related_name="users")
    county = models.TextField("home county", blank=True)
    is_active = models.BooleanField("can sign in", default=True)

    objects: ClassVar[Users] = Users()
    history = keep_history(*_UNTRACKED)

    USERNAME_FIELD = "username"

    class Meta:
        ordering = ["name", "username"]
        constraints = [models.UniqueConstraint(Lower("username"), name="one_user_per_name")]

    def __str__(self) -> str:
        return self.name or self.username

    def save(self, *args: Any, **kwargs: Any) -> None:
        if set(kwargs.get("update_fields") or ["all"]) <= set(_UNTRACKED):
            # Django itself stamps the last sign-in and upgrades password hashes.
            self.skip_history_when_saving = True
            try:
                AbstractBaseUser.save(self, *args, **kwargs)
            finally:
                del self.skip_history_when_saving
        else:
            super().save(*args, **kwargs)

    @cached_property
    def permissions(self) -> frozenset[Can]:
        return permissions_of(self.roles) if self.is_active else frozenset()

    @property
    def role_names(self) -> list[str]:
        return [str(role.label) for role in Role if role in self.roles]


class Token(Tracked):
    """An API token. Only its hash is kept."""

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    label = models.TextField()
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(editable=False)
    revoked_at = models.DateTimeField(null=True)

    history = keep_history("digest")

    def __str__(self) -> str:
        return self.label
