import re
import zoneinfo
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django import forms

from apps.directory.counties import county_key, county_name
from apps.directory.fields import ListedOrganization
from apps.directory.models import (
    ABILITIES,
    EMS,
    FACILITIES,
    TRAUMA_LEVELS,
    HealthSystem,
    Kind,
    Organization,
    Region,
    Specialty,
)
from apps.ui.editing import Stored
from apps.ui.fields import Choice, Count, Emails, Lines, Note, Spreadsheet, Suggestions, Text, YesNo
from apps.ui.forms import Form

US_ZONES = {
    "America/New_York": "Eastern",
    "America/Chicago": "Central",
    "America/Denver": "Mountain",
    "America/Phoenix": "Arizona",
    "America/Los_Angeles": "Pacific",
    "America/Anchorage": "Alaska",
    "Pacific/Honolulu": "Hawaii",
    "America/Puerto_Rico": "Atlantic",
}
_OVERDUE = ["overdue_red", "overdue_yellow", "overdue_green", "overdue_offer"]


def _zones() -> list[Any]:
    others = sorted(zone for zone in zoneinfo.available_timezones() - set(US_ZONES) if "/" in zone)
    return [
        ("", "Choose a time zone"),
        ("United States", [(zone, f"{name} ({zone})") for zone, name in US_ZONES.items()]),
        ("All others", [(zone, zone) for zone in ["UTC", *others]]),
    ]


def county_choices() -> list[tuple[str, str]]:
    return [(county, county) for county in Region.current().counties]


def suggested_counties() -> list[str]:
    return Region.current().counties


class CountyList(Lines):
    def clean(self, value: Any) -> list[str]:
        parts = (part for line in super().clean(value) for part in re.split("[,;]", line) if part.strip())
        return sorted({county_key(part): county_name(part, []) for part in parts}.values())


class Level(forms.TypedChoiceField):
    def __init__(self, label: str) -> None:
        choices = [("", "None listed"), *TRAUMA_LEVELS]
        super().__init__(label=label, choices=choices, coerce=int, empty_value=None, required=False)


class Degrees(forms.FloatField):
    widget = forms.TextInput

    def __init__(self, label: str, limit: int) -> None:
        super().__init__(label=label, min_value=-limit, max_value=limit, required=False)


class RegionNameForm(Form):
    name = Text("Region name", required=True)
    time_zone = Choice(
        "Time zone",
        _zones,
        required=True,
        widget=forms.Select,
        help_text="Every screen, mail and sheet uses it.",
    )
    counties = CountyList("Counties", required=True, rows=5, help_text="One on each line, or with commas between.")
    coalition_email = Emails("Coalition mailbox (optional)", help_text="Each new request is emailed here at once.")


