"""Telling people of the board: live rows, watched changes and overdue reminders."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from apps.access.actors import SCHEDULER
from apps.access.roles import Can
from apps.accounts.models import User
from apps.audit.services import now, write
from apps.audit.transactions import exclusive
from apps.board import grid, selectors
from apps.board.models import Watch
from apps.capacity.elements import RESOURCES, shipped
from apps.capacity.models import REAL, LatestReadings
from apps.capacity.selectors import Standing
from apps.capacity.services import standing_changed
from apps.directory.models import Organization
from apps.live.push import Fragments, publish
from apps.outbox.mail import compose, queue_mail

# A figure that was already long overdue when it came in, as from an old file, is no cause for mail.
REMINDER_WINDOW = timedelta(days=1)


def remind_of_overdue_statuses() -> None:
    """One mail to each organization on the real board, once for each status that has gone overdue."""

    def overdue(latest: LatestReadings) -> list[Any]:
        watched = {*RESOURCES.values(), *latest.fed}
        keys = [key for key in latest.readings if key in shipped() and (not shipped()[key].eei or key in watched)]
        figures = (
            Standing(latest.readings, fed=latest.fed).shipped(key)
            for key in keys
            if latest.reminded.get(key) != latest.readings[key][1]
        )
        return [each for each in figures if each.due_at and timedelta() <= now() - each.due_at < REMINDER_WINDOW]

    reachable = LatestReadings.objects.filter(pool=REAL, organization__active=True)
    reachable = reachable.filter(Q(organization__email__gt="") | Q(feed_owner_id__isnull=False))
    for pk in [each.pk for each in reachable if overdue(each)]:
        with exclusive():
            latest = LatestReadings.objects.get(pk=pk)
            if not (figures := overdue(latest)):
                continue
            organization = latest.organization
            summary = f"Reminded {organization} of overdue statuses"
            with write(SCHEDULER, "board.remind", summary, subject=organization.subject):
                latest.reminded |= {each.element.key: latest.readings[each.element.key][1] for each in figures}
                latest.save()
                is_silent = any(each.is_fed for each in figures)
                body = compose("status_overdue", {"organization": organization, "figures": figures, "feed": is_silent})
                owner = User.objects.filter(pk=latest.feed_owner_id or 0, is_active=True, email__gt="")
                owners = owner.values_list("email", flat=True) if is_silent else ()
                for to in dict.fromkeys([*organization.email_addresses, *owners]):
                    queue_mail(
                        to=to,
                        name=organization.name,
                        subject="Your bed feed has gone silent" if is_silent else "Status update overdue",
                        body=body,
                        readers=Can.VIEW_DIRECTORY,
                    )


def topic(pool: int) -> str:
    return f"board.{pool}"


@receiver(standing_changed)
def _show_and_tell(organization: Organization, pool: int, changed: Sequence[str], **kwargs: Any) -> None:
    def rows() -> Fragments:
        condition = selectors.condition_of(organization, pool)
        shown = (view for view in grid.views().values() if view.shows(organization))
        return {f"{view.key}-{organization.pk}": grid.row(view, condition, pool) for view in shown}

    publish(topic(pool), rows)
    if pool == REAL and changed:
        watches = Watch.objects.filter(
            Q(organization=None) | Q(organization=organization), key__in=changed, user__is_active=True
        )
        wanted: dict[str, set[str]] = {}
        for email, key in watches.exclude(user__email="").values_list("user__email", "key"):
            wanted.setdefault(email, set()).add(key)
        standing = selectors.standings(pool, [organization.pk])[organization.pk] if wanted else Standing()
        for email, keys in wanted.items():
            lines = [(standing.shipped(key), standing.value(f"{key}_comment")) for key in sorted(keys)]
            body = compose("status_changed", {"organization": organization, "lines": lines})
            queue_mail(to=email, subject=f"Status changed at {organization}", body=body, readers=Can.WATCH_DELIVERIES)
