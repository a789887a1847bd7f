"""The demo's evacuation: a small nursing home, from its own list."""

from typing import Any

from django.conf import settings

from apps.access.roles import Role
from apps.accounts.models import User
from apps.directory.models import Organization
from apps.incidents.models import Incident
from apps.lists.loading import import_requests
from apps.lists.reading import read_requests
from apps.transfers.choices import Asset, Level
from apps.transfers.surge.batches import take_steps


def evacuate_a_nursing_home(incident: Incident, users: dict[str, User]) -> None:
    """One wing has arrived. The other is placed, and waits for vehicles."""
    home = Organization.objects.get(name="Magnolia Court Nursing Center")
    refuge = Organization.objects.get(name="Harbor View Care Center")
    content = (settings.ASSETS_DIR / "fixtures" / "demo" / "residents.csv").read_bytes()
    import_requests(actor=users[Role.CALL_TAKER], incident=incident, records=read_requests(content, home)[1])

    def take(role: str, name: str, ward: str = "", **details: Any) -> None:
        residents = incident.requests.filter(evacuee=True, ward__startswith=ward)
        take_steps(actor=users[role], requests=residents, name=name, **details)

    take(Role.MEDICAL_OFFICER, "designate", level_of_care=Level.OTHER)
    take(Role.TRANSFER_COORDINATOR, "offer", facility=refuge, override_reason="It is opening its day room")
    take(Role.TRANSFER_COORDINATOR, "accept")
    take(Role.TRANSFER_COORDINATOR, "physician-call")
    take(Role.TRANSPORT_COORDINATOR, "assign-transport", "East", asset=Asset.AMBU_BUS, one_vehicle=True)
    take(Role.TRANSPORT_COORDINATOR, "depart", "East")
    take(Role.TRANSPORT_COORDINATOR, "arrive", "East")
