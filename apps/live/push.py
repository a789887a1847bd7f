"""Sending changes to open screens."""

import asyncio
import json
import logging
import threading
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from channels.layers import get_channel_layer
from django.conf import settings
from django.db import connection

from apps.audit.remembering import remembering
from apps.audit.transactions import after_commit, before_commit
from apps.live.hub import GROUP, hub

logger = logging.getLogger(__name__)

# HTML by element id. None takes the element off the page.
Fragments = dict[str, str | None]

# Every live page hears this topic: news that changes the frame around all of them.
EVERYONE = "everyone"

# A write that changes more rows than this, such as an import, has screens fetch their page instead.
MOST_ROWS = 20


Render = Callable[[], Fragments]


def publish(topic: str, render: Render | None = None) -> None:
    """Tell a topic's screens of this write. It is numbered inside the write, and rendered once, after commit.

    Without `render`, screens fetch their page again, or are sent its shared parts.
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
        after_commit(partial(_push, dict(cursor.fetchall()), renders))


def _push(positions: dict[str, int], renders: dict[str, list[Any]]) -> None:
    with remembering():
        pushes = {
            topic: json.dumps({"topic": topic, "position": position, "fragments": _fragments(renders[topic])})
            for topic, position in positions.items()
            if hub.follows(topic) or not settings.EMBEDDED
        }
    if pushes:
        _send({"pushes": pushes})


def _fragments(renders: list[Any]) -> Fragments | None:
    if all(renders) and len(renders) <= MOST_ROWS:
        return {id: html for render in renders for id, html in render().items()}
    return None


def recheck_sockets(user_id: int) -> None:
    """Close at once those of a user's sockets that this write leaves without access."""
    after_commit(lambda: _send({"recheck": user_id}))


def _send(message: dict[str, Any]) -> None:
    async def send() -> None:
        try:
            await asyncio.wait_for(get_channel_layer().group_send(GROUP, {"type": "news", **message}), timeout=2)
        except Exception as error:
            logger.warning("A push was not sent (%s). Screens will catch up.", type(error).__name__)

    asyncio.run_coroutine_threadsafe(send(), hub.loop if hub.loop and hub.loop.is_running() else _spare_loop())


@cache
def _spare_loop() -> asyncio.AbstractEventLoop:
    """For processes with no sockets, such as a worker: one loop keeps one connection to Redis."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="pushes", daemon=True).start()
    return loop
