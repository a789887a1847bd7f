from typing import Any

from django import forms

from apps.accounts.models import User
from apps.directory.forms import Degrees, county_choices, suggested_counties
from apps.incidents.models import Assignment, Notice
from apps.ui.fields import Checkboxes, Choice, Note, Radios, Suggestions, Text, YesNo
from apps.ui.forms import Form


class IncidentForm(Form):
    name = Text("Incident name", required=True, help_text="It goes in mail subjects, so name no patient.")
    impacted_counties = forms.MultipleChoiceField(
        label="Impacted counties", choices=county_choices, widget=Checkboxes(), required=False
    )
    details = Note("What happened", help_text="Goes in the notice to every organization.")
    latitude = Degrees("Site latitude, for the map", 90)
    longitude = Degrees("Site longitude", 180)
    authorizing_eoc = Text("Authorizing EOC")
    authorized_by = Text("Person who authorized it")
    virtual = YesNo("Staff report", labels={"no": "On-site", "yes": "Virtually"})
    location = Text("Location or meeting link", help_text="A virtual cell's link is shown to staff, and never mailed.")
    contact_phone = Text("Number to call for transfers")

    layout = {
        "Incident": ["name", "exercise", "impacted_counties", "details", "latitude", "longitude"],
        "Authority": ["authorizing_eoc", "authorized_by"],
        "The cell": ["virtual", "location", "contact_phone"],
    }
    widths = dict.fromkeys(
        ["authorizing_eoc", "authorized_by", "location", "contact_phone", "latitude", "longitude"], 3
    )


class ActivationForm(IncidentForm):
    exercise = YesNo(
        "Is it real?",
        labels={"no": "Real incident", "yes": "Exercise"},
        required=True,
        help_text="This cannot be changed later. An exercise is marked on every page, mail and sheet.",
    )


class AssignmentForm(Form):
    position = Choice("Position", Assignment._meta.get_field("position").choices, required=True, widget=forms.Select)
    user = forms.ModelChoiceField(
        User.objects.filter(is_active=True),
        label="User",
        required=False,
        empty_label="Someone with no account",
    )
    name = Text("Name, if they have no account")
    county = Text("Home county", widget=Suggestions(suggested_counties), help_text="Blank takes the user's own.")
    phone = Text("Phone", help_text="Blank takes the user's own.")

    widths = {"county": 3, "phone": 3}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["user"].label_from_instance = lambda user: f"{user} ({', '.join(user.role_names)})"  # type: ignore[attr-defined]


class NoticeForm(Form):
    kind = Choice(
        "Notice",
        [(kind.value, kind.label) for kind in (Notice.Kind.UPDATE, Notice.Kind.REMINDER)],
        required=True,
        widget=Radios(
            hints={
                "update": "Your message, with the cell's details",
                "reminder": "The number to call and what to have ready",
            }
        ),
    )
    message = Note("Message", rows=5, help_text="Name no patient. Optional for a reminder.")


class StandDownForm(Form):
    message = Note("Message for the stand-down notice (optional)", help_text="Name no patient.")


class EverydayForm(Form):
    everyday = forms.BooleanField(
        label="Everyday transfers", help_text="True turns them on, in place of an activation."
    )
    name = Text("Name")
    contact_phone = IncidentForm.base_fields["contact_phone"]

    def clean(self) -> None:
        self.cleaned_data.pop("everyday", None)
