from collections.abc import Iterable
from typing import Any

from django.db import models

from apps.audit.prepared import prepared


class Topic(models.Model):
    """The number of the latest push to one audience. A screen that sees a gap reloads its data."""

    name = models.CharField(max_length=90, primary_key=True)
    position = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return self.name


@prepared
def _stored(names: list[str]) -> Any:
    return Topic.objects.filter(name__in=names).values_list("name", "position")


def positions(topics: Iterable[str]) -> dict[str, int]:
    current = dict.fromkeys(topics, 0)
    return current | dict(_stored(list(current)))
