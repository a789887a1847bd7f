"""This process's open sockets. It hears each push once and hands it round, so that a screen costs little."""

import asyncio
import json
import logging
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from channels.db import database_sync_to_async
from channels.layers import get_channel_layer
from django.contrib.auth import get_user_model
from django.contrib.sessions.models import Session
from django.db import Error as DatabaseError
from django.utils import timezone

from apps.access.idleness import is_idle
from apps.live.models import positions
from apps.live.parts import View
from apps.live.sharing import Sharing

logger = logging.getLogger(__name__)
GROUP = "screens"
HEARTBEAT_SECONDS = 5


def access_of(user: Any) -> str:
    """Differs after any change to who the user is, or to what they may do."""
    # A page may lend its user more, such as for being on duty. A socket knows nothing of that.
    permissions = getattr(user, "own_permissions", user.permissions)
    return f"{user.pk}:{user.organization_id}:{sorted(map(str, permissions))}:{user.password}"


@dataclass(eq=False)
class Listener:
    user_id: int
    access: str
    session_key: str
    topics: list[str]
    unattended: bool
    # Text to send, or None to close. A screen that falls behind loses pushes, sees the gap and fetches its page.
    outgoing: asyncio.Queue[str | None] = field(default_factory=lambda: asyncio.Queue(200))
    views: tuple[View, ...] = ()

    def say(self, text: str | None) -> None:
        if self.outgoing.full():
            self.outgoing.get_nowait()
            # Shared parts come as differences, so one that has lost any must start again.
            text = None if self.views else text
        self.outgoing.put_nowait(text)

    def report(self, current: dict[str, int]) -> None:
        self.say(json.dumps({"positions": {topic: current[topic] for topic in self.topics}}))


def _no_longer_allowed(listeners: Collection[Listener]) -> list[Listener]:
    users = get_user_model().objects.filter(pk__in={each.user_id for each in listeners})
    access = {user.pk: access_of(user) for user in users}
    stored = Session.objects.filter(pk__in={each.session_key for each in listeners}, expire_date__gt=timezone.now())
    idle = {session.pk: is_idle(session.get_decoded()) for session in stored}
    return [
        each
        for each in listeners
        if access.get(each.user_id) != each.access
        or each.session_key not in idle
        or (idle[each.session_key] and not each.unattended)
    ]


class Hub:
    # The loop that the sockets run on. The in-memory channel layer is safe only there.
    loop: asyncio.AbstractEventLoop | None = None

    def __init__(self) -> None:
        self.audiences: dict[str, set[Listener]] = defaultdict(set)
        self.sharing = Sharing()

    def follows(self, topic: str) -> bool:
        return topic in self.audiences or topic in self.sharing.topics

    async def join(self, listener: Listener) -> None:
        if self.loop is not asyncio.get_running_loop():
            self.loop, self.channel = asyncio.get_running_loop(), ""
            self.sharing = Sharing()
            self.tasks = [asyncio.create_task(self._beat()), asyncio.create_task(self.sharing.run())]
            await self._subscribe()
        for topic in listener.topics:
            self.audiences[topic].add(listener)
        listener.report(await database_sync_to_async(positions)(listener.topics))
        self.sharing.add(listener)

    def leave(self, listener: Listener) -> None:
        self.sharing.remove(listener)
        for topic in listener.topics:
            self.audiences[topic].discard(listener)
            if not self.audiences[topic]:
                del self.audiences[topic]

    @property
    def listeners(self) -> set[Listener]:
        return set().union(*self.audiences.values())

    async def _subscribe(self) -> None:
        """Repeated, because a group expires and because Redis may have been down."""
        layer = get_channel_layer()
        try:
            async with asyncio.timeout(2):
                if not self.channel:
                    self.channel = await layer.new_channel()
                    self.tasks.append(asyncio.create_task(self._relay()))
                await layer.group_add(GROUP, self.channel)
        except Exception as error:
            logger.warning("Pushes cannot be heard (%s). Screens follow the heartbeat.", type(error).__name__)

    async def _relay(self) -> None:
        while True:
            message = await get_channel_layer().receive(self.channel)
            for topic, text in message.get("pushes", {}).items():
                for listener in self.audiences.get(topic, ()):
                    listener.say(text)
                if topic in self.sharing.topics:
                    self.sharing.stirred.set()
            if "recheck" in message:
                await self._recheck([each for each in self.listeners if each.user_id == message["recheck"]])

    async def _recheck(self, listeners: Collection[Listener]) -> None:
        try:
            listeners = await database_sync_to_async(_no_longer_allowed)(listeners)
        except DatabaseError:
            # With no database a screen is not live, and must say so.
            logger.warning("The database is not answering. Open screens are told.")
        for listener in listeners:
            self.leave(listener)
            listener.say(None)

    async def _beat(self) -> None:
        """Recheck access, and tell each screen what it should have seen. With Redis down, this is how they poll."""
        while True:
            await asyncio.sleep(HEARTBEAT_SECONDS - 1)
            await self._subscribe()
            if listeners := self.listeners:
                await self._recheck(listeners)
                self.sharing.stirred.set()
                try:
                    current = await database_sync_to_async(positions)({t for each in listeners for t in each.topics})
                except DatabaseError:
                    continue
                # Pushes already on their way arrive first, or every screen would fetch its page.
                await asyncio.sleep(1)
                for listener in listeners & self.listeners:
                    listener.report(current)


hub = Hub()
