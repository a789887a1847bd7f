"""The bridge from our records to the plain data that `placement` advises on."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

from django.db.models import Q

from apps.audit.services import now
from apps.board.selectors import Condition, condition_of, conditions
from apps.capacity.elements import RESOURCES
from apps.capacity.models import pool_of
from apps.capacity.selectors import Figure, shortages
from apps.directory.models import FACILITIES, DrivingTime, Kind, Organization, Region
from apps.directory.selectors import organizations
from apps.incidents.models import Incident
from apps.placement.data import Case, Findings, Limits, Site
from apps.placement.levels import Suggestion, suggest_level, usual_bed_type
from apps.placement.ranking import Option, Ranking, rank
from apps.placement.transport import suggest_asset
from apps.transfers.choices import OPEN, Purpose, ReturnTo, Status
from apps.transfers.models import Assessment, Offer, Request
from apps.transfers.selectors import in_pool
from apps.ui.times import clock

RECENT = timedelta(hours=1)
_SERVICES = ("neurosurgery", "ct_scanner", "trauma_surgeon", "burn_service", "replant", "stemi")
_SETTINGS = ("ground_mph", "air_mph", "lift_minutes", "level_one_minutes", "level_two_minutes", "child_age")


def region_limits() -> Limits:
    region, times = Region.current(), DrivingTime.objects.filter(minutes__gt=0).values_list("one", "other", "minutes")
    known = {frozenset((one, other)): minutes for one, other, minutes in times}
    return Limits(**{name: getattr(region, name) for name in _SETTINGS}, known_minutes=known)


def findings_of(assessment: Assessment) -> Findings:
    contact = assessment.on_scene_at
    return Findings(
        **{name: frozenset(getattr(assessment, name)) for name in ("immediate", "anatomic", "mechanism")},  # type: ignore[arg-type]
        **{
            name: getattr(assessment, name)
            for name in ("physiologic", "mental_status_only", "gcs", "pregnant", "stemi")
        },
        discretion=bool(assessment.discretion_reason),
        minutes_since_contact=(now() - contact).total_seconds() // 60 if contact else None,
        minutes_to_level_one=assessment.minutes_to_level_one,
        located=assessment.position is not None,
        chosen_site=assessment.chosen_facility_id,
    )


def case_of(request: Request, limits: Limits, *, bed_type: str = "") -> Case:
    origin = request.origin if request.origin and request.origin.is_facility else None
    assessment = getattr(request, "assessment", None)
    # A crew is at the scene, not at its agency's address.
    scene = (assessment and assessment.position) or (
        request.incident.position if request.requester_type == "ems" else None
    )
    declines = [each for each in request.offers.all() if each.outcome == Offer.Outcome.DECLINED] if request.pk else []
    goals: dict[str, str] = {
        ReturnTo.ALTERNATE_CARE: "alternate_care",
        ReturnTo.HOME_CARE: "home",
        ReturnTo.REQUESTER: "anywhere",
    }
    answers = ("triage", "ventilator", "severe_burns", "head_injury", "penetrating_injury", "long_bone_fractures")
    case = Case(
        **{name: getattr(request, name) for name in answers},
        level=request.level_of_care,
        age=request.patient.years and float(int(request.patient.years)),
        mentions_burns="burn" in request.clinical_notes.lower(),
        on_the_way=frozenset(request.needs_on_the_way),
        origin=origin.pk if origin else None,
        position=origin.position if origin else scene or None,
        at_a_facility=bool(origin),
        helipad=origin.helipad if origin else None,
        health_system=origin.health_system_id if origin else None,
        declined=tuple((each.facility_id, each.reason) for each in declines if each.facility_id),
        going_back_to=request.return_facility_name or goals.get(request.return_to, ""),
        findings=findings_of(assessment) if assessment else None,
    )
    return replace(case, bed_type=bed_type or request.bed_type or usual_bed_type(case, limits))


def bare_site(facility: Organization) -> Site:
    """What the directory alone says."""
    traits = (
        "name",
        "kind",
        "specialty",
        "trauma_level",
        "pediatric_trauma_level",
        "burn_center",
        "helipad",
        "position",
    )
    beds = facility.beds
    return Site(
        facility.pk,
        **{name: getattr(facility, name) for name in traits},
        health_system=facility.health_system_id,
        emergency_beds=max(round(beds * 0.11), 6) if beds and facility.kind == Kind.HOSPITAL else beds,
    )


def site_of(condition: Condition) -> Site:
    each, standing = bare_site(condition.organization), condition.standing
    figures = {name: figure for name in RESOURCES if (figure := standing.resource(name)).at}
    newest = max((figure.at for figure in figures.values() if figure.at), default=None)
    return replace(
        each,
        emergency_beds=standing.value("emergency_beds_total") or each.emergency_beds,
        intake=standing.value("intake_status") or "",
        readiness=condition.readiness.color if condition.readiness else "",
        bypass=condition.bypass,
        services={key: standing.value(key) == "available" for key in _SERVICES if key in standing.readings},
        overloaded=each.trauma_level == 1 and standing.value("trauma_overload") == "yes",
        free={name: figure.free or 0 for name, figure in figures.items()},
        hours_old=(now() - newest) / timedelta(hours=1) if newest else None,
    )


@dataclass(frozen=True)
class Destination:
    option: Option
    facility: Organization
    # What this patient would hold there.
    figures: list[Figure]


class Advisor:
    """The region as it stands, read once for any number of patients."""

    def __init__(self, incident: Incident) -> None:
        self.pool, self.limits = pool_of(incident), region_limits()

    @cached_property
    def conditions(self) -> dict[int, Condition]:
        return {
            each.organization.pk: each for each in conditions(self.pool, organizations(FACILITIES).filter(active=True))
        }

    @cached_property
    def sites(self) -> list[Site]:
        sites = {pk: site_of(each) for pk, each in self.conditions.items()}
        sent = Request.objects.filter(
            Q(status__in=OPEN) | Q(status=Status.COMPLETED, arrived_at__gte=now() - RECENT), priority__lt=2
        )
        counts = Counter(
            in_pool(sent, self.pool).filter(destination__isnull=False).values_list("destination", "priority", "status")
        )
        for (pk, priority, status), count in counts.items():
            if site := sites.get(pk):
                site.recent_reds += count * (priority == 0)
                site.recent_yellows += count * (priority == 1)
                site.reds_inbound += count * (priority == 0 and status in OPEN)
        return list(sites.values())

    def level(self, request: Request) -> Suggestion:
        return suggest_level(case_of(request, self.limits), self.limits)

    def ranking(self, request: Request, bed_type: str = "") -> Ranking:
        case = case_of(request, self.limits, bed_type=bed_type)
        if request.status == Status.EN_ROUTE and request.destination_id:
            case = replace(case, declined=(*case.declined, (request.destination_id, "the patient is bound there now")))
        return rank(case, self.sites, self.limits)

    def described(self, options: list[Option], needs: tuple[str, ...]) -> list[Destination]:
        known = [(option, self.conditions[option.site.id]) for option in options]
        return [
            Destination(option, each.organization, [each.standing.resource(need) for need in needs])
            for option, each in known
        ]

    def asset(self, request: Request) -> Suggestion:
        site = site_of(condition_of(request.destination, self.pool)) if request.destination else None
        return suggest_asset(case_of(request, self.limits), site, self.limits)


def warnings_about(facility: Organization, request: Request) -> list[str]:
    """Why sending this patient there needs a recorded reason."""
    condition = condition_of(facility, pool_of(request.incident))
    warnings = [] if facility.active else [f"{facility} is marked closed in the directory."]
    warnings += filter(None, [condition.restriction])
    if facility.kind == Kind.ALTERNATE_CARE and request.purpose != Purpose.REPATRIATION:
        warnings.append(
            "The plan uses an alternate care site only when the region's beds are exhausted "
            "and State ESF-8 has found none. Confirm both."
        )
    for figure in shortages(condition.standing, request.resources_held):
        as_of = clock(figure.at) if figure.at else ""
        warnings.append(f"{facility} has no {figure.element.heading} capacity free: {figure.parts}, as of {as_of}.")
    return warnings
