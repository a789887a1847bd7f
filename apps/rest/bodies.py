"""Request bodies, derived from the pages' forms so that each rule is written once."""

from datetime import datetime
from functools import lru_cache
from typing import Any

from django import forms
from rest_framework import serializers

from apps.ui import fields


class _Text(serializers.CharField):
    """Checks only that the value is text. What it may hold is the form's business."""

    def run_validators(self, value: Any) -> None:
        pass


class _Time(serializers.DateTimeField):
    def enforce_timezone(self, value: datetime) -> datetime:
        """One with no offset is left for the form, which reads it as it does on a page."""
        return super().enforce_timezone(value) if value.tzinfo else value


def _typed(field: forms.Field) -> serializers.Field[Any, Any, Any, Any]:
    options: dict[str, Any] = {
        "required": field.required,
        "allow_null": not field.required,
        "help_text": " ".join(filter(None, [f"{field.label}." if field.label else "", str(field.help_text)])),
    }
    match field:
        case fields.YesNo() | forms.BooleanField():
            return serializers.BooleanField(**options)
        case fields.Moment():
            options["help_text"] = field.label
            return _Time(**options)
        case forms.FloatField():
            return serializers.FloatField(**options)
        case forms.ModelMultipleChoiceField():
            return serializers.ListField(child=serializers.IntegerField(min_value=1, max_value=2**62), **options)
        case forms.ModelChoiceField() | forms.IntegerField():
            return serializers.IntegerField(**options)
        case forms.MultipleChoiceField() | fields.Lines():
            return serializers.ListField(child=_Text(), **options)
        case forms.ChoiceField():
            choices = [choice for choice in field.choices if choice[0] != ""]  # type: ignore[union-attr,index]
            return serializers.ChoiceField(choices, allow_blank=not field.required, **options)
    return _Text(allow_blank=not field.required, max_length=getattr(field, "max_length", None), **options)


@lru_cache(200)
def body_of(form: type[forms.Form]) -> type[serializers.Serializer[Any]]:
    """The serializer that checks the JSON types of a form's fields, and describes them in OpenAPI."""
    declared = {name: _typed(field) for name, field in form.base_fields.items()}
    return type(f"{form.__name__.removesuffix('Form')}BodySerializer", (serializers.Serializer,), declared)


@lru_cache(200)
def _checker(form: type[forms.Form], partial: bool) -> serializers.Serializer[Any]:
    """Shared between requests: checking a body changes nothing in it."""
    return body_of(form)(partial=partial)


def read_body(data: Any, form: type[forms.Form], *, over: dict[str, Any] | None = None, **context: Any) -> Any:
    """Validate a body with a form. With `over`, the current values, only the fields sent come back."""
    if unknown := sorted(set(data) - set(form.base_fields)):
        # A misspelled name must not drop a clinical answer in silence.
        raise serializers.ValidationError({ascii(name)[1:-1]: ["There is no such field."] for name in unknown})
    bound = form({**(over or {}), **_checker(form, over is not None).run_validation(data)}, initial=over, **context)
    if not bound.is_valid():
        errors = {name.replace("__all__", "non_field_errors"): [*map(str, said)] for name, said in bound.errors.items()}
        raise serializers.ValidationError(errors)
    return {name: value for name, value in bound.cleaned_data.items() if over is None or name in data}
