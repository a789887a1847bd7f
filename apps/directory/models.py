from contextlib import AbstractContextManager
from datetime import timedelta
from typing import Any, ClassVar

from django.db import models
from django.urls import reverse
from django.utils import timezone

from apps.audit.models import NotWithdrawn, Tracked, keep_history
from apps.audit.prepared import prepared
from apps.audit.remembering import once
from apps.directory.casing import ordinary, shortened

TRAUMA_LEVELS = [(1, "Level I"), (2, "Level II"), (3, "Level III"), (4, "Level IV"), (5, "Level V")]


class Region(Tracked):
    """The one region that an installation serves."""

    name = models.TextField()
    time_zone = models.TextField(default="UTC")
    counties = models.JSONField(default=list)
    coalition_email = models.TextField("coalition mailbox", blank=True)
    contact_phone = models.TextField("number to call for transfers", blank=True)
    mail_full_form = models.BooleanField("mail the full 311 form", default=False)
    referral_wording = models.TextField(
        default="This line is only for victims of the mass casualty incident. "
        "Please call the hospital transfer center, which will handle this patient."
    )
    export_minutes = models.PositiveIntegerField("minutes between exports", default=15)
    thin_after_days = models.PositiveIntegerField("days before old logs are thinned", null=True)
    tests_monthly = models.BooleanField("a test alert goes out monthly", default=False)
    overdue_red = models.PositiveIntegerField("red overdue after", default=10)
    overdue_yellow = models.PositiveIntegerField("yellow overdue after", default=30)
    overdue_green = models.PositiveIntegerField("green overdue after", default=60)
    overdue_offer = models.PositiveIntegerField("offer unanswered after", default=10)
    ground_mph = models.PositiveIntegerField("ground speed", default=40)
    air_mph = models.PositiveIntegerField("air speed", default=130)
    lift_minutes = models.PositiveIntegerField("minutes to lift off", default=15)
    level_one_minutes = models.PositiveIntegerField("minutes to a Level I", default=60)
    level_two_minutes = models.PositiveIntegerField("minutes to a nearer Level II", default=20)
    child_age = models.PositiveIntegerField("oldest age of a child", default=15)
    fall_feet = models.PositiveIntegerField("a high fall is over, in feet", default=10)
    links_off = models.BooleanField("answering by link is off", default=False)
    link_hours = models.PositiveIntegerField("hours that a link lasts", default=48)
    chase_minutes = models.PositiveIntegerField("minutes before chasing an answer", default=2)
    idle_minutes = models.PositiveIntegerField("signed out when idle for", default=60)
    require_two_step = models.BooleanField("two-step sign-in required", default=False)
    is_demo = models.BooleanField(default=False, editable=False)

    history = keep_history()

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_region")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def current(cls) -> "Region":
        """The region, or its unnamed defaults before set-up."""
        return once(cls, lambda: next(iter(_regions()), None) or cls(pk=1))

    def local_time(self) -> AbstractContextManager[None]:
        return timezone.override(self.time_zone)

    def patience(self, triage: str) -> timedelta:
        """How long a patient may wait at one step. An unknown color counts as red."""
        minutes = {"yellow": self.overdue_yellow, "green": self.overdue_green}.get(triage, self.overdue_red)
        return timedelta(minutes=minutes)


@prepared
def _regions() -> Any:
    return Region.objects.all()


class HealthSystem(Tracked):
    name = models.TextField(unique=True)
    transfer_center_phone = models.TextField(blank=True)

    history = keep_history()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Kind(models.TextChoices):
    HOSPITAL = "hospital", "Hospital"
    FREESTANDING_ED = "freestanding_ed", "Free-standing ED"
    URGENT_CARE = "urgent_care", "Urgent care"
    LONG_TERM_CARE = "long_term_care", "Long-term care"
    ALTERNATE_CARE = "alternate_care", "Alternate care site"
    EMS_AGENCY = "ems_agency", "EMS agency"
    DISPATCH = "dispatch", "Dispatch center"
    AIRCRAFT = "aircraft", "Aircraft"
    DEPLOYABLE = "deployable", "Deployable asset"
    COUNTY_ESF8 = "county_esf8", "County ESF-8"
    STATE_ESF8 = "state_esf8", "State ESF-8"
    STATE_CELL = "state_cell", "State coordination cell"
    EMERGENCY_MANAGEMENT = "emergency_management", "Emergency management"
    PARTNER = "partner", "Other partner"


FACILITIES = [Kind.HOSPITAL, Kind.FREESTANDING_ED, Kind.URGENT_CARE, Kind.LONG_TERM_CARE, Kind.ALTERNATE_CARE]
EMS = [Kind.EMS_AGENCY, Kind.DISPATCH]
STATE = [Kind.STATE_ESF8, Kind.STATE_CELL]
CONTACTS = [Kind.COUNTY_ESF8, *STATE, Kind.EMERGENCY_MANAGEMENT, Kind.PARTNER]
REPORTERS = [*FACILITIES, Kind.EMS_AGENCY]
ASSETS = [Kind.AIRCRAFT, Kind.DEPLOYABLE]
ON_THE_BOARD = [*REPORTERS, *ASSETS]

# What a hospital can do, beside trauma and burns.
ABILITIES = {
    "emergency_department": "Emergency department",
    "obstetrics": "Obstetrics",
    "neonatal_icu": "Neonatal ICU",
    "pediatrics": "Pediatrics",
    "dialysis": "Dialysis",
    "psychiatry": "Psychiatry",
}


