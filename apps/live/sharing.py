"""Keeping the shared parts current on this process's screens: one rendering for each change and audience."""

import asyncio
import json
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from channels.db import database_sync_to_async

from apps.audit.remembering import remembering
from apps.live.models import positions
from apps.live.parts import View, changes
from apps.ui.priority import giving_way

if TYPE_CHECKING:
    from apps.live.hub import Listener

logger = logging.getLogger(__name__)
# Under steady writes, rounds start this far apart. Time alone changes a page too, such as who is overdue.
ROUND_SECONDS, OLDEST_SECONDS = 1.2, 30


@dataclass
class Showing:
    html: str = ""
    positions: dict[str, int] = field(default_factory=dict)
    rendered_at: float = 0
    viewers: set["Listener"] = field(default_factory=set)
    # They have none of its renderings yet, so they get the next one whole.
    newcomers: set["Listener"] = field(default_factory=set)


class Sharing:
    def __init__(self) -> None:
        self.showings: dict[View, Showing] = {}
        self.topics: set[str] = set()
        self.stirred = asyncio.Event()

    def add(self, listener: "Listener") -> None:
        for view in listener.views:
            self.showings.setdefault(view, Showing()).newcomers.add(listener)
            self.topics.update(view.topics)
            self.stirred.set()

    def remove(self, listener: "Listener") -> None:
        for view in listener.views:
            if showing := self.showings.get(view):
                showing.viewers.discard(listener)
                showing.newcomers.discard(listener)
                if not (showing.viewers or showing.newcomers):
                    del self.showings[view]
        self.topics = {topic for view in self.showings for topic in view.topics}

    async def run(self) -> None:
        while True:
            await self.stirred.wait()
            self.stirred.clear()
            began, showings = time.monotonic(), dict(self.showings)
            if not showings:
                continue
            failed: list[View] = []
            try:
                fresh, work = await database_sync_to_async(_render, thread_sensitive=False)(showings, failed)
            except Exception:
                logger.exception("No shared part could be rendered. Their screens are told.")
                fresh, work, failed = {}, 0, list(showings)
            for view, showing in showings.items():
                if view not in failed:
                    with _alone(view, failed):
                        _deliver(showing, fresh.get(view))
            # With its socket closed, a screen says that it is not live, and keeps trying.
            for view in failed:
                for listener in showings[view].viewers | showings[view].newcomers:
                    listener.say(None)
            # A light round is soon repeated. However heavy one is, writes get half of the processor.
            rest = max(min(30 * work, began + ROUND_SECONDS - time.monotonic()), work)
            await asyncio.sleep(rest if fresh else 0)


@contextmanager
def _alone(view: View, failed: list[View]) -> Iterator[None]:
    """One part's failure must not reach the others."""
    try:
        yield
    except Exception:
        logger.exception("The shared part %s failed. Its screens are told.", view.path)
        failed.append(view)


def _render(showings: dict[View, Showing], failed: list[View]) -> tuple[dict[View, str], float]:
    """Gives those that have changed, and the processor's seconds that they took."""
    began = time.thread_time()
    # Read first, so that a change during the round brings another.
    current, fresh = positions({topic for view in showings for topic in view.topics}), {}
    with remembering(), giving_way():
        for view, showing in showings.items():
            seen = {topic: current[topic] for topic in view.topics}
            if seen != showing.positions or time.monotonic() - showing.rendered_at > OLDEST_SECONDS:
                with _alone(view, failed):
                    fresh[view], showing.positions, showing.rendered_at = view.render(), seen, time.monotonic()
    return fresh, time.thread_time() - began


def _deliver(showing: Showing, fresh: str | None) -> None:
    before, showing.html = showing.html, showing.html if fresh is None else fresh
    for listeners, had in ((set() if fresh is None else showing.viewers, before), (showing.newcomers, "")):
        if listeners:
            text = json.dumps({"shared": changes(had, showing.html), "as_of": showing.positions})
            for listener in listeners:
                listener.say(text)
    showing.viewers |= showing.newcomers
    showing.newcomers.clear()
