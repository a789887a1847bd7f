from typing import Any

from apps.access.actors import Actor
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.services import write
from apps.capacity.models import pool_of
from apps.capacity.selectors import require_access
from apps.directory.models import Organization
from apps.incidents.models import Incident
from apps.live.push import publish
from apps.transfers.fleet import units_of
from apps.transfers.models import Unit


def save_unit(
    *, actor: Actor, incident: Incident, agency: Organization, unit: Unit | None = None, **values: Any
) -> Unit:
    for owner in {agency, unit.agency if unit else agency}:
        require_access(actor, owner, Can.TRANSPORT)
    with write(actor, "unit.save", "") as event:
        unit = Unit.objects.get(pk=unit.pk) if unit else Unit(pool=pool_of(incident))
        if unit.pool != pool_of(incident):
            raise Refusal("This is a real unit. An exercise can use it, but cannot change it.")
        unit.assign(values | {"agency": agency, "capacity": values.get("capacity") or 1})
        if units_of(incident).filter(agency=agency, call_sign__iexact=unit.call_sign).exclude(pk=unit.pk).exists():
            raise Refusal(f"{agency} already has a unit called {unit.call_sign}.", field="call_sign")
        unit.save()
        event.subject, event.summary = unit.subject, f"Saved the unit {unit}"
        publish(incident.topic("requests"))
    return unit


def set_in_service(*, actor: Actor, incident: Incident, unit: Unit, in_service: bool) -> Unit:
    require_access(actor, unit.agency, Can.TRANSPORT)
    summary = f"Marked {unit} {'in' if in_service else 'out of'} service"
    with write(actor, "unit.service", summary, subject=unit.subject):
        unit, pool = Unit.objects.get(pk=unit.pk), pool_of(incident)
        others = [each for each in unit.out_of_service_pools if each != pool]
        unit.out_of_service_pools = others if in_service else [*others, pool]
        unit.save()
        publish(incident.topic("requests"))
    return unit