class Specialty(models.TextChoices):
    GENERAL = "general", "General acute care"
    CRITICAL_ACCESS = "critical_access", "Critical access"
    CHILDREN = "children", "Children's"
    WOMEN = "women", "Women's"
    PSYCHIATRIC = "psychiatric", "Psychiatric"
    REHABILITATION = "rehabilitation", "Rehabilitation"
    MILITARY = "military", "Military or veterans"
    OTHER = "other", "Other specialty"


class Organization(Tracked):
    """A facility, an EMS agency or a county contact. Blank and null mean unknown."""

    kind = models.CharField("type", max_length=30, choices=Kind, default=Kind.HOSPITAL)
    name = models.TextField()
    short_name = models.TextField(blank=True)
    active = models.BooleanField("open", default=True)
    address = models.TextField(blank=True)
    city = models.TextField(blank=True)
    county = models.TextField(blank=True)
    state = models.TextField(blank=True)
    zip_code = models.TextField("ZIP code", blank=True)
    latitude = models.FloatField(null=True)
    longitude = models.FloatField(null=True)
    # Whether it is only the middle of the ZIP code.
    position_is_approximate = models.BooleanField(default=False)
    contact_name = models.TextField("point of contact", blank=True)
    phone = models.TextField(blank=True)
    email = models.TextField(blank=True)

    specialty = models.CharField(max_length=30, choices=Specialty, blank=True)
    trauma_level = models.PositiveSmallIntegerField("adult trauma level", choices=TRAUMA_LEVELS, null=True)
    pediatric_trauma_level = models.PositiveSmallIntegerField(choices=TRAUMA_LEVELS, null=True)
    burn_center = models.BooleanField(null=True)
    emergency_department = models.BooleanField(null=True)
    obstetrics = models.BooleanField(null=True)
    neonatal_icu = models.BooleanField("neonatal ICU", null=True)
    pediatrics = models.BooleanField(null=True)
    dialysis = models.BooleanField(null=True)
    psychiatry = models.BooleanField(null=True)
    critical_teams = models.PositiveSmallIntegerField("critical patients at once", null=True)
    # Whether an administrator has checked what it can do.
    abilities_confirmed = models.BooleanField(default=False)
    helipad = models.BooleanField(null=True)
    beds = models.PositiveIntegerField("licensed beds", null=True)
    health_system = models.ForeignKey(HealthSystem, models.PROTECT, null=True, related_name="members")

    operated_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")

    hifld_id = models.TextField("HIFLD id", blank=True)
    cms_id = models.TextField("CMS id", blank=True)
    state_id = models.TextField(blank=True)
    local_id = models.TextField(blank=True)
    # The public roster that first listed it, if any. Other public rosters only fill its blanks.
    source = models.TextField(blank=True, editable=False)
    # What that roster last said. Saying it again does not undo a correction made here.
    source_values = models.JSONField(default=dict, editable=False)
    # Added by an import that was taken back. Only its history is left.
    withdrawn = models.BooleanField(default=False)

    objects: ClassVar[models.Manager["Organization"]] = NotWithdrawn()
    history = keep_history()

    class Meta:
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return ordinary(self.name)

    def get_absolute_url(self) -> str:
        return reverse("organization", args=[self.pk])

    @property
    def label(self) -> str:
        """For where there is little room."""
        return self.short_name or shortened(str(self))

    @property
    def is_facility(self) -> bool:
        return self.kind in FACILITIES

    @property
    def any_trauma_level(self) -> int | None:
        return self.trauma_level or self.pediatric_trauma_level

    @property
    def position(self) -> tuple[float, float] | None:
        return None if self.latitude is None or self.longitude is None else (self.latitude, self.longitude)

    @property
    def answers_to(self) -> list[int]:
        """Itself, whoever operates it, and whoever dispatches them."""
        operator = self.operated_by
        return list(filter(None, [self.pk, operator and operator.pk, operator and operator.operated_by_id]))  # type: ignore[list-item]

    @property
    def email_addresses(self) -> list[str]:
        return self.email.split(", ") if self.email else []

    @property
    def lacks_details(self) -> bool:
        """Whether it is missing what public rosters never say."""
        return self.active and (not self.email or (self.kind == Kind.HOSPITAL and self.burn_center is None))

    @property
    def full_address(self) -> str:
        return ", ".join(filter(None, [self.address, self.city, f"{self.state} {self.zip_code}".strip()]))

    @property
    def transfer_center_phone(self) -> str:
        return self.health_system.transfer_center_phone if self.health_system else ""

    @property
    def description(self) -> str:
        if self.kind == Kind.HOSPITAL and self.specialty not in ("", Specialty.GENERAL):
            return f"{self.get_specialty_display()} hospital"
        return self.get_kind_display()

    @property
    def abilities(self) -> list[tuple[str, bool | None]]:
        return [(label, getattr(self, name)) for name, label in ABILITIES.items()]

    @property
    def capabilities(self) -> list[str]:
        listed = [
            self.trauma_level and f"{self.get_trauma_level_display()} trauma",
            self.pediatric_trauma_level and f"Pediatric {self.get_pediatric_trauma_level_display()}",
            self.burn_center and "Burn center",
            self.helipad and "Helipad",
        ]
        return [each for each in listed if isinstance(each, str)]


class DrivingTime(Tracked):
    """A driving time between two facilities, either way, that replaces the estimate. Zero withdraws it."""

    one = models.ForeignKey(Organization, models.PROTECT, related_name="+")
    other = models.ForeignKey(Organization, models.PROTECT, related_name="+")
    minutes = models.PositiveIntegerField()

    history = keep_history()

    def __str__(self) -> str:
        return f"{self.one} and {self.other}"
