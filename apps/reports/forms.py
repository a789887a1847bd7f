from django import forms

from apps.transfers.forms import FilterForm
from apps.ui.fields import Moment, Note
from apps.ui.forms import Form


class LogForm(FilterForm):
    as_of = Moment("As it stood at", help_text="Like 14:05, or 2026-12-20 14:05. Blank is now.")
    deidentified = forms.BooleanField(label="Leave out direct identifiers and free text", required=False)

    layout = {"": ["status", "triage", "as_of", "deidentified"]}
    widths = {"status": 3, "triage": 3}


class IssueForm(Form):
    remarks = Note("Director's remarks", rows=5, max_length=600, help_text="These leave the cell. Name no patient.")
    send = forms.BooleanField(label="Mail it to State ESF-8, with the EEI report", required=False)
