"""Whoever acts, a user or the system itself, and the one permission check."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, Protocol

from apps.access.errors import Forbidden
from apps.access.roles import GRANTS, Can, Role


class Actor(Protocol):
    @property
    def pk(self) -> int | None: ...
    @property
    def organization_id(self) -> int | None: ...
    @property
    def permissions(self) -> frozenset[Can]: ...


@dataclass(frozen=True)
class System:
    """An actor that is not a signed-in person."""

    name: str
    pk: None = None
    organization_id: None = None
    permissions: frozenset[Can] = frozenset(Can)

    def __str__(self) -> str:
        return self.name


COMMAND_LINE = System("Command line")
SCHEDULER = System("Scheduler")
# For what follows by itself from someone's work, such as a new concern.
ITSELF = System("coordcell")


def require(actor: Actor, *any_of: Can) -> None:
    if actor.permissions.isdisjoint(any_of):
        roles = ", ".join(role.label for role in Role if not GRANTS[role].isdisjoint(any_of))
        raise Forbidden(f"Your role does not allow this. It is for: {roles}.")


def needs(*any_of: Can) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Open a page only to users who hold one of these permissions."""

    def decorate(view: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(view)
        def guarded(request: Any, *args: Any, **kwargs: Any) -> Any:
            require(request.user, *any_of)
            return view(request, *args, **kwargs)

        return guarded

    return decorate
