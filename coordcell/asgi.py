"""Pages, sockets and, in embedded mode, the life of the Celery worker and beat."""

import asyncio
import gc
import os
from importlib import import_module
from typing import Any

import django
from asgiref.sync import sync_to_async
from django.core.handlers.asgi import ASGIHandler

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "coordcell.settings")
django.setup(set_prefix=False)

# These imports need Django to be set up.
from channels.auth import AuthMiddlewareStack  # noqa: E402
from channels.routing import ProtocolTypeRouter  # noqa: E402
from django.conf import settings  # noqa: E402

from apps.live.consumer import Screen  # noqa: E402
from apps.outbox.services import stopping  # noqa: E402
from apps.ui.limits import limit_bodies  # noqa: E402
from coordcell.celery import Embedded  # noqa: E402
from coordcell.sqlite.base import DatabaseWrapper  # noqa: E402


class Pages(ASGIHandler):
    """Answers a request on one thread. Django's own handler returns to the event loop about ten times for each."""

    def __init__(self) -> None:
        self.load_middleware(is_async=False)

    async def run_get_response(self, request: Any) -> Any:
        return await sync_to_async(self.get_response)(request)


pages = Pages()


async def lifespan(scope: Any, receive: Any, send: Any) -> None:
    await receive()
    DatabaseWrapper.keep_spares(4)
    background = await asyncio.to_thread(Embedded) if settings.EMBEDDED else None
    if background:
        background.start()
    # What is loaded by now lives as long as the process, so the collector need not keep looking at it.
    import_module(settings.ROOT_URLCONF)
    gc.freeze()
    await send({"type": "lifespan.startup.complete"})
    await receive()
    if background:
        stopping.set()
        await asyncio.to_thread(background.stop)
    DatabaseWrapper.keep_spares(0)
    await send({"type": "lifespan.shutdown.complete"})


application = ProtocolTypeRouter(
    {"http": limit_bodies(pages), "websocket": AuthMiddlewareStack(Screen.as_asgi()), "lifespan": lifespan}
)
