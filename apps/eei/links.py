"""The signed link with which one organization answers one cycle, with no account."""

from django.core import signing
from django.urls import reverse

from apps.access.errors import Gone
from apps.directory.models import Organization
from apps.eei.models import Cycle
from apps.outbox.connections import outside

_signer = signing.Signer(salt="eei.link", sep=".")


def link(cycle: Cycle, organization: Organization) -> str:
    token = _signer.sign(f"{cycle.pk}-{organization.pk}-{cycle.revocations.get(str(organization.pk), 0)}")
    # The closing slash keeps mail programs from trimming the signature.
    return outside.BASE_URL + reverse("report-by-link", args=[token])


def open_link(token: str) -> tuple[Cycle, Organization]:
    try:
        cycle_id, organization_id, issue = _signer.unsign(token).split("-")
    except signing.BadSignature:
        raise Gone("This link is not complete. Copy the whole of it from the mail.") from None
    cycle = Cycle.objects.defer("snapshot").select_related("incident").get(pk=cycle_id)
    organization = Organization.objects.get(pk=organization_id)
    phone = f", or call the cell at {cycle.incident.contact_phone}" if cycle.incident.contact_phone else ""
    if cycle.closed_at or not cycle.incident.is_open:
        raise Gone(f"This request has closed. Use the link in the newest mail{phone}.")
    if int(issue) != cycle.revocations.get(organization_id, 0) or not organization.active:
        raise Gone(f"This link was withdrawn. Use the link in the newest mail{phone}.")
    return cycle, organization
