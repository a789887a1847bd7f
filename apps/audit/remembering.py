"""Reading once what many steps in one turn all read."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from apps.audit.prepared import prepared

Value = TypeVar("Value")
_memory: ContextVar[dict[Hashable, Any] | None] = ContextVar("memory", default=None)


@contextmanager
def remembering() -> Iterator[None]:
    """Use it only inside `exclusive`, where nobody can change what is remembered, or for one round of screens."""
    outer = _memory.get()
    token = _memory.set({} if outer is None else outer)
    try:
        yield
    finally:
        _memory.reset(token)


def once(key: Hashable, read: Callable[[], Value]) -> Value:
    """Outside `remembering`, it reads each time."""
    memory = _memory.get()
    if memory is None:
        return read()
    if key not in memory:
        memory[key] = read()
    return memory[key]


@prepared
def _with_id(pk: int, *, model: Any) -> Any:
    return model._base_manager.filter(pk=pk).order_by()


def by_id(model: Any, pk: int) -> Any:
    """One record, read once."""

    def read() -> Any:
        for found in _with_id(pk, model=model):
            return found
        raise model.DoesNotExist

    return once((model, pk), read)


def forget(key: Hashable) -> None:
    (_memory.get() or {}).pop(key, None)


def knows(key: Hashable) -> bool:
    return key in (_memory.get() or {})
