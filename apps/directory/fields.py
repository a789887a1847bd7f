"""The picker: a box for an organization that shows what the typed name was taken to mean."""

from collections.abc import Sequence
from typing import Any

from django import forms

from apps.directory.models import Kind, Organization
from apps.directory.selectors import by_label, look_up
from apps.ui.fields import Text


def _picker(kinds: Sequence[str], *, listed_only: bool) -> dict[str, str]:
    reads = "listed_organization" if listed_only else "organization"
    return {"data-reads": reads, "data-kinds": " ".join(kinds), "autocomplete": "off", "spellcheck": "false"}


class OrganizationName(Text):
    """Takes any name, since the caller or the carrier may not be in the directory."""

    def __init__(self, label: str, kinds: Sequence[str], **kwargs: Any) -> None:
        super().__init__(label, widget=forms.TextInput(_picker(kinds, listed_only=False)), **kwargs)


class ListedOrganization(forms.ModelChoiceField):
    """Takes a directory id, or a name that surely means one entry."""

    def __init__(self, label: str, kinds: Sequence[str] = tuple(Kind), **kwargs: Any) -> None:
        self.kinds = kinds
        widget = forms.TextInput(_picker(kinds, listed_only=True))
        super().__init__(Organization.objects.filter(kind__in=kinds), label=label, widget=widget, **kwargs)

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, int):
            value = Organization.objects.filter(pk=value).first()
        if not isinstance(value, Organization):
            return value
        namesakes = Organization.objects.filter(kind__in=self.kinds, name__iexact=value.name)
        return next((label for label, each in by_label(namesakes).items() if each == value), value.name)

    def to_python(self, value: Any) -> Any:
        if not isinstance(value, str) or value.strip().isdecimal() or not value.strip():
            return super().to_python(value.strip() if isinstance(value, str) else value)
        found = look_up(value, self.kinds, closed_too=True)
        if not found.sure:
            remedy = "Choose one of the matches below the box." if found.likely else "Check the spelling."
            raise forms.ValidationError(f"That name does not mean one entry in the directory. {remedy}")
        return super().to_python(found.sure.pk)

    def has_changed(self, initial: Any, data: Any) -> bool:
        try:
            return getattr(self.to_python(data), "pk", None) != getattr(initial, "pk", initial)
        except forms.ValidationError:
            return True
