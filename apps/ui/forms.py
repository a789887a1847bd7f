"""How every form is laid out, and how a service's refusal returns to it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from django import forms
from django.forms.renderers import TemplatesSetting

from apps.access.errors import Forbidden, Refusal

Result = TypeVar("Result")


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


@dataclass(frozen=True)
class Section:
    title: str
    fields: list[forms.BoundField]
    folded: bool = False

    @property
    def in_use(self) -> bool:
        return any(each.errors or each.value() not in (None, "", []) for each in self.fields)


class Form(forms.Form):
    # Headings and the fields under each. Without them, fields show in order under no heading.
    layout: dict[str, list[str]] = {}
    # Headings whose fields stay hidden until asked for.
    folded: tuple[str, ...] = ()
    # Field widths in sixths of the form; the default is the whole width.
    widths: dict[str, int] = {}
    refused: Refusal | None = None
    use_required_attribute = False

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.label_suffix = ""
        for field in self.fields.values():
            if field.error_messages["required"] == forms.Field.default_error_messages["required"]:
                field.error_messages["required"] = "This is needed. Fill it in."

    @property
    def sections(self) -> list[Section]:
        layout = self.layout or {"": [field.name for field in self.visible_fields()]}
        sections = [
            Section(title, [self[name] for name in names if name in self.fields], title in self.folded)
            for title, names in layout.items()
        ]
        return [section for section in sections if section.fields]

    def submit(self, service: Callable[..., Result], **arguments: Any) -> Result | None:
        """Call a service with the cleaned data. None means that the form now holds the errors."""
        if not self.is_valid():
            return None
        try:
            return service(**arguments, **self.cleaned_data)
        except Forbidden:
            raise
        except Refusal as refusal:
            self.refused = refusal
            self.add_error(refusal.field if refusal.field in self.fields else None, refusal.message)
            return None

    def values(self) -> dict[str, Any]:
        """Whatever is valid. For filters, where a bad value simply does not narrow."""
        self.is_valid()
        return self.cleaned_data

    def renew(self, name: str, value: Any) -> None:
        """Replace one submitted value before the form is shown again."""
        if self.is_bound:
            self.data = self.data.copy()  # type: ignore[attr-defined]
            self.data[name] = value

    @classmethod
    def initial_from(cls, record: Any) -> dict[str, Any]:
        return {name: getattr(record, name) for name in cls.base_fields if hasattr(record, name)}
