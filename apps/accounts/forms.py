from typing import Any

from django import forms
from django.contrib.auth import forms as auth_forms
from django.contrib.auth.password_validation import validate_password
from django.contrib.auth.validators import ASCIIUsernameValidator

from apps.access.roles import DUTIES, Role
from apps.directory.fields import ListedOrganization
from apps.directory.forms import suggested_counties
from apps.ui.fields import Checkboxes, Spreadsheet, Suggestions, Text
from apps.ui.forms import Form


class Password(forms.CharField):
    def __init__(self, label: str, autocomplete: str = "new-password", **kwargs: Any) -> None:
        widget = forms.PasswordInput({"autocomplete": autocomplete})
        super().__init__(label=label, strip=False, widget=widget, **kwargs)


class SignInForm(auth_forms.AuthenticationForm, Form):
    error_messages = {
        "invalid_login": "That user name and password do not match. Check both, or reset your password.",
        "inactive": "This account is turned off. Ask your administrator.",
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["username"].label = "User name"


class NewPasswordForm(Form):
    password = Password("New password", help_text="At least 10 characters. A few words work well.")
    again = Password("The same password again")

    def clean_password(self) -> str:
        validate_password(self.cleaned_data["password"])
        return self.cleaned_data["password"]

    def clean(self) -> None:
        again = self.cleaned_data.pop("again", None)
        if again and self.cleaned_data.get("password", again) != again:
            self.add_error("again", "The two passwords differ. Type them again.")


class ChangePasswordForm(NewPasswordForm):
    current = Password("Current password", "current-password")

    field_order = ["current"]

    def __init__(self, *args: Any, user: Any) -> None:
        super().__init__(*args)
        self.user = user

    def clean(self) -> None:
        super().clean()
        current = self.cleaned_data.pop("current", None)
        if current and not self.user.check_password(current):
            self.add_error("current", "That is not your current password.")


class ResetForm(Form):
    account = Text("User name or email", required=True)


class PersonForm(Form):
    name = Text("Full name", required=True, help_text="Shown in the tracking log and the audit trail.")
    username = Text(
        "User name",
        required=True,
        max_length=150,
        validators=[ASCIIUsernameValidator()],
        help_text="For signing in. No spaces.",
    )
    email = forms.EmailField(label="Email (optional)", required=False, help_text="For password links.")


class UserForm(PersonForm):
    phone = Text("Phone (optional)", help_text="Shown on the staffing roster.")
    county = Text(
        "Home county (optional)",
        widget=Suggestions(suggested_counties),
        help_text="Some positions must come from a county that is not impacted.",
    )
    roles = forms.MultipleChoiceField(
        label="Roles",
        choices=Role.choices,
        widget=Checkboxes(hints=DUTIES),
        error_messages={"required": "Choose at least one role."},
    )
    organization = ListedOrganization(
        "Organization",
        required=False,
        help_text="Needed for the Facility and EMS roles, which see only that organization's patients.",
    )
    is_active = forms.BooleanField(label="Can sign in", required=False, initial=True)

    layout = {
        "Person": ["name", "username", "email", "phone", "county"],
        "Access": ["roles", "organization", "is_active"],
    }
    widths = dict.fromkeys(layout["Person"], 3)


class UsersUploadForm(Form):
    file = Spreadsheet()


class TokenForm(Form):
    label = Text("What the token is for", required=True)


class CodeForm(Form):
    code = Text(
        "Six-digit code from your authenticator app",
        required=True,
        widget=forms.TextInput({"inputmode": "numeric", "autocomplete": "one-time-code", "autofocus": True}),
    )
