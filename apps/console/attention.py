"""What the director should act on now, each with the page that mends it."""

from dataclasses import dataclass

from django.urls import reverse

from apps.access.actors import Actor
from apps.access.roles import Can
from apps.audit.services import now
from apps.directory.models import Region
from apps.eei.picture import picture
from apps.incidents.models import Incident
from apps.incidents.staffing import roster
from apps.outbox.models import Job
from apps.patients.reunification import open_inquiries
from apps.transfers.choices import OPEN, Status
from apps.transfers.desks import DESKS, QUEUES


@dataclass(frozen=True)
class Concern:
    key: str
    count: int
    text: str
    url: str
    tone: str = "warning"


def concerns(actor: Actor, incident: Incident) -> list[Concern]:
    region, moment = Region.current(), now()

    def page(route: str, *arguments: str) -> str:
        return reverse(route, args=[incident.pk, *arguments])

    needed = ("incident", "status", "priority", "waitlisted_at", "status_since", "eta")
    waiting = incident.requests.filter(status__in=OPEN).only(*needed).order_by()
    overdue = [each for each in waiting if (due := each.overdue_at(region)) and due <= moment]
    found = [
        Concern(f"overdue_reds_{key}", sum(each.priority == 0 and each.status in desk.statuses for each in overdue),
                f"Overdue reds at the {desk.title.lower()} desk", page("desk", key), "danger")
        for key, desk in DESKS.items()
    ]  # fmt: skip
    doubted = incident.requests.filter(status__in=OPEN).exclude(concerns=[]).values_list("concerns", flat=True)
    clinical = sum(any(each["desk"] == "medical" or each["code"] == "words" for each in own) for own in doubted)
    found.append(Concern("clinical", clinical, "Patients who may be worse than recorded", page("briefing"), "danger"))
    owed = next(queue for queue in QUEUES if queue.key == "call")
    counts = [
        (
            "unanswered_offers",
            sum(each.status == Status.OFFERED for each in overdue),
            "Offers overdue for an answer",
            page("desk", "beds"),
        ),
        (
            "physician_calls",
            incident.requests.filter(owed.only, status__in=owed.statuses).count(),
            "Physician calls owed",
            f"{page('desk', 'beds')}#queue-call",
        ),
        (
            "overdue_others",
            sum(each.urgency > 0 for each in overdue),
            "Overdue yellows and greens",
            f"{page('log')}?status=open",
        ),
        (
            "late_reporters",
            incident.is_open and sum(line.late for line in picture(incident).lines),
            "Late reporters",
            page("reporters"),
        ),
    ]
    if Can.WATCH_DELIVERIES in actor.permissions:
        counts.append(
            (
                "failed_deliveries",
                Job.objects.filter(status__in=Job.FAILING).count(),
                "Failed deliveries",
                reverse("deliveries"),
            )
        )
    if Can.REUNIFY in actor.permissions:
        matched = sum(bool(people) for _, people in open_inquiries(incident))
        counts.append(("matched_inquiries", matched, "Family inquiries with a possible match", page("find")))
    counts += [
        ("staffing", 1, warning, page("staffing")) for position in roster(incident) for warning in position.warnings
    ]
    return [each for each in (*found, *(Concern(*each) for each in counts)) if each.count]
