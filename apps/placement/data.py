"""What the advice knows of a patient, a facility and the region. None always means unknown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from apps.clinical.risks import Risk, high_risks
from apps.clinical.vitals import Vitals
from apps.placement.kinds import Casualty, kind_of
from apps.placement.names import suggested_by

Position = tuple[float, float]
# Lower is more urgent. Red, and an unknown color, are 0.
URGENCY = {"yellow": 1, "green": 2}
COLOR_OF_URGENCY = ("red", "yellow", "green")
INTENSIVE_BEDS = ("icu", "pediatric_icu", "nicu", "burn")
NEWBORN_YEARS = 28 / 365
# From here on, a pregnancy is cared for on a labor ward.
VIABLE_WEEKS = 20
# How many critical patients a facility can work on at once, by trauma level, unless it says.
USUAL_TEAMS = {1: 5, 2: 3, 3: 2}


@dataclass(frozen=True)
class Limits:
    """The region's settings."""

    ground_mph: int = 40
    air_mph: int = 130
    lift_minutes: int = 15
    level_one_minutes: int = 60
    level_two_minutes: int = 20
    child_age: int = 15
    # Known driving times, by the pair of directory ids.
    known_minutes: Mapping[frozenset[int], int] = field(default_factory=dict)
    fall_feet: int = 10


@dataclass(frozen=True)
class Findings:
    """A crew's assessment in the field."""

    immediate: frozenset[str] = frozenset()
    physiologic: bool | None = None
    # The physiologic criterion is altered mental status alone, with stable vital signs.
    mental_status_only: bool = False
    gcs: int | None = None
    anatomic: frozenset[str] = frozenset()
    mechanism: frozenset[str] = frozenset()
    pregnant: bool | None = None
    discretion: bool = False
    stemi: bool = False
    minutes_since_contact: float | None = None
    # The crew's own estimate to the closest Level I, which replaces ours.
    minutes_to_level_one: int | None = None
    chosen_site: int | None = None
    # False when the scene has no coordinates of its own.
    located: bool = True


@dataclass(frozen=True)
class Case:
    """The one picture of a patient. All advice and every concern is worked out from this alone."""

    triage: str = ""
    level: str = ""
    age: float | None = None
    ventilator: bool | None = None
    severe_burns: bool | None = None
    head_injury: bool | None = None
    penetrating_injury: bool | None = None
    long_bone_fractures: bool | None = None
    mentions_burns: bool = False
    bed_type: str = ""
    on_the_way: frozenset[str] = frozenset()

    origin: int | None = None
    position: Position | None = None
    at_a_facility: bool = False
    helipad: bool | None = None
    health_system: int | None = None
    # Why each facility declined, by id.
    declined: tuple[tuple[int, str], ...] = ()
    # For a repatriation: a facility's name, or "alternate_care", or "home", or "anywhere".
    going_back_to: str = ""
    findings: Findings | None = None

    vitals: Vitals = field(default_factory=Vitals)
    # "injured", "ill" or blank.
    cause: str = ""
    burn_percent: int | None = None
    inhalation: bool | None = None
    pregnant: bool | None = None
    weeks_pregnant: int | None = None
    newborn: bool | None = None
    dialysis: bool | None = None
    chest_pain: bool | None = None
    stroke: bool | None = None
    medical_emergency: bool | None = None
    psychiatric: bool | None = None
    long_term_care: bool | None = None
    # The same patient, if the danger words in the notes are true, and those words.
    if_confirmed: "Case | None" = None
    quotes: tuple[str, ...] = ()

    origin_name: str = ""
    origin_trauma_level: int | None = None
    # Helicopters that this patient could have, and the wait for an ambulance.
    aircraft_free: int | None = None
    ambulance_wait: float = 0

    # An inpatient of a facility that is being emptied, with the kind of bed and the unit that they are in.
    evacuee: bool = False
    bed_needed: str = ""
    ward: str = ""
    # Whether they can travel sitting up, and why they cannot share a vehicle.
    seated: bool = False
    rides_alone: str = ""
    # An ordinary transfer, with the service that its physician asks for and how urgently.
    everyday: bool = False
    service: str = ""
    stated_urgency: int | None = None
    # When nobody knows where the patient is: the name and position of where the incident is.
    near: tuple[str, Position] | None = None
    stated_kind: Casualty | None = None

    @cached_property
    def kind(self) -> Casualty:
        return self.stated_kind or kind_of(vars(self))

    @property
    def needs_an_intensive_bed(self) -> bool:
        return self.bed_needed in INTENSIVE_BEDS

    @cached_property
    def risks(self) -> tuple[Risk, ...]:
        return high_risks(self.vitals, self.age)

    @cached_property
    def is_unstable(self) -> bool:
        found = self.findings
        return bool(self.risks or self.ventilator or (found and (found.immediate or found.physiologic)))

    @property
    def is_in_shock(self) -> bool:
        return any(each.sign == "blood_pressure" for each in self.risks)

    @cached_property
    def is_critical(self) -> bool:
        """Whether a resuscitation team is needed on arrival. The tag is not the only evidence."""
        return self.triage == "red" or self.is_unstable or (self.is_red and not self.is_ill)

    @cached_property
    def is_burned(self) -> bool:
        """By the American Burn Association's referral guidance."""
        in_the_field = self.findings and "major_burn" in self.findings.anatomic
        return bool(self.severe_burns or self.inhalation or (self.burn_percent or 0) >= 10 or in_the_field)

    @cached_property
    def is_newborn(self) -> bool:
        return bool(self.newborn) or (self.age is not None and self.age <= NEWBORN_YEARS and self.newborn is None)

    @property
    def needs_obstetrics(self) -> bool:
        return bool(self.pregnant) if self.weeks_pregnant is None else self.weeks_pregnant >= VIABLE_WEEKS

    @cached_property
    def is_ill(self) -> bool:
        """Ill and not injured. In a mass casualty, anyone of whom that is not known is taken to be injured."""
        found = self.findings or Findings()
        if self.penetrating_injury or self.long_bone_fractures or self.is_burned or found.anatomic or found.mechanism:
            return False
        if self.cause:
            # The 311 form's head question also covers a stroke.
            return self.cause == "ill"
        if self.head_injury:
            return False
        unhurt = self.head_injury is self.penetrating_injury is self.long_bone_fractures is self.severe_burns is False
        is_resident = unhurt and self.triage == "green" and not self.is_unstable
        return found.stemi or self.is_newborn or bool(is_resident and (self.psychiatric or self.long_term_care))

    @property
    def goes_by_need(self) -> bool:
        return self.kind.is_inpatient and not self.triage and self.is_ill

    @property
    def is_emergent(self) -> bool:
        """Its own physician says that minutes matter to the body."""
        return self.stated_urgency == 0 and self.service != "psychiatry"

    @property
    def is_red(self) -> bool:
        return self.triage in ("red", "") and not self.goes_by_need

    @property
    def urgency(self) -> int:
        if not self.goes_by_need:
            return URGENCY.get(self.triage, 0)
        return 0 if self.risks else self.kind.urgency(self)

    @property
    def needs(self) -> tuple[str, ...]:
        """What the patient takes at a facility. An unknown color takes a red slot."""
        slot = [] if self.goes_by_need else [self.triage or "red"]
        return (self.bed_type, *(["ventilator"] if self.ventilator else []), *slot)

    def is_child(self, limits: Limits) -> bool:
        return self.is_newborn or (self.age is not None and int(self.age) <= limits.child_age)


