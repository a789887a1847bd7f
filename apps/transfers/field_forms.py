"""The optional field assessment, and a crash notification's body."""

from typing import Any

from django import forms

from apps.clinical.fields import Gcs
from apps.directory.fields import ListedOrganization
from apps.directory.forms import Degrees
from apps.directory.models import Kind, Region
from apps.placement.findings import ANATOMIC, IMMEDIATE, MECHANISM
from apps.ui.fields import Checkboxes, Choice, Count, Moment, Note, Text, YesNo
from apps.ui.forms import Form


def _ticks(label: str, choices: dict[str, str]) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=label, choices=list(choices.items()), widget=Checkboxes(hints={}), required=False
    )


class AssessmentFields(Form):
    immediate = _ticks("Go at once if", IMMEDIATE)
    scene_location = Text("Scene")
    latitude = Degrees("Latitude", 90)
    longitude = Degrees("Longitude", 180)
    crew_unit = Text("Unit")
    run_number = Text("Run number")
    minutes_to_level_one = Count("Crew's minutes to the closest Level I", max_value=600)
    dispatched_at = Moment("Dispatched")
    on_scene_at = Moment("First contact")
    left_scene_at = Moment("Left the scene")
    physiologic = YesNo("Crew says: meets physiologic criteria")
    mental_status_only = forms.BooleanField(label="Only by mental status; vital signs are stable", required=False)
    gcs = Gcs()
    respiratory_rate = Text("Respiratory rate", reads="respiratory_rate")
    anatomic = _ticks("Anatomic findings", ANATOMIC)
    mechanism = _ticks("Mechanism", MECHANISM)
    pregnant = YesNo("Pregnant")
    stemi = forms.BooleanField(label="STEMI", required=False)
    discretion_reason = Text("Crew's discretion: their reason", max_length=1000)
    chosen_facility = ListedOrganization(
        "The patient insists on", [Kind.HOSPITAL, Kind.FREESTANDING_ED], required=False
    )
    chief_complaint = Text("Chief complaint")
    dispatch_code = Text("Dispatch code")
    treatments = _ticks("Treatment", {"c-spine": "C-spine", "intubated": "Intubated", "IV": "IV"})
    medications = Note("Medications and other treatment", rows=2)

    widths = {
        **dict.fromkeys(["scene_location", "latitude", "longitude", "crew_unit", "run_number", "gcs"], 2),
        **dict.fromkeys(
            ["dispatched_at", "on_scene_at", "left_scene_at", "respiratory_rate", "minutes_to_level_one"], 2
        ),
        **dict.fromkeys(["discretion_reason", "chosen_facility", "chief_complaint", "dispatch_code"], 3),
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        mechanism: Any = self.fields["mechanism"]
        mechanism.choices = lambda: (MECHANISM | {"fall": f"Fall of over {Region.current().fall_feet} feet"}).items()

    @classmethod
    def initial_from(cls, record: Any) -> dict[str, Any]:
        initial = super().initial_from(record)
        return initial | {"gcs": record.gcs_typed or str(record.gcs or "")} if record else initial

    def given(self) -> dict[str, Any]:
        """Nothing, unless something was filled in."""
        values = self.values()
        return values if any(value not in (None, "", [], False) for value in values.values()) else {}

    def answered(self) -> dict[str, Any]:
        """Without what was left blank or unticked."""
        return {
            name: value
            for name, value in self.given().items()
            if value not in (None, "", []) and (value is not False or isinstance(self.fields[name], YesNo))
        }


class CrashForm(Form):
    message_id = Text("The provider's id for this crash", help_text="Sent again, it updates the same alert.")
    delta_v = forms.FloatField(label="Change in velocity", min_value=-1000, max_value=1000, required=False)
    delta_v_unit = Text("Its unit", help_text="mph, km/h, m/s or ft/s.")
    direction_of_force = Text("Principal direction of force", help_text="As a clock position.")
    belted = YesNo("Every occupant is belted")
    multiple_impacts = YesNo("Multiple impacts")
    vehicle_type = Text("Vehicle")
    location = Text("Location in words")
    latitude = Degrees("Latitude", 90)
    longitude = Degrees("Longitude", 180)
    risk_percent = forms.FloatField(
        label="The provider's risk of severe injury, 0 to 100", min_value=0, max_value=100, required=False
    )
    severe_injury = YesNo("The provider's severe-injury flag")
    occupant_age = Count("The oldest occupant's age", max_value=125)
    occupant_injured = YesNo("An occupant reports an injury")
    voice_response = Choice("Voice response", [("clear", "Clear"), ("unclear", "Unclear"), ("none", "None")])
