"""When a session that nobody has touched stops working. Pages and sockets both ask."""

import time
from typing import Any

IDLE_AT = "idle_at"


def is_idle(session: Any) -> bool:
    return time.time() > session.get(IDLE_AT, float("inf"))
