from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.db.models import Count, Q

from apps.access.roles import Can
from apps.directory.models import Organization
from apps.directory.selectors import without_address
from apps.incidents.models import Incident, Notice
from apps.outbox import mail
from apps.outbox.connections import outside
from apps.outbox.models import Job
from apps.ui.pages import numbered

SEES_INCIDENTS = (Can.VIEW_INCIDENT, Can.TAKE_CALLS, Can.ACT_FOR_ORGANIZATION, Can.REUNIFY)


def delivery_counts(notices: Iterable[Notice]) -> dict[str, dict[str, int]]:
    """For each notice's subject: how many of its messages are sent, waiting, failing or not sent."""
    groups: dict[str, str] = dict.fromkeys(Job.FAILING, "failing") | {"running": "waiting"}
    counts: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    jobs = Job.objects.filter(about__in=[notice.subject for notice in notices])
    for about, status, count in jobs.order_by().values_list("about", "status").annotate(Count("pk")):
        counts[about][groups.get(status, status)] += count
    return {about: dict(each) for about, each in counts.items()}


def reach() -> dict[str, Any]:
    """Whom a notice would reach, and what would stop it."""
    people = Q(contacts__active=True) | Q(users__is_active=True, users__email__gt="")
    reached = Organization.objects.filter(people | ~Q(email=""), active=True).distinct()
    return {
        "reachable": reached.count(),
        "unreachable": list(without_address().exclude(pk__in=reached)),
        "no_mail": "" if outside.MAIL_CONFIGURED else mail.why_not_sent(),
        "local_links": outside.BASE_URL if mail.links_are_local() else "",
    }


def incident_numbered(text: str | None) -> Incident | None:
    return numbered(Incident.objects.all(), text, "incident")
