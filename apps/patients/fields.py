from datetime import date
from typing import Any

from django import forms
from django.utils import timezone

from apps.patients.ages import birth_date, read_age
from apps.ui.fields import Text


class AgeOrBirthDate(Text):
    """Gives a date when the text is plainly one, and otherwise the text as typed."""

    keeps_doubt = True

    def __init__(self, label: str, **kwargs: Any) -> None:
        super().__init__(label, reads="age", **kwargs)

    def prepare_value(self, value: Any) -> Any:
        return f"{value:%m/%d/%Y}" if isinstance(value, date) else value

    def clean(self, value: Any) -> date | str | None:
        text, today = super().clean(self.prepare_value(value)), timezone.localdate()
        try:
            born = birth_date(text, today)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None
        # A date would forget that its century is in doubt.
        return text if not born or (self.keeps_doubt and read_age(text, today).question) else born


class BirthDate(AgeOrBirthDate):
    keeps_doubt = False

    def clean(self, value: Any) -> date | None:
        born = super().clean(value)
        if isinstance(born, str) and born:
            raise forms.ValidationError("Enter a whole date, like 3/14/1985, or leave this blank.")
        return born if isinstance(born, date) else None
