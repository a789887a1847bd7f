"""Bed counts that a hospital's own system sends. Only a change is a report; a repeat just keeps the figures fresh."""

from datetime import timedelta

from apps.access.actors import Actor
from apps.access.errors import Forbidden, Refusal
from apps.access.roles import Can
from apps.audit.services import now
from apps.audit.transactions import exclusive
from apps.capacity import selectors
from apps.capacity.elements import shipped
from apps.capacity.models import LatestReadings, Report
from apps.capacity.safr import Counts
from apps.capacity.services import announce_standing, submit_report
from apps.directory.models import Organization

# A feed is overdue after this many of its own intervals, but never sooner than the least.
MISSED, LEAST_SILENCE = 3, timedelta(hours=1)
UNKNOWN_RHYTHM = timedelta(hours=24)


def require_own(actor: Actor, facility: Organization) -> None:
    if Can.ACT_FOR_ORGANIZATION not in actor.permissions or actor.organization_id != facility.pk:
        raise Forbidden("A feed reports only for the facility that its token's user belongs to.")


def _refuse_the_impossible(facility: Organization, counts: Counts) -> None:
    """Nobody is there to confirm a surprise, and a wrong count would draw every patient. Rosters are rough, so the
    limit is wide."""
    for key, count in counts.values.items():
        if facility.beds and key.endswith("_available") and count > max(2 * facility.beds, 50):
            raise Refusal(
                f"{shipped()[key].label}: {count} is over twice the {facility.beds} licensed beds in the directory. "
                "Check the feed, or ask the administrator to correct that figure. Nothing was stored."
            )


def take(*, actor: Actor, facility: Organization, pool: int, counts: Counts) -> tuple[str, list[str]]:
    """Gives "changed", "unchanged" or "older", and the elements that changed."""
    require_own(actor, facility)
    _refuse_the_impossible(facility, counts)
    with exclusive():
        standing, at = selectors.standing_of(facility, pool), min(counts.at, now())
        latest = LatestReadings.objects.filter(organization=facility, pool=pool).first()
        earlier = latest and latest.fed_at
        # Someone's own later count stands, and so does what a later report said.
        fresh = {key: n for key, n in counts.values.items() if at.timestamp() >= standing.readings.get(key, (0, 0))[1]}
        if not fresh or (earlier and at < earlier):
            return "older", []
        # The same count after a patient has arrived is news: that bed has been made up for.
        is_repeat = earlier == at
        changed = {
            key: n
            for key, n in fresh.items()
            if n != standing.value(key) or (key in standing.arrived and not is_repeat)
        }
        if is_repeat and not changed:
            return "unchanged", []
        if changed:
            submit_report(
                actor=actor,
                organization=facility,
                pool=pool,
                source=Report.Source.FEED,
                values=changed,
                occurred_at=at,
                override_reason="From a feed",
            )

        latest = LatestReadings.objects.get(organization=facility, pool=pool)
        silence = max(MISSED * (at - earlier), LEAST_SILENCE) if earlier and not is_repeat else UNKNOWN_RHYTHM
        latest.readings |= {key: [n, at.timestamp()] for key, n in fresh.items()}
        latest.fed |= dict.fromkeys(fresh, silence.total_seconds())
        latest.feed_owner_id, latest.fed_at = actor.pk, at
        # An open screen works out for itself when a figure goes overdue, so it must hear now and then.
        is_shown = changed or not latest.feed_shown_at or now() - latest.feed_shown_at >= LEAST_SILENCE / 2
        if is_shown:
            latest.feed_shown_at = now()
        latest.save()
        if is_shown:
            announce_standing(facility, pool, [])
    return "changed" if changed else "unchanged", sorted(changed)