class RegionForm(RegionNameForm):
    contact_phone = Text("Number to call for transfers", help_text="Usually 311's. A new activation starts with it.")
    mail_full_form = forms.BooleanField(
        label="Put the full 311 form in that mail",
        required=False,
        help_text="Off, the mail holds only the tracking id, color, origin and a link. "
        "On, names and injuries travel through your mail provider.",
    )
    referral_wording = Note("What to tell a caller whose patient is not a mass casualty victim", required=True)
    export_minutes = Count("Minutes between exports", required=True, min_value=1, max_value=1440)
    thin_after_days = Count(
        "Thin old versions after this many days",
        min_value=1,
        max_value=3650,
        help_text="Each day's last is kept, and any that someone asked for. Blank keeps all. No record is deleted.",
    )
    overdue_red = Count("Red or unknown", required=True, min_value=1, max_value=1440)
    overdue_yellow = Count("Yellow", required=True, min_value=1, max_value=1440)
    overdue_green = Count("Green", required=True, min_value=1, max_value=1440)
    overdue_offer = Count("An unanswered offer", required=True, min_value=1, max_value=1440)
    ground_mph = Count("Ground speed, mph", required=True, min_value=5, max_value=100)
    air_mph = Count("Air speed, mph", required=True, min_value=50, max_value=400)
    lift_minutes = Count("Minutes to lift off", required=True, max_value=120)
    level_one_minutes = Count("Minutes to a Level I", required=True, min_value=1, max_value=240)
    level_two_minutes = Count("Minutes to a nearer Level II", required=True, min_value=1, max_value=240)
    child_age = Count("Oldest age of a child", required=True, max_value=21)
    fall_feet = Count("A high fall is over, in feet", min_value=3, max_value=100, initial=10)
    links_off = forms.BooleanField(
        label="Turn off answering by link",
        required=False,
        help_text="Hospitals and crews then answer with an account, or by phone. Links already sent stop working.",
    )
    link_hours = Count("Hours that a link lasts", min_value=4, max_value=720)
    chase_minutes = Count("Minutes before chasing an answer", min_value=1, max_value=60)
    idle_minutes = Count(
        "Idle minutes before sign-out",
        required=True,
        min_value=5,
        max_value=720,
        help_text="Users are warned 2 minutes ahead.",
    )
    require_two_step = forms.BooleanField(
        label="Require two-step sign-in",
        required=False,
        help_text="Each user sets up an authenticator app at their next sign-in. Do not turn this on in mid-incident.",
    )

    layout = {
        "Region": ["name", "time_zone", "counties"],
        "311 intake": ["contact_phone", "coalition_email", "mail_full_form", "referral_wording"],
        "Minutes at one step before a patient is overdue": _OVERDUE,
        "Tracking log": ["export_minutes", "thin_after_days"],
        "Travel estimates": ["ground_mph", "air_mph", "lift_minutes"],
        "Limits in the field protocol": ["level_one_minutes", "level_two_minutes", "child_age", "fall_feet"],
        "Reaching people": ["link_hours", "chase_minutes", "links_off"],
        "Signing in": ["idle_minutes", "require_two_step"],
    }
    widths = dict.fromkeys([*_OVERDUE, "export_minutes", "link_hours", "chase_minutes"], 3)
    widths |= dict.fromkeys([*layout["Travel estimates"], *layout["Limits in the field protocol"], "idle_minutes"], 2)

    def clean(self) -> None:
        # Left blank, these stay as they are.
        for name in ("fall_feet", "link_hours", "chase_minutes"):
            if self.cleaned_data.get(name) is None:
                self.cleaned_data.pop(name, None)


class OrganizationForm(Form):
    """The rules for a directory entry, whether typed, imported or sent to the API."""

    name = Text("Name", required=True)
    short_name = Text("Short name", max_length=30, help_text="What staff call it, like ORMC. The desks show this.")
    kind = Choice("Type", Kind.choices, required=True, widget=forms.Select)
    active = forms.BooleanField(
        label="Open",
        required=False,
        initial=True,
        help_text="A closed entry gets no notices and keeps its history.",
    )
    contact_name = Text("Point of contact")
    phone = Text("Phone")
    email = Emails("Email", help_text="Notices go to each address here. Put commas between them.")
    address = Text("Address")
    city = Text("City")
    county = Text("County", widget=Suggestions(suggested_counties))
    state = Text("State")
    zip_code = Text("ZIP code")
    latitude = Degrees("Latitude", 90)
    longitude = Degrees("Longitude", 180)
    specialty = Choice("Specialty", [("", "Unknown"), *Specialty.choices], widget=forms.Select)
    beds = Count("Licensed beds")
    trauma_level = Level("Adult trauma level")
    pediatric_trauma_level = Level("Pediatric trauma level")
    burn_center = YesNo("Burn center")
    helipad = YesNo("Helipad")
    emergency_department = YesNo(ABILITIES["emergency_department"])
    obstetrics = YesNo(ABILITIES["obstetrics"])
    neonatal_icu = YesNo(ABILITIES["neonatal_icu"])
    pediatrics = YesNo(ABILITIES["pediatrics"])
    dialysis = YesNo(ABILITIES["dialysis"])
    psychiatry = YesNo(ABILITIES["psychiatry"])
    critical_teams = Count(
        "Critical patients at once", min_value=1, max_value=100, help_text="Blank for the usual at its trauma level."
    )
    health_system = Text("Health system", widget=Suggestions(lambda: HealthSystem.objects.all()))
    transfer_center_phone = Text("Transfer center phone", help_text="Shared by the whole health system.")
    operated_by = ListedOrganization(
        "Operated or dispatched by", EMS, required=False, help_text="Its users can update this entry's statuses."
    )
    hifld_id = Text("HIFLD id")
    cms_id = Text("CMS id")
    state_id = Text("State id")
    local_id = Text("Local id")

    layout = {
        "Organization": ["name", "short_name", "kind", "active"],
        "Contact": ["contact_name", "phone", "email"],
        "Location": ["address", "city", "county", "state", "zip_code", "latitude", "longitude"],
        "For facilities": [
            *("specialty", "beds", "trauma_level", "pediatric_trauma_level", "burn_center", "helipad"),
            *(*ABILITIES, "critical_teams"),
            *("health_system", "transfer_center_phone"),
        ],
        "For agencies, aircraft and assets": ["operated_by"],
        "Ids in other systems": ["hifld_id", "cms_id", "state_id", "local_id"],
    }
    widths = {
        **dict.fromkeys([*layout["For facilities"], *layout["Ids in other systems"], "contact_name", "phone"], 3),
        **dict.fromkeys(layout["Location"][1:], 2),
        "name": 4,
        "short_name": 2,
        "kind": 2,
    }

    @classmethod
    def initial_from(cls, record: Any) -> dict[str, Any]:
        return super().initial_from(record) | {"health_system": str(record.health_system or "")}

    def clean(self) -> None:
        if self.cleaned_data.get("transfer_center_phone") and not self.cleaned_data.get("health_system"):
            self.add_error("health_system", "Name the health system that this transfer center serves.")
        elif "transfer_center_phone" not in self.changed_data:
            # It is the old health system's, and must not follow the entry into a new one.
            self.cleaned_data.pop("transfer_center_phone", None)


