"""Pages, sockets and, in embedded mode, the life of the Celery worker and beat."""

import asyncio
import gc
import os
from importlib import import_module
from typing import Any

from django.core.asgi import get_asgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "coordcell.settings")
pages = get_asgi_application()

# These imports need Django to be set up.
from channels.auth import AuthMiddlewareStack  # noqa: E402
from channels.routing import ProtocolTypeRouter  # noqa: E402
from django.conf import settings  # noqa: E402

from apps.live.consumer import Screen  # noqa: E402
from apps.outbox.services import stopping  # noqa: E402
from apps.ui.limits import limit_bodies  # noqa: E402
from coordcell.celery import Embedded  # noqa: E402


async def lifespan(scope: Any, receive: Any, send: Any) -> None:
    await receive()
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
    await send({"type": "lifespan.shutdown.complete"})


application = ProtocolTypeRouter(
    {"http": limit_bodies(pages), "websocket": AuthMiddlewareStack(Screen.as_asgi()), "lifespan": lifespan}
)
