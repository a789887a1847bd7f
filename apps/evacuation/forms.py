from django import forms

from apps.ui.fields import Count, Note
from apps.ui.forms import Form


class RollCallForm(Form):
    counted = Count(
        "Patients by the facility's own census",
        required=True,
        help_text="Everyone on its lists when the evacuation began, including any who have since left or died.",
    )
    searched = forms.BooleanField(
        label="Every unit has been walked through, and nobody is left",
        error_messages={"required": "Walk through every unit first, then tick this."},
    )
    explanation = Note("Explanation", rows=2, help_text="Needed if anyone is not in the log, or is not accounted for.")

    widths = {"counted": 3}

    def clean(self) -> None:
        self.cleaned_data.pop("searched", None)
