"""Standing acceptances: a facility says beforehand how many of a color it will take."""

from datetime import datetime, timedelta

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet

from apps.access.actors import Actor, require
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.prepared import prepared
from apps.audit.services import now, write
from apps.directory.models import Organization
from apps.incidents.models import Incident
from apps.incidents.services import require_open
from apps.live.push import publish
from apps.transfers.models import Offer, Request, StandingAcceptance
from apps.transfers.panels import show_on_desks

USUAL_MINUTES = 60


def with_what_is_left(acceptances: QuerySet[StandingAcceptance]) -> QuerySet[StandingAcceptance]:
    used = Count("offers", filter=Q(offers__outcome__in=[Offer.Outcome.ACCEPTED, Offer.Outcome.DECLINED]))
    return acceptances.annotate(left=F("number") - used).select_related("facility").order_by("pk")


@prepared
def _in_force(incident: int, moment: datetime) -> QuerySet[StandingAcceptance]:
    # A later "no bed" for that color says more than the promise did.
    since = Offer.objects.filter(no_room=True, outcome=Offer.Outcome.DECLINED, facility=OuterRef("facility"))
    since = since.filter(request__incident=incident, request__triage=OuterRef("triage"))
    current = StandingAcceptance.objects.filter(incident=incident, ends_at__gt=moment)
    current = current.exclude(Exists(since.filter(refused_at__gt=OuterRef("given_at"))))
    return with_what_is_left(current).filter(left__gt=0)  # type: ignore[misc]


def in_force(incident: Incident, at: int | None = None) -> list[StandingAcceptance]:
    """Everywhere, or `at` one facility."""
    return [each for each in _in_force(incident.pk, now()) if at is None or each.facility_id == at]


def covering(request: Request, facility: Organization | None) -> StandingAcceptance | None:
    """Not for a patient whom that facility has turned down."""
    given = in_force(request.incident, facility.pk) if facility else []
    found = next((each for each in given if each.triage == request.triage), None)
    if not found or request.offers.filter(facility=facility, outcome=Offer.Outcome.DECLINED).exists():
        return None
    return found


def _authorize(actor: Actor, facility: Organization | None) -> None:
    if not (facility and Can.ACT_FOR_ORGANIZATION in actor.permissions and actor.organization_id == facility.pk):
        require(actor, Can.PLACE)


def give(
    *,
    actor: Actor,
    incident: Incident,
    facility: Organization | None = None,
    accepting_physician: str = "",
    minutes: int | None = None,
    **numbers: int | None,
) -> list[StandingAcceptance]:
    """`numbers` is by color. Each replaces what the facility had said of that color, so a repeat adds nothing."""
    facility = facility or Organization.objects.filter(pk=actor.organization_id or 0).first()
    _authorize(actor, facility)
    if not (facility and facility.is_facility):
        raise Refusal("Choose the facility that will take them.", field="facility")
    if not (wanted := {color: number for color, number in numbers.items() if number}):
        raise Refusal("Give a number for at least one color.", field="red")
    said = " and ".join(f"{number} {color}" for color, number in wanted.items())
    with write(actor, "standing.give", f"{facility} will take any {said}", subject=incident.subject) as event:
        require_open(Incident.objects.get(pk=incident.pk))
        where = {"incident": incident, "facility": facility}
        for earlier in StandingAcceptance.objects.filter(**where, triage__in=wanted, ends_at__gt=event.at):
            earlier.ends_at = event.at
            earlier.save()
        terms = {"accepting_physician": accepting_physician, "given_by": str(actor), "given_at": event.at}
        terms["ends_at"] = event.at + timedelta(minutes=minutes or USUAL_MINUTES)
        made = [
            StandingAcceptance.objects.create(**where, **terms, triage=color, number=number)
            for color, number in wanted.items()
        ]
        show(made[0])
    return made


def withdraw(*, actor: Actor, acceptance: StandingAcceptance) -> None:
    """Those already accepted under it stay accepted."""
    _authorize(actor, acceptance.facility)
    summary = f"{acceptance.facility} will no longer take {acceptance}"
    with write(actor, "standing.withdraw", summary, subject=acceptance.incident.subject) as event:
        acceptance.refresh_from_db()
        acceptance.ends_at = min(acceptance.ends_at, event.at)
        acceptance.save()
        show(acceptance)


def show(acceptance: StandingAcceptance) -> None:
    incident = acceptance.incident
    show_on_desks(incident, "standing", "surge/standing.html", lambda: {"standing": in_force(incident)})
    publish(acceptance.facility.subject)
