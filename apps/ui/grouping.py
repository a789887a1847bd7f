from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")
Key = TypeVar("Key")


def grouped(items: Iterable[Item], by: Callable[[Item], Key]) -> defaultdict[Key, list[Item]]:
    """The items under their keys, in their order. Any other key has an empty list."""
    groups = defaultdict(list)
    for item in items:
        groups[by(item)].append(item)
    return groups
