"""Event notices, reminders, opt-in mail and live rows."""

import json
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from apps.access.actors import SCHEDULER, Actor, require
from apps.access.errors import Conflict, Forbidden, Refusal
from apps.access.roles import Can
from apps.audit.services import now, write
from apps.audit.transactions import exclusive
from apps.board import grid, selectors
from apps.board.models import Bypass, Outline, Watch
from apps.capacity.elements import RESOURCES, shipped
from apps.capacity.models import REAL, Latest
from apps.capacity.selectors import Standing
from apps.capacity.services import standing_changed
from apps.directory.models import Organization
from apps.incidents.models import Incident, Notice
from apps.incidents.services import announce
from apps.live.push import EVERYONE, Fragments, publish
from apps.outbox.mail import compose, queue_mail
from apps.sheets.grids import read_bounded

POSTS_EVENTS = (Can.DIRECT, Can.CONFIGURE, Can.ACT_FOR_ORGANIZATION)
# A figure that was already long overdue when it came in, as from an old file, is no cause for mail.
REMINDER_WINDOW = timedelta(days=1)
LARGEST_OUTLINE = 2 * 2**20


def post_event(*, actor: Actor, exercise: Incident | None, title: str, message: str = "") -> Notice:
    require(actor, *POSTS_EVENTS)
    with write(actor, "event.post", f"Posted the event “{title}”") as event:
        notice = announce(actor, exercise, Notice.Kind.EVENT, title, message)
        event.subject = notice.subject
        publish(EVERYONE)
    return notice


def may_follow_up(actor: Actor, notice: Notice) -> bool:
    own = Can.ACT_FOR_ORGANIZATION in actor.permissions and actor.organization_id == notice.organization_id
    is_bypass = Bypass.objects.filter(notice=notice).exists()
    return not is_bypass and (own or not actor.permissions.isdisjoint((Can.DIRECT, Can.CONFIGURE)))


def follow_up(*, actor: Actor, notice: Notice, message: str, ends: bool = False) -> Notice:
    if not may_follow_up(actor, notice):
        raise Forbidden("Only whoever posted an event, a director or an administrator can update it.")
    with write(actor, "event.update", f"{'Ended' if ends else 'Updated'} the event “{notice}”", subject=notice.subject):
        if notice.follow_ups.filter(kind=Notice.Kind.EVENT_END).exists():
            raise Conflict("This event has ended.")
        kind, word = (Notice.Kind.EVENT_END, "Ended") if ends else (Notice.Kind.EVENT_UPDATE, "Update")
        publish(EVERYONE)
        return announce(actor, notice.incident, kind, f"{word}: {notice}", message, original=notice)


def set_outline(*, actor: Actor, file: Any) -> Outline:
    content = read_bounded(file)
    if len(content) > LARGEST_OUTLINE:
        raise Refusal("The outline is over the limit of 2 MB. Use a simplified one.", field="file")
    try:
        document = json.loads(content)
        features = [_polygon(each) for each in document.get("features", [document])]
    except (ValueError, TypeError, KeyError, AttributeError, IndexError, RecursionError):
        features = []
    if not features:
        raise Refusal("This is not GeoJSON polygons in longitude and latitude.", field="file")
    with write(actor, "board.outline", "Uploaded the region's outline", needs=Can.CONFIGURE):
        return Outline.objects.create(geojson={"type": "FeatureCollection", "features": features})


def _polygon(feature: dict[str, Any]) -> dict[str, Any]:
    geometry, properties = feature.get("geometry", feature), feature.get("properties") or {}
    polygons = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}[geometry["type"]]
    rings = [[[[float(point[0]), float(point[1])] for point in ring] for ring in polygon] for polygon in polygons]
    points = [point for polygon in rings for ring in polygon for point in ring]
    if len(points) < 4 or not all(abs(x) <= 180 and abs(y) <= 90 for x, y in points):
        raise ValueError
    name = next((str(value) for key, value in properties.items() if key.lower() == "name"), "")
    return {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "MultiPolygon", "coordinates": rings}}


def remind_of_overdue_statuses() -> None:
    """One mail to each organization on the real board, once for each status that has gone overdue."""

    def overdue(latest: Latest) -> list[Any]:
        keys = [
            key for key in latest.readings if key in shipped() and (not shipped()[key].eei or key in RESOURCES.values())
        ]
        figures = (
            Standing(latest.readings).shipped(key)
            for key in keys
            if latest.reminded.get(key) != latest.readings[key][1]
        )
        return [each for each in figures if each.due_at and timedelta() <= now() - each.due_at < REMINDER_WINDOW]

    reachable = Latest.objects.filter(pool=REAL, organization__active=True).exclude(organization__email="")
    for pk in [each.pk for each in reachable if overdue(each)]:
        with exclusive():
            latest = Latest.objects.get(pk=pk)
            if not (figures := overdue(latest)):
                continue
            organization = latest.organization
            with write(
                SCHEDULER, "board.remind", f"Reminded {organization} of overdue statuses", subject=organization.subject
            ):
                latest.reminded |= {each.element.key: latest.readings[each.element.key][1] for each in figures}
                latest.save()
                body = compose("status_overdue", {"organization": organization, "figures": figures})
                for to in organization.addresses:
                    queue_mail(
                        to=to,
                        name=organization.name,
                        subject="Status update overdue",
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
            queue_mail(to=email, subject=f"Status changed at {organization}", body=body, readers=Can.VIEW_DIRECTORY)
