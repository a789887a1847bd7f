"""Workbooks with the columns of the Hospital Incident Command System's forms 254, 255 and 259."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.utils import timezone

from apps.access.actors import Actor
from apps.access.errors import Forbidden
from apps.access.roles import Can
from apps.audit.services import record
from apps.capacity.selectors import require_access
from apps.directory.models import FACILITIES, Organization
from apps.incidents.models import Incident
from apps.reports.models import file_name
from apps.sheets.writer import Heading, Sheet, to_xlsx
from apps.transfers import selectors
from apps.transfers.choices import VOID, Asset, Disposition, Outcome, Purpose, Status
from apps.transfers.models import Request
from apps.transfers.plain import region_limits
from apps.ui.pages import attachment, numbered
from apps.ui.tags import words
from apps.ui.times import stamp

_CATEGORIES = {"red": "Immediate", "yellow": "Delayed", "green": "Minor"}
_MODES: dict[str, str] = {Asset.ALS_TRANSPORT: "ALS", Asset.BLS_TRANSPORT: "BLS", Asset.AMBU_BUS: "Bus"}
_MODES |= {Asset.PRIVATE_VEHICLE: "Car"}
_ADMIT_LOCATIONS: dict[str, str] = {Disposition.EMERGENCY: "ER", Disposition.ICU: "ICU", Disposition.ADMITTED: "Floor"}
_COUNTS = ["Patients seen", "Waiting to be seen", "Admitted", "Critical care bed", "Medical/surgical bed"]
_COUNTS += ["Pediatric bed", "Discharged", "Transferred", "Expired"]
# A facility, and the request that tells of a patient's stay there.
Stay = tuple[Organization, Request]


def download(*, actor: Actor, incident: Incident, form: str, facility: str | None = None) -> HttpResponse:
    """For the facility with this id, or for all. A facility's own users get only theirs."""
    own = None if Can.EXPORT in actor.permissions else actor.organization_id
    chosen = numbered(Organization.objects.all(), facility or (str(own) if own else None), "facility")
    if Can.EXPORT not in actor.permissions:
        if not (chosen and chosen.kind in FACILITIES):
            raise Forbidden("These forms are for a facility's own users, and for those who download reports.")
        require_access(actor, chosen, Can.EXPORT)
    requests = selectors.all_requests().filter(incident=incident).exclude(outcome__in=VOID)
    requests = requests.exclude(status=Status.SCREENED_OUT).prefetch_related("origin", "destination").order_by("pk")
    if chosen:
        requests = requests.filter(Q(origin=chosen) | Q(destination=chosen))
    if form == "255":
        leaving = requests.filter(evacuee=True, purpose=Purpose.TRANSFER)
        name, headings, rows = _evacuation(leaving.filter(origin=chosen) if chosen else leaving)
    else:
        stays = [stay for stay in _stays(requests) if chosen in (None, stay[0])]
        name, headings, rows = _victims(stays) if form == "254" else _counts(stays)
    title = " · ".join(map(str, filter(None, [f"HICS {form} - {name}", incident, chosen, stamp(timezone.now())])))
    naming = [each.label for each in headings if each.label.startswith(("Name", "Patient Name"))]
    sheet = Sheet(f"HICS {form}", title, headings, rows, repeated=naming)
    record(actor, "download", f"Downloaded HICS {form} for {chosen or 'every facility'}", subject=incident.subject)
    return attachment(to_xlsx(sheet, exercise=incident.exercise), file_name(f"hics-{form}", incident))


def _time(moment: datetime | None) -> str:
    return f"{timezone.localtime(moment):%H%M}" if moment else ""


def _name(request: Request) -> str:
    return request.patient.patient_name or f"Unknown (alias {request.patient.alias})"


def _stays(requests: Iterable[Request]) -> list[Stay]:
    """Each casualty once for each facility that has had them. A later request from there tells how the stay ended."""
    found: dict[tuple[int, int], Stay] = {}
    for each in (each for each in requests if not each.kind.moves_with_unit):
        for place in (each.origin, each.arrived_at and each.destination):
            if place and place.is_facility:
                key = (place.pk, each.patient_id)
                if each.status != Status.CANCELLED or key not in found:
                    found[key] = (place, each)
    return sorted(found.values(), key=lambda stay: stay[0].name)


