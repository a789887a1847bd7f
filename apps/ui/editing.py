"""Two people edit one record. Each page sends back what it opened with, so each person's changes can be told apart."""

import json
from collections.abc import Callable
from typing import Any

from django import forms
from django.utils.choices import flatten_choices

# A field's value as a browser sends it.
Sent = str | list[str]


class Stored(dict[str, Any]):
    """A record's values, and how to read them again. Given as `initial`, it makes a form an edit form."""

    def __init__(self, read: Callable[[], dict[str, Any]], values: dict[str, Any] | None = None) -> None:
        super().__init__(read() if values is None else values)
        self.read = read

    def __or__(self, more: dict[str, Any]) -> "Stored":  # type: ignore[override]
        return Stored(self.read, {**self, **more})


def as_sent(field: forms.Field, value: Any) -> Sent:
    value = field.prepare_value(value)
    if isinstance(field, forms.BooleanField):
        return "on" if value else ""
    if isinstance(field, forms.MultipleChoiceField):
        return [str(each) for each in value or () if field.valid_value(each)]
    if isinstance(value, list):
        return [str(each) for each in value]
    return "" if value is None else str(value)


def read_opened(text: str) -> dict[str, Sent]:
    """What cannot be read counts as not sent."""
    try:
        opened = json.loads(text).items()
    except (ValueError, AttributeError, RecursionError):
        return {}
    return {name: list(map(str, value)) if isinstance(value, list) else str(value) for name, value in opened}


def mean_the_same(field: forms.Field, one: Any, other: Any) -> bool:
    if one == other:
        return True
    try:
        one, other = field.clean(one), field.clean(other)
    except forms.ValidationError:
        return False
    return set(one) == set(other) if isinstance(field, forms.MultipleChoiceField) else one == other


def warning_of(field: forms.Field, theirs: Sent) -> str:
    choices: Any = flatten_choices(getattr(field.widget, "choices", ()))
    labels = {str(value): str(label) for value, label in choices}
    words = ", ".join(labels.get(each, each) for each in (theirs if isinstance(theirs, list) else [theirs]))
    change = f"changed this to “{words}”" if words else "cleared this"
    return f"Someone else {change} while you were editing. Save again to replace theirs with yours."
