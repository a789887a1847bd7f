"""Queries whose SQL is built once. For our wide tables, building a query costs several times more than running it."""

from collections.abc import Callable, Hashable
from copy import copy
from datetime import datetime
from functools import lru_cache, wraps
from inspect import Parameter, signature
from itertools import count
from typing import Any, get_args

from django.conf import settings
from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import BigIntegerField, DateTimeField, QuerySet, TextField, Value
from django.db.models.expressions import ExpressionList

Build = Callable[..., QuerySet[Any, Any]]
_FIELDS: dict[type, Any] = {int: BigIntegerField(), str: TextField(), datetime: DateTimeField()}


def prepared(build: Build) -> Callable[..., list[Any]]:
    """For a function that builds a query from its arguments alone, and so never reads the clock or the database.

    A positional argument can only be put into a filter. Unless it is the number, text or time that its annotation
    says, or a list of them, the plain query is run. A keyword argument may decide the query's shape: each of its
    values gets SQL of its own.
    """
    declared = [each.annotation for each in signature(build).parameters.values() if each.kind != each.KEYWORD_ONLY]

    @wraps(build)
    def run(*arguments: Any, **shape: Hashable) -> list[Any]:
        # The last annotation also stands for any further arguments, as in `*ends`.
        annotations = declared + declared[-1:] * len(arguments)
        if not (settings.PREPARED_QUERIES and all(map(_fits_a_slot, arguments, annotations))):
            return list(build(*arguments, **shape))
        values: list[Any] = []
        kinds: list[Any] = []
        for argument in arguments:
            items = _padded(argument) if isinstance(argument, list) else [argument]
            values += items
            kinds.append(tuple(map(type, items)) if isinstance(argument, list) else type(argument))
        try:
            return _statement(build, tuple(kinds), **shape).run(values)
        except EmptyResultSet:
            return []

    return run


def _fits_a_slot(argument: Any, annotation: Any) -> bool:
    """Django converts, drops or refuses any other value as it builds a filter, which a slot would skip."""
    if isinstance(argument, list):
        expected = get_args(annotation) or tuple(map(type, argument[:1]))
        return all(_fits_a_slot(each, expected[0]) and not isinstance(each, list) for each in argument)
    if isinstance(argument, int) and (isinstance(argument, bool) or abs(argument) > BigIntegerField.MAX_BIGINT):
        return False
    return any(isinstance(argument, kind) and annotation in (kind, Parameter.empty) for kind in _FIELDS)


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


@lru_cache(500, typed=True)
def _statement(build: Build, kinds: tuple[Any, ...], **shape: Hashable) -> _Statement:
    numbers = count()

    def slot(kind: Any) -> Any:
        if isinstance(kind, tuple):
            return ExpressionList(*[slot(each) for each in kind]) if kind else []
        field = next(field for base, field in _FIELDS.items() if issubclass(kind, base))
        return _Slot(next(numbers), output_field=field)

    return _Statement(build(*map(slot, kinds), **shape))