def _ending(place: Organization, request: Request) -> tuple[str, datetime | None]:
    """The form's letter for what became of them there, or nothing yet."""
    if request.destination != place and (request.departed_at or request.arrived_at):
        return "D" if request.goes_home else "T", request.departed_at
    if request.status == Status.DECEASED:
        return "M", request.closed_at
    if request.discharged_at:
        return "D", request.discharged_at
    if request.disposition == Disposition.SURGERY:
        return "S", None
    return "A" if request.disposition in (Disposition.ICU, Disposition.ADMITTED) else "", None


def _victims(stays: list[Stay]) -> tuple[str, list[Heading], list[list[Any]]]:
    headings = [
        *(Heading("Field Tag Number"), Heading("Medical Record Number"), Heading("Name (Last name, First name)", 26)),
        *(Heading("Sex (M/F)", 8), Heading("DOB/Age"), Heading("Triage Category")),
        *(Heading("Location/Time of Procedures"), Heading("Disposition/Time")),
        *(Heading("Tracking ID", 12), Heading("Facility", 34)),
    ]
    rows = []
    for place, each in stays:
        letter, at = _ending(place, each)
        patient, category = each.patient, "Expired" if letter == "M" else _CATEGORIES.get(each.triage)
        rows.append(
            [
                *(patient.triage_tag, each.record_number if each.origin == place else "", _name(each)),
                *(patient.gender, patient.age, category, None, f"{letter} {_time(at)}".strip()),
                *(patient.tracking_id, place.name),
            ]
        )
    return "Disaster Victim/Patient Tracking", headings, rows


def _evacuation(requests: Iterable[Request]) -> tuple[str, list[Heading], list[list[Any]]]:
    headings = [
        *(Heading("Patient Name", 24), Heading("Medical Record #", 12), Heading("Evacuation Triage Category", 12)),
        *(Heading("Mode of Transport", 11), Heading("Disposition", 12), Heading("Accepting Hospital or Location", 30)),
        *(Heading("Time hospital contacted & report given"), Heading("Transfer Initiated (Time/Transport Co./#)", 24)),
        *(Heading("Medical Record Sent", 9), Heading("Medication Sent", 11), Heading("Family Notified", 9)),
        *(Heading("Arrival Confirmed", 11), Heading("Admit Location", 10), Heading("Expired (time)", 9)),
        *(Heading("Tracking ID", 12), Heading("Unit", 12), Heading("Facility", 30)),
    ]
    rows = []
    for each in requests:
        is_dead = each.status == Status.DECEASED
        went_home = each.goes_home or (each.outcome == Outcome.TREATED_IN_PLACE and each.discharged_at)
        fate = "Morgue" if is_dead else "Discharge" if went_home else "Transfer"
        place = each.facility_name if each.status != Status.OFFERED else ""
        trip = [_time(each.departed_at), each.provider, each.contact] if each.departed_at else []
        rows.append(
            [
                *(_name(each), each.record_number, _CATEGORIES.get(each.triage)),
                _MODES.get(each.asset) or each.get_asset_display(),
                *("Cancelled" if each.status == Status.CANCELLED else fate, place or each.discharged_to),
                *(_time(each.physician_call_at or each.offered_at), " / ".join(filter(None, trip)), None, None, None),
                None if went_home and each.discharged_at else words(bool(each.arrived_at)),
                *(_ADMIT_LOCATIONS.get(each.disposition), _time(each.closed_at) if is_dead else None),
                *(each.patient.tracking_id, each.ward, each.organization_name),
            ]
        )
    return "Master Patient Evacuation Tracking", headings, rows


def _counts(stays: list[Stay]) -> tuple[str, list[Heading], list[list[Any]]]:
    limits, counts = region_limits(), defaultdict[str, Counter[tuple[str, bool]]](Counter)
    for place, each in stays:
        letter, is_child = _ending(place, each)[0], each.picture.is_child(limits)
        is_seen = letter or each.disposition or each.origin == place
        lines = ["Patients seen" if is_seen else "Waiting to be seen"]
        if letter in ("A", "S"):
            ward = "Pediatric bed" if is_child else "Medical/surgical bed"
            lines += ["Admitted", "Critical care bed" if each.disposition == Disposition.ICU else ward]
        elif letter:
            lines.append({"D": "Discharged", "T": "Transferred", "M": "Expired"}[letter])
        counts[place.name].update((line, is_child) for line in lines)
    headings = [Heading("Facility", 40), Heading("Casualties", 24), *map(Heading, ("Adult", "Pediatric", "Total"))]
    rows = [
        [name, line, own[line, False], own[line, True], own[line, False] + own[line, True]]
        for name, own in counts.items()
        for line in _COUNTS
    ]
    return "Hospital Casualty/Fatality Report", headings, rows
