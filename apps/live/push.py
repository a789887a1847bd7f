"""Sending changes to open screens."""

import asyncio
import json
import logging
from collections.abc import Callable, Iterable
from typing import Any

from asgiref.sync import async_to_sync
from channels.layers import get_channel_layer
from django.db import connection

from apps.audit.transactions import after_commit
from apps.live.models import Topic

logger = logging.getLogger(__name__)

# HTML by element id. None takes the element off the page.
Fragments = dict[str, str | None]

# Every live page hears this topic: news that changes the frame around all of them.
EVERYONE = "everyone"

# Set by the web server. The in-memory channel layer is safe only on this loop.
server_loop: asyncio.AbstractEventLoop | None = None


def publish(topic: str, render: Callable[[], Fragments] | None = None) -> None:
    """Number a push inside the write; render it once and send it after commit.

    Without `render`, screens fetch their page again. That suits pages with few viewers.
    """
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO live_topic (name, position) VALUES (%s, 1) "
            "ON CONFLICT (name) DO UPDATE SET position = live_topic.position + 1 RETURNING position",
            [topic],
        )
        (position,) = cursor.fetchone()

    def send() -> None:
        text = json.dumps({"topic": topic, "position": position, "fragments": render() if render else None})
        _send(topic, {"type": "push", "text": text})

    after_commit(send)


def disconnect(user_id: int) -> None:
    """Close a user's sockets. Their screens reconnect only if their access is unchanged."""
    after_commit(lambda: _send(user_group(user_id), {"type": "evict"}))


def user_group(user_id: int) -> str:
    return f"sockets.{user_id}"


def positions(topics: Iterable[str]) -> dict[str, int]:
    current = dict.fromkeys(topics, 0)
    return current | dict(Topic.objects.filter(name__in=list(current)).values_list("name", "position"))


def _send(group: str, message: dict[str, Any]) -> None:
    async def send() -> None:
        try:
            await asyncio.wait_for(get_channel_layer().group_send(group, message), timeout=2)
        except Exception as error:
            logger.warning("A push was not sent (%s). Screens will catch up.", type(error).__name__)

    if server_loop:
        asyncio.run_coroutine_threadsafe(send(), server_loop)
    else:
        async_to_sync(send)()
