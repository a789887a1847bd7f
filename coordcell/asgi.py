"""Pages, sockets and, in embedded mode, the life of the Celery worker and beat."""

import asyncio
import os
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
from coordcell.celery import Embedded  # noqa: E402


async def lifespan(scope: Any, receive: Any, send: Any) -> None:
    await receive()
    background = await asyncio.to_thread(Embedded) if settings.EMBEDDED else None
    if background:
        background.start()
    await send({"type": "lifespan.startup.complete"})
    await receive()
    if background:
        stopping.set()
        await asyncio.to_thread(background.stop)
    await send({"type": "lifespan.shutdown.complete"})


application = ProtocolTypeRouter(
    {"http": pages, "websocket": AuthMiddlewareStack(Screen.as_asgi()), "lifespan": lifespan}
)
