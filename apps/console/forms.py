from django import forms

from apps.accounts.forms import NewPasswordForm, PersonForm
from apps.eei.forms import PlanForm
from apps.incidents.forms import ActivationForm


class FirstAdministratorForm(NewPasswordForm, PersonForm):
    directs = forms.BooleanField(label="I will also direct the cell", required=False, initial=True)


class ActivateForm(ActivationForm, PlanForm):
    layout = ActivationForm.layout | {"Essential elements of information": list(PlanForm.base_fields)}
    widths = ActivationForm.widths | PlanForm.widths
