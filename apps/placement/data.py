"""What the advice knows of a patient, a facility and the region. None always means unknown."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Position = tuple[float, float]
# Lower is more urgent. Red, and an unknown color, are 0.
URGENCY = {"yellow": 1, "green": 2}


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

    @property
    def is_red(self) -> bool:
        return self.triage in ("red", "")

    @property
    def urgency(self) -> int:
        return URGENCY.get(self.triage, 0)

    @property
    def needs(self) -> tuple[str, ...]:
        """What the patient takes at a facility. An unknown color takes a red slot."""
        return (self.bed_type, *(["ventilator"] if self.ventilator else []), self.triage or "red")

    def is_child(self, limits: Limits) -> bool:
        return self.age is not None and int(self.age) <= limits.child_age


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

    @property
    def has_emergency_physician(self) -> bool:
        return self.kind in ("hospital", "freestanding_ed") and self.specialty not in ("psychiatric", "rehabilitation")

    def lacks(self, *services: str) -> bool:
        return any(self.services.get(each) is False for each in services)
