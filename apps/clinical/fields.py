from typing import Any

from django import forms

from apps.ui.fields import Text


class Gcs(Text):
    """Kept as typed. Only a number that cannot be a GCS is refused."""

    def __init__(self, label: str = "GCS", **kwargs: Any) -> None:
        super().__init__(label, reads="gcs", **kwargs)

    def clean(self, value: Any) -> str:
        text = super().clean(value)
        if text.lstrip("-").isdecimal() and text.lstrip("0") not in map(str, range(3, 16)):
            raise forms.ValidationError("A GCS is from 3 to 15. Enter it like 8, 3T or E2V1M4.")
        return text
