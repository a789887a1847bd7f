"""Form fields that take values as people type them. Pages and the API share them."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import Any

from django import forms
from django.core.validators import validate_email
from django.utils import timezone

from apps.ui.text import storable
from apps.ui.times import CLOCK_SLACK, Unclear, parse_estimate, parse_moment, stamp, typed

LONGEST_NOTE = 10_000


class Text(forms.CharField):
    """`reads` names the reader whose understanding of the text is shown beside the box."""

    def __init__(
        self, label: str, *, required: bool = False, max_length: int = 200, reads: str = "", **kwargs: Any
    ) -> None:
        self.reads = reads
        super().__init__(label=label, required=required, max_length=max_length, **kwargs)

    def to_python(self, value: Any) -> str:
        return storable(super().to_python(value) or "")

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        # No maxlength attribute: a browser would cut pasted text without saying so.
        return {"data-reads": self.reads} if self.reads else {}


class Note(Text):
    def __init__(self, label: str, *, rows: int = 3, max_length: int = LONGEST_NOTE, **kwargs: Any) -> None:
        super().__init__(label, max_length=max_length, widget=forms.Textarea({"rows": rows}), **kwargs)


class Lines(Note):
    """A list, typed one item to a line."""

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        lines = map(str.strip, super().clean(self.prepare_value(value)).splitlines())
        return list(dict.fromkeys(filter(None, lines)))


class Spreadsheet(forms.FileField):
    default_error_messages = {"required": "Choose a file.", "empty": "The file is empty."}

    def __init__(self) -> None:
        super().__init__(label="CSV or Excel file", help_text="CSV, .xlsx, .xls or .ods, up to 20 MB.")


class Radios(forms.RadioSelect):
    """Large targets: side by side, or as a grid of cards when each choice has a hint."""

    template_name = "forms/choices.html"

    def __init__(self, hints: Mapping[str, str] | None = None) -> None:
        super().__init__()
        self.hints = hints

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        return super().get_context(name, value, attrs) | {"hints": self.hints}


class Checkboxes(Radios, forms.CheckboxSelectMultiple):
    template_name = Radios.template_name
    input_type = "checkbox"


class Suggestions(forms.TextInput):
    """A text box that suggests known values and takes any other."""

    template_name = "forms/suggestions.html"

    def __init__(self, suggestions: Callable[[], Iterable[object]]) -> None:
        super().__init__()
        self.suggestions = suggestions

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        return super().get_context(name, value, attrs) | {"suggestions": self.suggestions}


class Choice(forms.ChoiceField):
    widget = Radios
    default_error_messages = {"required": "Choose one of these."}

    def __init__(self, label: str, choices: Any, *, required: bool = False, **kwargs: Any) -> None:
        super().__init__(label=label, choices=choices, required=required, **kwargs)

    def to_python(self, value: Any) -> str:
        # An explicit "Unknown" is stored the same way as no answer.
        unknown = value == "unknown" and self.valid_value(value)
        return "" if unknown else super().to_python(value) or ""


class YesNo(forms.ChoiceField):
    """True, False, or None for unknown."""

    widget = Radios
    ANSWERS = {"yes": True, "no": False, "unknown": None}
    default_error_messages = Choice.default_error_messages

    def __init__(
        self, label: str, *, labels: dict[str, str] | None = None, required: bool = False, **kwargs: Any
    ) -> None:
        choices = labels or {answer: answer.title() for answer in self.ANSWERS}
        super().__init__(label=label, choices=list(choices.items()), required=required, **kwargs)

    def prepare_value(self, value: Any) -> Any:
        if value is None and not isinstance(self.widget, Radios):
            # A list always has something chosen.
            return "unknown"
        return ("yes" if value else "no") if isinstance(value, bool) else value

    def clean(self, value: Any) -> bool | None:
        return self.ANSWERS.get(super().clean(self.prepare_value(value)))


class Count(forms.IntegerField):
    widget = forms.TextInput({"inputmode": "numeric"})

    def __init__(
        self,
        label: str,
        *,
        required: bool = False,
        min_value: int = 0,
        max_value: int = 100_000,
        **kwargs: Any,
    ) -> None:
        super().__init__(label=label, required=required, min_value=min_value, max_value=max_value, **kwargs)

    def to_python(self, value: Any) -> int | None:
        if isinstance(value, str) and re.fullmatch(r"\s*\d{1,3}(,\d{3})+\s*", value):
            value = value.replace(",", "")
        return super().to_python(value)


class Amount(Count):
    """A count that may be typed with its unit, like "15%" or "32 wks"."""

    def to_python(self, value: Any) -> int | None:
        if isinstance(value, str):
            value = re.sub(r"^\s*(?:~|about )?(\d+)\s*(?:%|percent|tbsa|w|wks?|weeks?|\s)*$", r"\1", value.lower())
        return super().to_python(value)


class Moment(forms.Field):
    """When something happened."""

    example = "14:05, or 12/20 14:05 for another day"
    ahead = False

    def __init__(self, label: str, **kwargs: Any) -> None:
        super().__init__(label=label, required=False, **kwargs)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"data-reads": "estimate" if self.ahead else "moment"}

    def prepare_value(self, value: Any) -> Any:
        return typed(value) if isinstance(value, datetime) else value

    def to_python(self, value: Any) -> datetime | None:
        if not str(value or "").strip():
            return None
        try:
            if isinstance(value, datetime):
                moment = parse_moment(value.isoformat(), ahead=self.ahead)
            else:
                moment = self.parse(str(value))
        except Unclear as doubt:
            raise forms.ValidationError(str(doubt).replace("%", "%%"), params={"options": doubt.options}) from None
        except (ValueError, OverflowError):
            moment = None
        if moment is None or not 2000 <= moment.year < 2200:
            raise forms.ValidationError(f"Enter a time like {self.example}.")
        if not self.ahead and moment > timezone.now() + CLOCK_SLACK:
            raise forms.ValidationError(f"{stamp(moment)} is in the future. Enter the time it happened.")
        return moment

    def parse(self, text: str) -> datetime:
        return parse_moment(text, ahead=self.ahead)


class Estimate(Moment):
    """When something is expected."""

    example = "14:30, or minutes from now like 20"
    ahead = True

    def parse(self, text: str) -> datetime:
        return parse_estimate(text)


class Emails(Text):
    """One or more addresses, stored with commas between them."""

    def __init__(self, label: str, **kwargs: Any) -> None:
        super().__init__(label, max_length=1000, **kwargs)

    def to_python(self, value: Any) -> str:
        text = super().to_python(value)
        # Mail programs copy addresses as: Name <address>
        text = re.sub(r'(?:"[^"]*"\s*|[^<>,;@]*)<([^<>]+)>', r" \1 ", text)
        addresses = dict.fromkeys(part.removeprefix("mailto:") for part in re.findall(r"[^\s,;]+", text))
        for address in addresses:
            try:
                validate_email(address)
            except forms.ValidationError:
                raise forms.ValidationError(
                    f"“{address}” is not an email address. Enter one like name@example.org."
                ) from None
        return ", ".join(addresses)


class RadiosOrOther(Radios):
    """The usual answers as buttons, and a box for any other. The field is plain text."""

    template_name = "forms/choices_or_other.html"

    def __init__(self, usual: Mapping[str, str], other: str = "Other") -> None:
        super().__init__()
        self.usual, self.other, self.choices = usual, other, list(usual.items())

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        typed = "" if value in self.usual else value or ""
        return super().get_context(name, value, attrs) | {"other": self.other, "typed": typed}

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        return data.get(f"{name}_other", "").strip() or data.get(name)
