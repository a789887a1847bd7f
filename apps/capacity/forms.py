import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from django import forms
from django.utils import timezone

from apps.capacity import rules
from apps.capacity.elements import Element
from apps.capacity.models import Report
from apps.capacity.selectors import Standing
from apps.ui.editing import Stored
from apps.ui.fields import Checkboxes, Choice, Count, Lines, Moment, Note, Spreadsheet, Text
from apps.ui.forms import Form


def field_for(element: Element) -> forms.Field:
    match element.type:
        case "count":
            messages = {"min_value": "This cannot be negative.", "invalid": "Enter a whole number, like 12."}
            return Count(element.label, help_text=element.hint, error_messages=messages)
        case "number":
            box = forms.TextInput({"inputmode": "decimal"})
            return forms.FloatField(label=element.label, min_value=0, max_value=1000, required=False, widget=box)
        case "choices":
            options = [(each.value, each.label) for each in element.choices]
            return forms.MultipleChoiceField(label=element.label, choices=options, widget=Checkboxes(), required=False)
        case "choice":
            choices = [("", "Not answered"), *((each.value, each.label) for each in element.choices)]
            normal = next((each.value for each in element.choices if each.tone == "good"), False)
            return Choice(element.label, choices, widget=forms.Select({"data-normal": normal}), help_text=element.hint)
    if element.comments_on:
        widget = forms.TextInput({"placeholder": "Comment", "aria-label": element.label})
        return Text(element.label, max_length=1000, widget=widget)
    return Note(element.label, rows=2, help_text=element.hint)


class _ReadingsForm(Form):
    elements: dict[str, Element]

    source = Choice("How it came in", [(each.value, each.label) for each in (Report.Source.PHONE, Report.Source.RADIO)])
    reported_by = Text("Who reported it")
    occurred_at = Moment("Time of the report", help_text="Leave blank if it is now.")
    override_reason = Text("Reason to accept a tenfold jump", max_length=1000)
    no_change = forms.BooleanField(label="No change", required=False, help_text="Reconfirms the last answers.")

    def __init__(self, data: Any, *, standing: Standing, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self.standing = standing

    def was_shown(self, key: str) -> bool:
        return bool(self.standing.value(key))

    def unchanged(self, answers: dict[str, Any]) -> list[str]:
        own = [key for key, each in self.elements.items() if key not in answers and not each.administrator_only]
        return own if self.cleaned_data.pop("no_change", False) else []

    def clean(self) -> None:
        """Leave `values` and `unchanged`, as `submit_report` takes them."""
        answers = {key: self.cleaned_data.pop(key, None) for key in self.elements}
        # Sending an empty text where there was one takes it back, such as a need that has been met.
        answers = {
            key: value
            for key, value in answers.items()
            if value not in (None, "", [])
            or (self.elements[key].type == "text" and self.was_shown(key) and self.data.get(key) == "")
        }
        unchanged = self.unchanged(answers)
        at = self.cleaned_data.get("occurred_at") or timezone.now()
        for key, message in rules.impossibilities(answers, self.elements, self.standing, at):
            self.add_error(key, message)
        values = {key: value for key, value in answers.items() if key not in unchanged}
        self.cleaned_data |= {"values": values, "unchanged": unchanged}


class _ReadingsPage(_ReadingsForm):
    """Opens with the last answers, except the counts that patients have arrived against since."""

    def __init__(
        self, data: Any, *, standing: Standing, by_staff: bool, read_again: Callable[[], Standing] | None = None
    ) -> None:
        stored = Stored(lambda: self._shown(read_again() if read_again else standing), self._shown(standing))
        super().__init__(data, standing=standing, initial=stored)
        reported = [key for key in self.elements if key in standing.readings]
        self.to_recount = [standing.figure(self.elements[key]) for key in reported if key not in stored]
        self.fields["source"].required = True
        if not by_staff:
            del self.fields["source"], self.fields["occurred_at"]
            self.fields["reported_by"].label = "Your name (optional)"

    def _shown(self, standing: Standing) -> dict[str, Any]:
        current = standing.readings.keys() - standing.arrived.keys()
        return {key: standing.value(key) for key in self.elements if key in current}

    def was_shown(self, key: str) -> bool:
        """A box that opened empty cannot take back what someone else has reported since."""
        return bool(self.opened.get(key))

    def unchanged(self, answers: dict[str, Any]) -> list[str]:
        self.cleaned_data.pop("no_change", None)
        return [key for key in answers if key in self.untouched]

    def clean(self) -> None:
        # A box that was left empty does not confirm what someone else has reported since.
        for key in self.untouched & self.elements.keys():
            if not self.was_shown(key):
                self.cleaned_data.pop(key, None)
        super().clean()

    @property
    def groups(self) -> dict[str, list[dict[str, Any]]]:
        """Rows by group. An available count shares its row with its total."""
        totals = {element.total for element in self.elements.values()}
        groups: dict[str, list[dict[str, Any]]] = {}
        for key, element in self.elements.items():
            if key not in totals and not element.comments_on:
                fields = [self[key], *([self[element.total]] if element.total in self.elements else [])]
                label = re.sub(" available$", "", element.label) if len(fields) > 1 else element.label
                row: dict[str, Any] = {"label": label, "fields": fields, "figure": self.standing.figure(element)}
                row["comment"] = self[f"{key}_comment"] if f"{key}_comment" in self.elements else None
                groups.setdefault(element.group, []).append(row)
        return groups


@lru_cache(64)
def _build(elements: tuple[Element, ...], base: type) -> Any:
    declared = {element.key: field_for(element) for element in elements}
    return type("ReadingsForm", (base,), {**declared, "elements": {each.key: each for each in elements}})


def readings_form(elements: Sequence[Element], *, page: bool = False) -> Any:
    return _build(tuple(elements), _ReadingsPage if page else _ReadingsForm)


class ElementForm(Form):
    label = Text("What to ask", required=True, max_length=100, help_text="Like “Units of O-negative blood”.")
    type = Choice(
        "Kind of answer", [("count", "A number"), ("choice", "One of a list"), ("text", "Words")], required=True
    )
    options = Lines("The answers in the list", help_text="Only for “One of a list”. One on each line.")
    asked_of = Choice(
        "Who answers",
        [("facility", "Every facility"), ("hospital", "Hospitals"), ("ems_agency", "EMS agencies")],
        initial="facility",
    )


class ApiElementForm(ElementForm):
    key = forms.RegexField(
        r"^[a-z][a-z0-9_]{0,69}$", label="Key", required=False, help_text="By default, from the label."
    )


class CapacityUploadForm(Form):
    file = Spreadsheet()
    as_of = Moment("When the figures were true", help_text="Like 07:00, or 12/20 07:00. Needed unless each row says.")
