import asyncio
from contextlib import suppress
from urllib.parse import parse_qs, urlsplit

from channels.generic.websocket import AsyncWebsocketConsumer
from django.conf import settings

from apps.access.idleness import is_idle
from apps.live.hub import Listener, access_of, hub
from apps.live.tickets import read_ticket, views_in


class Screen(AsyncWebsocketConsumer):
    """One open page. It only listens; every write goes through HTTP."""

    # The hub has the one channel that all of this process's screens share.
    channel_layer_alias = "none"
    listener: Listener | None = None

    async def connect(self) -> None:
        user, session = self.scope["user"], self.scope["session"]
        query = parse_qs(self.scope["query_string"].decode())
        topics, unattended = read_ticket(ticket := query.get("ticket", [""])[0], user)
        if not (topics and self._same_origin()) or (is_idle(session) and not unattended):
            await self.close()
            return
        await self.accept()
        views = () if "resting" in query else views_in(ticket, user)
        self.listener = Listener(user.pk, access_of(user), session.session_key, topics, unattended, views=views)
        self.speaking = asyncio.create_task(self._speak(self.listener))

    async def disconnect(self, code: int) -> None:
        if self.listener:
            self.speaking.cancel()

    def _same_origin(self) -> bool:
        headers = {name: value.decode("latin-1") for name, value in self.scope["headers"]}
        origin = urlsplit(headers.get(b"origin", "")).netloc
        return origin in (headers.get(b"host"), urlsplit(settings.BASE_URL).netloc)

    async def _speak(self, listener: Listener) -> None:
        try:
            # Whatever goes wrong, the screen sees its socket close, and reconnects.
            with suppress(Exception):
                await hub.join(listener)
                while text := await listener.outgoing.get():
                    await self.send(text)
        finally:
            hub.leave(listener)
        with suppress(RuntimeError, OSError):
            await self.close()
