"""Queries whose SQL is built once. For our wide tables, building a query costs several times more than running it."""

from collections.abc import Callable, Hashable
from copy import copy
from datetime import datetime
from functools import lru_cache, wraps
from itertools import count
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import BigIntegerField, DateTimeField, QuerySet, TextField, Value
from django.db.models.expressions import ExpressionList

Build = Callable[..., QuerySet[Any, Any]]
_FIELDS: dict[type, Any] = {int: BigIntegerField(), str: TextField(), datetime: DateTimeField()}


def prepared(build: Build) -> Callable[..., list[Any]]:
    """For a function that builds a query from its arguments alone, and so never reads the clock or the database.

    A positional argument is a number, a text or a time, or a list of them, and can only be put into a filter.
    A keyword argument may decide the query's shape: each of its values gets SQL of its own.
    """

    @wraps(build)
    def run(*arguments: Any, **shape: Hashable) -> list[Any]:
        values, kinds = [], []
        for argument in arguments:
            if isinstance(argument, list):
                padded = _padded(argument)
                values += padded
                kinds.append(tuple(map(type, padded)))
            else:
                values.append(argument)
                kinds.append(type(argument))  # type: ignore[arg-type]
        try:
            return _statement(build, tuple(kinds), **shape).run(values)
        except EmptyResultSet:
            return []

    return run


def _padded(values: list[Any]) -> list[Any]:
    """To a power of four, so that lists of many lengths share a few statements."""
    if not values:
        return []
    length = 1
    while length < len(values):
        length *= 4
    return values + [values[-1]] * (length - len(values))


class _Slot(Value):
    """Stands in the SQL's parameters until its value is known."""

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        return "%s", [self]


class _Statement:
    def __init__(self, queryset: QuerySet[Any, Any]) -> None:
        self.queryset = queryset
        self.compiler = queryset.all().query.get_compiler(DEFAULT_DB_ALIAS)
        self.sql, self.parameters = self.compiler.as_sql()
        self.converters = self.compiler.get_converters([each[0] for each in self.compiler.select])

    def run(self, values: list[Any]) -> list[Any]:
        """Django still runs it and builds the records, through a compiler that already has its answers."""
        connection = connections[DEFAULT_DB_ALIAS]
        parameters = [
            each.output_field.get_db_prep_value(values[each.value], connection) if isinstance(each, _Slot) else each
            for each in self.parameters
        ]
        compiler: Any = copy(self.compiler)
        compiler.connection = connection
        compiler.as_sql = lambda: (self.sql, parameters)
        compiler.get_converters = lambda expressions: self.converters
        queryset: Any = self.queryset.all()
        queryset.query.get_compiler = lambda *_, **__: compiler
        return list(queryset)


@lru_cache(500)
def _statement(build: Build, kinds: tuple[Any, ...], **shape: Hashable) -> _Statement:
    numbers = count()

    def slot(kind: Any) -> Any:
        if isinstance(kind, tuple):
            return ExpressionList(*map(slot, kind)) if kind else []
        field = next(field for base, field in _FIELDS.items() if issubclass(kind, base))
        return _Slot(next(numbers), output_field=field)

    return _Statement(build(*map(slot, kinds), **shape))
