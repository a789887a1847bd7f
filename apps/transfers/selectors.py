"""Reading requests. Every page, route and export starts from `visible_to`."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from apps.access.actors import Actor, require
from apps.access.roles import Can
from apps.audit.prepared import prepared
from apps.audit.remembering import by_id, remembering
from apps.capacity.models import REAL
from apps.incidents.models import Incident
from apps.patients.duplicates import Register
from apps.patients.models import Patient, code_key, loose_tag
from apps.patients.tracking_ids import tidy
from apps.transfers.choices import OPEN, VOID, Status, Urgency
from apps.transfers.models import Offer, Request
from apps.ui.text import fold

SEES_REQUESTS = (Can.VIEW_PATIENTS, Can.VIEW_INTAKE, Can.ACT_FOR_ORGANIZATION)
# The ways in which an organization takes part in a request.
PARTIES = ("origin", "destination", "carrier")


def all_requests() -> QuerySet[Request]:
    return Request.objects.select_related("patient", "incident", "claimed_by", "assessment", "run")


@prepared
def with_ids(pks: list[int]) -> QuerySet[Request]:
    """In no order."""
    return all_requests().filter(pk__in=pks).order_by()


def one(pk: int) -> Request:
    for found in with_ids([pk]):
        return found
    raise Request.DoesNotExist


@prepared
def _for_a_list(pks: list[int]) -> QuerySet[Request]:
    return Request.objects.select_related("patient", "claimed_by", "assessment").filter(pk__in=pks).order_by()


def in_order(pks: Sequence[int]) -> list[Request]:
    """A page of requests. Find its ids first, so that the database does not sort every wide row."""
    found = {each.pk: each for each in _for_a_list(list(pks))}
    # Many patients share one incident.
    with remembering():
        for each in found.values():
            each.incident = by_id(Incident, each.incident_id)
    return [found[pk] for pk in pks]


def afresh(request: Request) -> Request:
    """Only for programs written against release 0.2.0. Use `one`."""
    return one(request.pk)


def involving(organization_id: int | None) -> Q:
    if organization_id is None:
        return Q(pk=None)
    asked = Offer.objects.filter(facility=organization_id, outcome=Offer.Outcome.OPEN).values("request")
    return Q(*(Q(**{party: organization_id}) for party in PARTIES), Q(pk__in=asked), _connector=Q.OR)


def visible_to(actor: Actor) -> QuerySet[Request]:
    require(actor, *SEES_REQUESTS)
    if Can.VIEW_INTAKE in actor.permissions:
        return all_requests()
    return all_requests().filter(involving(actor.organization_id))


def parts_played(actor: Actor, request: Request) -> set[str]:
    if Can.ACT_FOR_ORGANIZATION not in actor.permissions or actor.organization_id is None:
        return set()
    parts = {party for party in PARTIES if getattr(request, f"{party}_id") == actor.organization_id}
    if request.is_open and actor.organization_id in request.bound_for:
        parts.add("destination")
    # The holder is whichever of them has the patient now.
    has_patient = "destination" if request.arrived_at else "carrier" if request.departed_at else "origin"
    return parts | ({"holder"} if has_patient in parts and request.is_current else set())


def sees_placement(actor: Actor, request: Request) -> bool:
    """False for a call taker, who sees only what intake entered, and the status."""
    if Can.VIEW_PATIENTS in actor.permissions:
        return True
    return bool(parts_played(actor, request))


def concerns_for(actor: Actor, request: Request) -> list[dict[str, Any]]:
    """Without those about placement, for a call taker. Matching a name is the cell's own business."""
    if Can.VIEW_PATIENTS in actor.permissions:
        return request.concerns
    if sees_placement(actor, request):
        return [each for each in request.concerns if each["code"] not in ("origin", "carrier")]
    hidden = ("level", "worse", "carrier", "eta")
    return [each for each in request.concerns if each["desk"] in ("intake", "medical") and each["code"] not in hidden]


def may_name_arrival_place(actor: Actor, request: Request) -> bool:
    """A facility can record an arrival only at its own door."""
    return Can.TRACK in actor.permissions or "carrier" in parts_played(actor, request)


