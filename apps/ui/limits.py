"""Stopping an oversized body at the door. Django would first copy all of it to disk."""

import asyncio
from collections.abc import Callable
from typing import Any

MEGABYTE = 2**20
# An upload of 20 MB, with its form around it.
PAGE_BODY = 21 * MEGABYTE


def limit_bodies(application: Callable[..., Any]) -> Callable[..., Any]:
    """Cut such a body short and mark its scope, so that `PageMiddleware` can explain."""

    async def limited(scope: dict[str, Any], receive: Callable[[], Any], send: Any) -> None:
        left = MEGABYTE if scope["path"].startswith("/api/") else PAGE_BODY
        declared = int(dict(scope["headers"]).get(b"content-length", 0))

        async def receive_within_limit() -> Any:
            nonlocal left, declared
            if "too_large" in scope:
                await asyncio.Future()
            if declared <= left:
                message, declared = await receive(), 0
                left -= len(message.get("body", b""))
                if left >= 0:
                    return message
            scope["too_large"] = True
            return {"type": "http.request"}

        await application(scope, receive_within_limit, send)

    return limited
