"""Reading requests. Every page, route and export starts from `visible_to`."""

from django.db.models import Q, QuerySet

from apps.access.actors import Actor, require
from apps.access.roles import Can
from apps.incidents.models import Incident
from apps.transfers.choices import OPEN
from apps.transfers.models import Request
from apps.ui.text import fold

SEES_REQUESTS = (Can.VIEW_PATIENTS, Can.VIEW_INTAKE, Can.ACT_FOR_ORGANIZATION)
# The ways in which an organization takes part in a request.
PARTIES = ("origin", "destination", "carrier")


def loaded() -> QuerySet[Request]:
    return Request.objects.select_related("patient", "incident", "claimed_by")


def involving(organization_id: int | None) -> Q:
    if organization_id is None:
        return Q(pk=None)
    return Q(*(Q(**{party: organization_id}) for party in PARTIES), _connector=Q.OR)


def visible_to(actor: Actor) -> QuerySet[Request]:
    require(actor, *SEES_REQUESTS)
    return loaded() if Can.VIEW_INTAKE in actor.permissions else loaded().filter(involving(actor.organization_id))


def parts_played(actor: Actor, request: Request) -> set[str]:
    if Can.ACT_FOR_ORGANIZATION not in actor.permissions or actor.organization_id is None:
        return set()
    return {party for party in PARTIES if getattr(request, f"{party}_id") == actor.organization_id}


def sees_placement(actor: Actor, request: Request) -> bool:
    """False for a call taker, who sees only what intake entered, and the status."""
    return Can.VIEW_PATIENTS in actor.permissions or bool(parts_played(actor, request))


def narrowed(
    requests: QuerySet[Request],
    *,
    search: str = "",
    status: str = "",
    triage: str = "",
    placement: bool = True,
) -> QuerySet[Request]:
    for word in search.split()[:10]:
        match = Q(organization_name__icontains=word)
        if placement:
            match |= Q(facility_name__icontains=word) | Q(provider__icontains=word)
        requests = requests.filter(match | Q(patient__search_text__contains=fold(word) or word))
    if status:
        requests = requests.filter(status__in=OPEN if status == "open" else [status])
    return requests.filter(triage="" if triage == "none" else triage) if triage else requests


def still_open(incident: Incident) -> QuerySet[Request]:
    return loaded().filter(incident=incident, status__in=OPEN)