def has_a_later_leg() -> Exists:
    later = Request.objects.filter(patient=OuterRef("patient"), called_at__gt=OuterRef("called_at"))
    return Exists(later.exclude(status__in=[Status.CANCELLED, Status.SCREENED_OUT]))


def in_care_at(requests: QuerySet[Request], organization_id: int) -> QuerySet[Request]:
    """`Request.is_in_care`, for a whole list."""
    arrived = requests.filter(destination=organization_id, status=Status.COMPLETED, discharged_at=None)
    return arrived.exclude(has_a_later_leg())


def location_for(actor: Actor, request: Request) -> str:
    """The cell sees where the patient is now. An organization sees where its own leg left them."""
    return request.patient.location if Can.VIEW_PATIENTS in actor.permissions else request.whereabouts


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
    if triage in Urgency.values:
        return requests.filter(transfer_urgency=triage)
    return requests.filter(triage="" if triage == "none" else triage) if triage else requests


def listed(actor: Actor, incident: Incident, **filters: Any) -> QuerySet[Request]:
    """An incident's current requests. A search goes back to its beginning."""
    scope = Q(incident=incident) if filters.get("search") else incident.current
    return narrowed(visible_to(actor).filter(scope), **filters)


def lately(requests: QuerySet[Request], since: datetime) -> QuerySet[Request]:
    """Open, or closed since then. Each half has an index, so the years before are never read."""
    halves = (
        Request.objects.filter(each).order_by().values("pk") for each in (Q(closed_at=None), Q(closed_at__gte=since))
    )
    return requests.filter(pk__in=next(halves).union(*halves, all=True))


def still_open(incident: Incident) -> QuerySet[Request]:
    return all_requests().filter(incident=incident, status__in=OPEN)


def current_leg(legs: list[Request]) -> Request | None:
    """The request that says where a patient is: the open one, else the latest that was real."""
    real = [each for each in legs if each.status != Status.SCREENED_OUT and each.outcome not in VOID]
    # A walk-in entered in error says nothing of anyone.
    real = [each for each in real if each.status != Status.CANCELLED or each.designated_at or not each.facility_name]
    # A cancelled request moved nobody, so it speaks only when no other does.
    return max(
        real, key=lambda r: (r.is_open, r.status != Status.CANCELLED or bool(r.departed_at), r.called_at), default=None
    )


def lookalikes(
    actor: Actor, incident: Incident, *, name: str, age: Any, tag: str, besides: int | None = None
) -> list[tuple[Request, str]]:
    """The latest request of each patient who may be this person, among those that the actor may see."""
    requests = visible_to(actor).filter(incident.current)
    patients = incident.current_patients
    if Can.VIEW_INTAKE not in actor.permissions:
        patients = patients.filter(pk__in=requests.values("patient"))
    reasons = {pk: reason for pk, reason in Register(patients).like(name, age, tag).items() if pk != besides}
    found = requests.filter(patient__in=list(reasons)[:5]).exclude(outcome__in=VOID).order_by("called_at")
    latest = {each.patient_id: each for each in found}
    return [(latest[pk], reason) for pk, reason in reasons.items() if pk in latest]


def by_code(requests: QuerySet[Request], text: str) -> list[Request]:
    """Requests with this tracking id or tag, typed or scanned. A packet's QR code holds an address ending in the id."""
    code = text.strip().rstrip("/").rpartition("/arrivals/")[2]
    patients = Patient.objects.filter(Q(tracking_id=tidy(code)) | Q(tag_key=code_key(code) or None))
    if not patients and (tag := loose_tag(code)):
        candidates = Patient.objects.filter(tag_key__endswith=re.split(r"\D(?=\d)", tag)[-1])
        patients = candidates.filter(pk__in=[each.pk for each in candidates if loose_tag(each.triage_tag) == tag])
    return list(requests.filter(patient__in=[each.survivor for each in patients]))


def in_pool(requests: QuerySet[Any], pool: int) -> QuerySet[Any]:
    return requests.filter(incident__exercise=False) if pool == REAL else requests.filter(incident=pool)
