from django import forms

from apps.accounts.forms import NewPasswordForm, PersonForm
from apps.accounts.models import User
from apps.audit.models import Event
from apps.eei.forms import PlanForm
from apps.incidents.activity import KINDS
from apps.incidents.forms import ActivationForm
from apps.incidents.models import POSITIONS
from apps.ui.fields import Choice, Moment, Note, Text
from apps.ui.forms import Form


class FirstAdministratorForm(NewPasswordForm, PersonForm):
    directs = forms.BooleanField(label="I will also direct the cell", required=False, initial=True)


class ActivateForm(ActivationForm, PlanForm):
    layout = ActivationForm.layout | {"Essential elements of information": list(PlanForm.base_fields)}
    widths = ActivationForm.widths | PlanForm.widths


class ActivityForm(Form):
    kind = Choice("Kind", list(KINDS.items()), required=True, initial="decision")
    text = Note("What happened", required=True, rows=2, help_text="Use a tracking id, not a patient's name.")
    occurred_at = Moment("Time it happened", help_text="Like 14:05. Leave blank if it is now.")


class PeriodForm(Form):
    user = forms.ModelChoiceField(User.objects.all(), label="Person", required=False, empty_label="Anyone")
    since = Moment("From", help_text="Like 14:05")
    until = Moment("To", help_text="Blank is now")

    widths = {"since": 3, "until": 3}


def _actions() -> list[tuple[str, str]]:
    used = Event.objects.order_by("action").values_list("action", flat=True).distinct()
    return [("", "Any action"), *((each, each.replace(".", ": ").replace("_", " ").capitalize()) for each in used)]


class AuditForm(PeriodForm):
    patient = Text("Patient's name, id or tag")
    action = Choice("Action", _actions, widget=forms.Select)

    field_order = ["patient", "user", "action"]
    widths = PeriodForm.widths | dict.fromkeys(field_order, 2)


class HandoverForm(Form):
    note = Note("Note for whoever takes over", rows=3)


class PositionForm(Form):
    position = Choice("Position", [(each.value, each.label) for each in POSITIONS], required=True)
