from typing import Any

from django import forms

from apps.capacity.elements import default_eeis, shipped
from apps.eei.models import TWICE_DAILY
from apps.ui.fields import Checkboxes, Count
from apps.ui.forms import Form

INTERVALS = {30: "Every 30 minutes", 60: "Every hour", 120: "Every 2 hours", 240: "Every 4 hours", 360: "Every 6 hours"}
INTERVALS |= {480: "Every 8 hours", TWICE_DAILY: "Twice daily", 1440: "Once daily"}
ANSWER_TIMES = {15: "15 minutes", 30: "30 minutes", 60: "1 hour", 120: "2 hours", 240: "4 hours"}


class Minutes(Count):
    """The page offers the usual lengths. The API takes any."""

    def __init__(self, label: str, usual: dict[int, str], initial: int, **kwargs: Any) -> None:
        widget = forms.Select(choices=usual.items())
        super().__init__(label, min_value=1, max_value=7 * 1440, widget=widget, initial=initial, **kwargs)


class GroupedCheckboxes(Checkboxes):
    template_name = "forms/grouped_choices.html"


def _element_choices() -> list[Any]:
    groups: dict[str, list[tuple[str, str]]] = {}
    for key, element in (item for item in shipped().items() if item[1].eei or item[1].group == "Beds and ventilators"):
        groups.setdefault(element.group, []).append((key, element.label))
    return list(groups.items())


class PlanForm(Form):
    interval_minutes = Minutes("Ask the region", INTERVALS, TWICE_DAILY)
    answer_minutes = Minutes("Time to answer", ANSWER_TIMES, 60)
    state_minutes = Minutes("Report to the state", INTERVALS, TWICE_DAILY)
    elements = forms.MultipleChoiceField(
        label="Elements to ask for",
        choices=_element_choices,
        widget=GroupedCheckboxes(),
        required=False,
        initial=default_eeis,
    )

    widths = dict.fromkeys(["interval_minutes", "answer_minutes", "state_minutes"], 2)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in PlanForm.widths:
            widget, minutes = self.fields[name].widget, self.initial.get(name)
            if minutes and minutes not in dict(widget.choices):
                widget.choices = [*widget.choices, (minutes, f"{minutes} minutes")]
