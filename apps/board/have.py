"""The board as OASIS EDXL-HAVE 1.0. What was never reported, or is overdue, is left out."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from django.utils import timezone
from lxml.builder import ElementMaker

from apps.board.selectors import Condition, conditions
from apps.capacity.elements import shipped
from apps.capacity.models import REAL
from apps.directory.models import FACILITIES, Organization
from apps.ui.xml import serialize, xml_text

_NAMESPACES = {
    None: "urn:oasis:names:tc:emergency:EDXL:HAVE:1.0",
    "xnl": "urn:oasis:names:tc:ciq:xnl:3",
    "gml": "http://www.opengis.net/gml",
}
H, NAME, GML = (ElementMaker(namespace=each, nsmap=_NAMESPACES) for each in _NAMESPACES.values())

BEDS = {
    **{"icu": "AdultICU", "pediatric_icu": "PediatricICU", "nicu": "NeonatalICU", "emergency": "EmergencyDepartment"},
    **{"non_icu": "MedicalSurgical", "burn": "Burn", "pediatric": "Pediatrics", "psychiatric": "AdultPsychiatric"},
    "isolation": "NegativeFlowIsolation",
}
TRAFFIC = {"open": "Normal", "advisory_capability": "Advisory", "advisory_surge": "Advisory", "closed": "Closed"}
# In the schema's order: the path to each service's element, by our key.
SERVICES = {
    "burn_service": ["Burn"],
    "stemi": ["CardiologyIndicator", "CardiologySubType", "CardiologyInvasive"],
    "hyperbaric": ["HyperbaricChamber"],
    "nicu": ["Neonatology"],
    "obstetrics": ["OBGYNIndicator", "OBGYNSubType", "OBGYNWithLaborDelivery"],
    "orthopedic_surgery": ["Orthopedic"],
    "neurosurgery": ["SurgeryIndicator", "SurgerySubType", "Neurosurgery"],
}


def document(pool: int) -> bytes:
    listed = conditions(pool, Organization.objects.filter(kind__in=FACILITIES, active=True))
    return serialize(H.HospitalStatus(*(_hospital(each, pool) for each in listed)))


def _group(name: str, *children: Any) -> Any:
    present = [child for child in children if child is not None]
    return H(name, *present) if present else None


def _value(name: str, value: Any) -> Any:
    if value in (None, ""):
        return None
    return H(name, xml_text(str(value).lower() if isinstance(value, bool) else str(value)))


def _without_overdue(condition: Condition) -> Condition:
    """A hospital has one time for all its figures, so an old one would pass for new."""
    standing, known = condition.standing, shipped()
    fresh = {
        key: said for key, said in standing.readings.items() if key not in known or not standing.shipped(key).stale
    }
    return replace(condition, standing=replace(standing, readings=fresh))


def _name(each: Organization) -> Any:
    # The id that the API gives it. A CMS id is shared between campuses.
    ids = {"OrganisationID": str(each.pk), "OrganisationIDType": "coordcell"}
    attributes = {f"{{{_NAMESPACES['xnl']}}}{name}": value for name, value in ids.items()}
    return NAME.OrganisationName(NAME.NameElement(xml_text(each.name)), attributes)


def _hospital(reported: Condition, pool: int) -> Any:
    condition = _without_overdue(reported)
    each, standing = condition.organization, condition.standing
    point = GML.Point(GML.pos(f"{each.latitude} {each.longitude}")) if each.position else None
    newest = max((at for _, at in reported.standing.readings.values()), default=None)
    updated_at = datetime.fromtimestamp(newest, UTC) if newest else timezone.now()
    center = standing.value("command_center")
    return _group(
        "Hospital",
        _group(
            "Organization",
            H.OrganizationInformation(_name(each)),
            _group("OrganizationGeoLocation", point),
            _value("CommentText", "" if pool == REAL else "EXERCISE"),
            _value("CommentText", each.cms_id and f"CMS id {each.cms_id}"),
            _value("CommentText", each.hifld_id and f"HIFLD id {each.hifld_id}"),
            _value("CommentText", "" if newest else "Has never reported. The time below is when this was written."),
        ),
        # That it is closed stands until it says otherwise, as it does on the board.
        _emergency_department(condition, reported if reported.restriction else condition),
        _group("HospitalBedCapacityStatus", *(_beds(condition, *pair) for pair in BEDS.items())),
        _services(condition),
        _group(
            "HospitalFacilityStatus",
            _value("HospitalEOCStatus", center and ("Inactive" if center == "not_activated" else "Active")),
        ),
        _value("LastUpdateTime", updated_at.isoformat("T", "seconds")),
    )


def _emergency_department(counted: Condition, condition: Condition) -> Any:
    standing = condition.standing
    traffic = TRAFFIC.get(standing.value("intake_status"))
    slots = {color: counted.standing.resource(color.lower()).free for color in ("Red", "Yellow", "Green")}
    return _group(
        "EmergencyDepartmentStatus",
        _group(
            "EMSTraffic",
            _value("EMSTrafficStatus", "Advisory" if condition.restriction and traffic != "Closed" else traffic),
            _value("EMSTrafficReason", condition.restriction or standing.value("intake_status_comment")),
        ),
        _group(
            "EMSCapacity",
            *(
                H.TriageCode(H.TriageCodeValue(color), H.TriageCountQuantity(str(max(free, 0))))
                for color, free in slots.items()
                if free is not None
            ),
        ),
    )


def _beds(condition: Condition, ours: str, theirs: str) -> Any:
    free = condition.standing.shipped(f"{ours}_beds_available").free
    if free is None:
        return None
    total = _value("BaselineCount", condition.standing.value(f"{ours}_beds_total"))
    counts = _group("Capacity", H.CapacityStatus("Vacant/Available"), _value("AvailableCount", max(free, 0)), total)
    return H.BedCapacity(H.BedType(theirs), counts)


def _services(condition: Condition) -> Any:
    found = []
    for key, path in SERVICES.items():
        said = condition.standing.value(key)
        element = _value(path[-1], said and said == "available")
        for name in reversed(path[:-1]):
            element = _group(name, element)
        found.append(element)
    level, color = condition.organization.any_trauma_level, condition.readiness and condition.readiness.color
    is_known = condition.bypass or color not in (None, "gray")
    taking = (color != "red" and condition.bypass != "total") if is_known else None
    named = _value("TraumaCenterServicesLevel", f"Level{level}" if level and level < 5 else "")
    return _group(
        "ServiceCoverageStatus",
        *found,
        _group("TraumaCenterServicesIndicator", _value("TraumaCenterServices", taking), named),
    )
