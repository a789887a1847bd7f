"""Event notices, and each user's watches and saved views."""

from apps.access.actors import Actor, require
from apps.access.errors import Conflict, Forbidden
from apps.access.roles import Can
from apps.accounts.models import User
from apps.audit.services import write
from apps.audit.transactions import exclusive
from apps.board.models import Bypass, Watch
from apps.directory.models import Organization
from apps.incidents.models import Incident, Notice
from apps.incidents.services import announce
from apps.live.push import EVERYONE, publish

POSTS_EVENTS = (Can.DIRECT, Can.CONFIGURE, Can.ACT_FOR_ORGANIZATION)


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


def require_follow_up(actor: Actor, notice: Notice) -> None:
    if not may_follow_up(actor, notice):
        raise Forbidden("Only whoever posted an event, a director or an administrator can update it.")


def follow_up(*, actor: Actor, notice: Notice, message: str, ends: bool = False) -> Notice:
    require_follow_up(actor, notice)
    with write(actor, "event.update", f"{'Ended' if ends else 'Updated'} the event “{notice}”", subject=notice.subject):
        if notice.follow_ups.filter(kind=Notice.Kind.EVENT_END).exists():
            raise Conflict("This event has ended.")
        kind, word = (Notice.Kind.EVENT_END, "Ended") if ends else (Notice.Kind.EVENT_UPDATE, "Update")
        publish(EVERYONE)
        return announce(actor, notice.incident, kind, f"{word}: {notice}", message, original=notice)


def start_watching(*, user: User, key: str, organization: Organization | None) -> Watch:
    with exclusive():
        return user.watches.get_or_create(key=key, organization=organization)[0]


def save_view(*, user: User, name: str, query: str) -> None:
    with exclusive():
        user.saved_views.update_or_create(name=name, defaults={"query": query})