@dataclass
class Site:
    id: int
    name: str
    kind: str = "hospital"
    specialty: str = ""
    trauma_level: int | None = None
    pediatric_trauma_level: int | None = None
    burn_center: bool | None = None
    helipad: bool | None = None
    position: Position | None = None
    health_system: int | None = None
    emergency_beds: int | None = None

    intake: str = ""
    readiness: str = ""
    bypass: str = ""
    # True, False or absent, by element key: neurosurgery, ct_scanner, trauma_surgeon, stemi and so on.
    services: Mapping[str, bool] = field(default_factory=dict)
    overloaded: bool = False

    # After holds and arrivals. A resource that was never reported is absent.
    free: dict[str, int] = field(default_factory=dict)
    hours_old: float | None = None
    # Sent there in the last hour, and reds still on their way.
    recent_reds: int = 0
    recent_yellows: int = 0
    reds_inbound: int = 0
    # When each of those reds arrives, in minutes from now. Below zero for one who has.
    red_arrivals: tuple[float, ...] = ()

    # Why it takes nobody, beside its intake status: "destroyed", "evacuating", "without power".
    halted: str = ""
    # True, False or absent: emergency_department, obstetrics, neonatal_icu, pediatrics, dialysis, psychiatry.
    abilities: Mapping[str, bool] = field(default_factory=dict)
    # Whether an administrator has checked its abilities, so that its name is no longer evidence.
    confirmed: bool = False
    stated_teams: int | None = None
    # Grave reports that do not close it, like "Structural damage: Major".
    troubles: tuple[str, ...] = ()
    # How many more of each color it has said that it will take.
    will_take: dict[str, int] = field(default_factory=dict)
    # Its declines for lack of room since it last reported: the bed type, the patient's urgency, and the words to show.
    said_no: tuple[tuple[str, int, str], ...] = ()
    licensed_beds: int | None = None
    # The patients offered to it, on their way or just arrived, by type of bed.
    taking: Mapping[str, int] = field(default_factory=dict)

    @property
    def teams(self) -> int:
        level = min(self.trauma_level or 9, self.pediatric_trauma_level or 9)
        return self.stated_teams or USUAL_TEAMS.get(level, max(min((self.emergency_beds or 0) // 50, 3), 1))

    @property
    def seems(self) -> str:
        """What sort of special hospital its type or its name makes it, or nothing for a general one."""
        if self.specialty not in ("", "general", "critical_access"):
            return self.specialty
        if self.confirmed or self.trauma_level or self.kind != "hospital":
            return ""
        sort = suggested_by(self.name)
        return "" if self.abilities.get("emergency_department") and sort in ("long_term", "other") else sort

    @property
    def has_emergency_physician(self) -> bool:
        if self.kind not in ("hospital", "freestanding_ed") or self.specialty in ("psychiatric", "rehabilitation"):
            return False
        return self.abilities.get("emergency_department", self.seems == "" or self.is_a_childrens_hospital)

    @property
    def is_a_childrens_hospital(self) -> bool:
        """Rosters also list children's clinics, which have no beds."""
        return self.seems == "children" and bool(self.emergency_beds or self.pediatric_trauma_level or self.confirmed)

    def lacks(self, *services: str) -> bool:
        return any(self.services.get(each) is False for each in services)
