import asyncio
import json
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qs, urlsplit

from channels.auth import get_user
from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer
from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore

from apps.live import push
from apps.live.push import positions, user_group
from apps.live.tickets import topics_of

HEARTBEAT_SECONDS = 10


class Screen(AsyncWebsocketConsumer):
    """One open page. It only listens; every write goes through HTTP."""

    heartbeat: asyncio.Task[None] | None = None

    async def connect(self) -> None:
        self.ticket = parse_qs(self.scope["query_string"].decode()).get("ticket", [""])[0]
        self.topics = topics_of(self.ticket, self.scope["user"])
        if not (self.topics and self._same_origin()):
            await self.close()
            return
        push.socket_loop = asyncio.get_running_loop()
        self.groups = [*self.topics, user_group(self.scope["user"].pk)]
        await self.accept()
        self.heartbeat = asyncio.create_task(self._beat())

    async def disconnect(self, code: int) -> None:
        if self.heartbeat:
            self.heartbeat.cancel()

    async def pushed(self, message: dict[str, Any]) -> None:
        # A push can be queued behind the close of its own socket.
        with suppress(RuntimeError, OSError):
            await self.send(message["text"])

    async def evict(self, message: dict[str, Any]) -> None:
        with suppress(RuntimeError, OSError):
            await self.close()

    def _same_origin(self) -> bool:
        headers = {name: value.decode("latin-1") for name, value in self.scope["headers"]}
        origin = urlsplit(headers.get(b"origin", "")).netloc
        return origin in (headers.get(b"host"), urlsplit(settings.BASE_URL).netloc)

    async def _beat(self) -> None:
        """Rejoin groups before they expire, tell the screen what it should have seen, recheck access."""
        with suppress(Exception):
            while True:
                for group in self.groups:
                    await self.channel_layer.group_add(group, self.channel_name)
                current = await database_sync_to_async(positions)(self.topics)
                await self.send(json.dumps({"positions": current}))
                await asyncio.sleep(HEARTBEAT_SECONDS)
                user = await get_user({"session": SessionStore(self.scope["session"].session_key)})
                if not topics_of(self.ticket, user):
                    break
        await self.evict({})
