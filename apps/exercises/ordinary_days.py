"""The demo's everyday transfers: a few days of them, turned off again so that the exercise has the screen."""

import random
from datetime import datetime, timedelta
from typing import Any

from apps.access.roles import Role
from apps.accounts.models import User
from apps.audit.services import scripted_at
from apps.console.services import stand_down
from apps.incidents.everyday import turn_on
from apps.incidents.models import Incident
from apps.transfers.advice import Advisor
from apps.transfers.models import Request
from apps.transfers.services import receive_request, take_step

# The diagnosis, the service, the urgency, and how it ends.
CALLS = [
    ("Septic shock", "critical_care", "emergent", "placed"),
    ("Bowel obstruction", "surgery", "urgent", "declined first"),
    ("Fainting spells", "cardiac", "routine", "consultation-only"),
    ("Pneumonia", "medicine", "routine", "placed"),
    ("Psychosis", "psychiatry", "urgent", "no-bed"),
    ("Liver failure", "critical_care", "urgent", "declined first"),
]


def work_ordinary_days(users: dict[str, User], origins: list[Any], until: datetime, chance: random.Random) -> None:
    director, start = users[Role.DIRECTOR], until - timedelta(hours=8 * len(CALLS) + 8)
    with scripted_at(start):
        incident = turn_on(actor=director)
    for number, (diagnosis, service, urgency, ending) in enumerate(CALLS):
        answers = {"diagnosis": diagnosis, "service": service, "transfer_urgency": urgency}
        answers["approximate_age"] = str(chance.randrange(30, 85))
        at = start + timedelta(hours=8 * number + 1)
        with scripted_at(at):
            request = receive_request(
                actor=users[Role.CALL_TAKER], incident=incident, origin=chance.choice(origins), **answers
            )
        with scripted_at(at + timedelta(minutes=chance.randrange(12, 70))):
            _settle(incident, request, ending, users)
    with scripted_at(until - timedelta(hours=1)):
        stand_down(actor=director, incident=incident)


def _settle(incident: Incident, request: Request, ending: str, users: dict[str, User]) -> None:
    def take(name: str, role: str = Role.TRANSFER_COORDINATOR, **details: Any) -> Request:
        return take_step(actor=users[role], request=request, name=name, **details)

    advisor = Advisor(incident)
    request = take("designate", Role.MEDICAL_OFFICER, level_of_care=advisor.level(request).choice)
    if ending in ("consultation-only", "no-bed"):
        take(ending, reason="Agreed by phone")
        return
    places = [advisor.conditions[each.site.id].organization for each in advisor.ranking(request).advised]
    if ending == "declined first":
        take("offer", facility=places.pop(0))
        take("decline", reason="No bed")
    take("offer", facility=places[0])
    take("accept")
    take("assign-transport", Role.TRANSPORT_COORDINATOR, asset="als_transport")
    take("depart", Role.TRANSPORT_COORDINATOR)
    take("arrive", Role.TRANSPORT_COORDINATOR)
