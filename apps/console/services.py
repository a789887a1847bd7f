from typing import Any

from django.conf import settings
from django.urls import reverse
from django.utils.crypto import salted_hmac

from apps.access.actors import SCHEDULER, Actor, System
from apps.access.errors import Conflict
from apps.access.roles import Role
from apps.accounts.models import User
from apps.accounts.services import administrators, save_user
from apps.audit.transactions import exclusive
from apps.directory.models import Region
from apps.eei.forms import PlanForm
from apps.eei.services import open_cycle, set_plan
from apps.incidents import services as incidents
from apps.incidents.models import Incident
from apps.transfers.selectors import still_open


def setup_key() -> str | None:
    """The key in the first-run link. There is none once an administrator exists."""
    return None if administrators() else salted_hmac("setup", "", algorithm="sha256").hexdigest()[:32]


def setup_link() -> str | None:
    return (key := setup_key()) and settings.BASE_URL + reverse("setup", args=[key])


def create_first_administrator(*, directs: bool, **values: Any) -> User:
    with exclusive():
        if administrators():
            raise Conflict("An administrator exists already. Sign in instead.")
        roles = [Role.ADMINISTRATOR, Role.DIRECTOR] if directs else [Role.ADMINISTRATOR]
        return save_user(actor=System("First-run page"), roles=roles, **values)


def activate(*, actor: Actor, **values: Any) -> Incident:
    """Activate the cell with its confirmed list of EEIs, and ask for them in the same message."""
    plan = {name: values.pop(name) for name in PlanForm.base_fields if name in values}
    # An activation through the API need not list the elements.
    plan["elements"] = plan.get("elements") or None
    given = {name: value for name, value in values.items() if value != ""}
    with exclusive():
        given.setdefault("contact_phone", Region.current().contact_phone)
        incident = incidents.activate(actor=actor, **given)
        set_plan(actor=actor, incident=incident, **plan)
        with Region.current().local_time():
            open_cycle(actor=SCHEDULER, incident=incident, slot=incident.activated_at, within=incident.notices.first())
    return incident


def stand_down(*, actor: Actor, incident: Incident, message: str = "") -> Incident:
    """Tell the region, and close the incident now or when its last open request closes."""
    with exclusive():
        incidents.announce_stand_down(actor=actor, incident=incident, message=message)
        incidents.follow_workload(incident, has_open_requests=still_open(incident).exists())
    return incident
