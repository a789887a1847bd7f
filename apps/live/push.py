"""Sending changes to open screens."""

import asyncio
import json
import logging
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any

from channels.layers import get_channel_layer
from django.conf import settings
from django.db import connection

from apps.audit.transactions import after_commit, before_commit
from apps.live.models import Topic

logger = logging.getLogger(__name__)

# HTML by element id. None takes the element off the page.
Fragments = dict[str, str | None]

# Every live page hears this topic: news that changes the frame around all of them.
EVERYONE = "everyone"

# A write that changes more rows than this, such as an import, has screens fetch their page instead.
MOST_ROWS = 20

# The loop that this process's sockets run on. The in-memory channel layer is safe only there.
socket_loop: asyncio.AbstractEventLoop | None = None

Render = Callable[[], Fragments]


def publish(topic: str, render: Render | None = None) -> None:
    """Tell a topic's screens of this write. It is numbered inside the write, and rendered once, after commit.

    Without `render`, screens fetch their page again. That suits pages with few viewers.
    """
    before_commit(_number, (topic, render))


def _number(changes: list[tuple[str, Render | None]]) -> None:
    renders = defaultdict(list)
    for topic, render in changes:
        renders[topic].append(render)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO live_topic (name, position) VALUES {', '.join(['(%s, 1)'] * len(renders))} "
            "ON CONFLICT (name) DO UPDATE SET position = live_topic.position + 1 RETURNING name, position",
            list(renders),
        )
        for topic, position in cursor.fetchall():
            after_commit(partial(_push, topic, position, renders[topic]))


def _push(topic: str, position: int, renders: list[Any]) -> None:
    if settings.EMBEDDED and not get_channel_layer().groups.get(topic):
        return
    rendered = all(renders) and len(renders) <= MOST_ROWS
    fragments = {id: html for render in renders for id, html in render().items()} if rendered else None
    _send(topic, {"type": "pushed", "text": json.dumps({"topic": topic, "position": position, "fragments": fragments})})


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

    asyncio.run_coroutine_threadsafe(send(), socket_loop if socket_loop and socket_loop.is_running() else _spare_loop())


@cache
def _spare_loop() -> asyncio.AbstractEventLoop:
    """For processes with no sockets, such as a worker: one loop keeps one connection to Redis."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="pushes", daemon=True).start()
    return loop
