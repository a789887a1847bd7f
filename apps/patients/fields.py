from datetime import date
from typing import Any

from django import forms
from django.utils import timezone

from apps.patients.ages import birth_date
from apps.ui.fields import Text


class AgeOrBirthDate(Text):
    """Gives a date when the text is one, and otherwise the text as typed."""

    def prepare_value(self, value: Any) -> Any:
        return f"{value:%m/%d/%Y}" if isinstance(value, date) else value

    def clean(self, value: Any) -> date | str | None:
        text = super().clean(self.prepare_value(value))
        try:
            return birth_date(text, timezone.localdate()) or text
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class BirthDate(AgeOrBirthDate):
    def clean(self, value: Any) -> date | None:
        born = super().clean(value)
        if isinstance(born, str) and born:
            raise forms.ValidationError("Enter a whole date, like 3/14/1985, or leave this blank.")
        return born if isinstance(born, date) else None