class DrivingTimeForm(Form):
    one = ListedOrganization("Between", FACILITIES)
    other = ListedOrganization("And", FACILITIES)
    minutes = Count("Minutes by road", required=True, max_value=1440, help_text="0 goes back to the estimate.")

    widths = {"one": 3, "other": 3, "minutes": 2}


class RosterUploadForm(Form):
    file = Spreadsheet()
    state = Text("State (optional)", help_text="Two letters, like FL. Needed for a national roster.")
    only_region = forms.BooleanField(label="Take only rows in this region's counties", required=False, initial=True)

    widths = {"state": 3}


def stored_cells(organizations: dict[int, Organization], names: Iterable[str], *, saved: bool = True) -> Stored:
    """For a grid with a field like "email-12" for each name and organization."""

    def cells(rows: dict[int, Organization]) -> dict[str, Any]:
        return {f"{name}-{number}": getattr(each, name) for number, each in rows.items() for name in names}

    return Stored(
        lambda: cells(Organization.objects.in_bulk(organizations) if saved else organizations), cells(organizations)
    )


class DetailsForm(Form):
    """What public rosters lack, asked for many organizations at once. Each is known by its id, or its row in a file."""

    columns = ("email", "burn_center", "pediatric_trauma_level")

    def __init__(self, data: Any, organizations: Iterable[tuple[int, Organization]], *, by_id: bool = False) -> None:
        self.organizations = dict(organizations)
        super().__init__(data, initial=stored_cells(self.organizations, self.columns, saved=by_id))
        for number, each in self.organizations.items():
            asked: dict[str, forms.Field] = {"email": Emails("Email")}
            if each.kind == Kind.HOSPITAL:
                asked["burn_center"] = YesNo("Burn center", widget=forms.Select)
                asked["pediatric_trauma_level"] = Level("Pediatric trauma level")
            for name, field in asked.items():
                field.label = field.widget.attrs["aria-label"] = f"{field.label} for {each}"
                self.fields[f"{name}-{number}"] = field

    @property
    def rows(self) -> list[tuple[Organization, list[forms.BoundField | None]]]:
        return [
            (each, [self[key] if (key := f"{name}-{number}") in self.fields else None for name in self.columns])
            for number, each in self.organizations.items()
        ]

    def answers(self) -> dict[int, dict[str, Any]]:
        """Only what was filled in: this form never erases."""
        answers: dict[int, dict[str, Any]] = defaultdict(dict)
        for key, value in self.cleaned_data.items():
            name, _, number = key.partition("-")
            if value not in (None, "", self.initial.get(key)):
                answers[int(number)][name] = value
        return answers
