"""A notice as an OASIS CAP 1.2 message."""

from datetime import datetime, timedelta
from urllib.parse import urlsplit

from django.utils import timezone
from lxml.builder import ElementMaker

from apps.directory.models import Region
from apps.incidents.models import Notice
from apps.outbox.connections import outside
from apps.ui.xml import serialize, xml_text

_NAMESPACE = "urn:oasis:names:tc:emergency:cap:1.2"
C = ElementMaker(namespace=_NAMESPACE, nsmap={None: _NAMESPACE})
LASTS = timedelta(hours=24)


def _identity(notice: Notice) -> tuple[str, str, str]:
    """Sender, identifier and time, which together are how a later message refers to this one."""
    return f"coordcell@{urlsplit(outside.BASE_URL).hostname}", str(notice.identifier), _time(notice.sent_at)


def _time(moment: datetime) -> str:
    # CAP writes UTC as -00:00.
    return timezone.localtime(moment).isoformat("T", "seconds").replace("+00:00", "-00:00")


def _references(notice: Notice) -> str:
    """The first message, and each later one that a reader still holds: one left out would stay in force."""
    assert notice.original
    live = notice.original.follow_ups.filter(pk__lt=notice.pk, sent_at__gt=notice.sent_at - LASTS).order_by("pk")
    return " ".join(",".join(_identity(each)) for each in (notice.original, *live))


def document(notice: Notice) -> bytes:
    region, incident, ends = Region.current(), notice.incident, notice.kind in Notice.ENDINGS
    sender, identifier, sent = _identity(notice)
    about_the_cell = incident and notice.kind not in Notice.OF_THE_BOARD
    counties = (incident.impacted_counties if incident and about_the_cell else []) or region.counties
    return serialize(
        C.alert(
            C.identifier(identifier),
            C.sender(sender),
            C.sent(sent),
            C.status("Exercise" if incident and incident.exercise else "Actual"),
            C.msgType("Cancel" if ends else "Update" if notice.original else "Alert"),
            C.scope("Restricted"),
            C.restriction("Healthcare facilities, EMS and emergency management"),
            *([C.references(_references(notice))] if notice.original else []),
            C.info(
                C.category("Health"),
                C.event("Mass casualty incident" if about_the_cell else "Healthcare system event"),
                C.urgency("Past" if ends else "Immediate"),
                C.severity("Unknown"),
                C.certainty("Observed"),
                C.expires(_time(notice.sent_at + LASTS)),
                C.senderName(xml_text(f"{region.name} trauma coordination cell".strip())),
                C.headline(xml_text(notice.title)),
                C.description(xml_text(notice.body)),
                C.area(C.areaDesc(xml_text(", ".join(counties) or region.name or "The region"))),
            ),
        )
    )
