"""Every board page serves the real board at /board/, and an exercise's own under that exercise."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpResponse

from apps.board.grid import address
from apps.capacity.models import REAL, pool_of


def board_page(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Gives the view `request.pool`, `request.exercise` and `request.board`, the address of that board."""

    @wraps(view)
    def framed(request: Any, incident: Any = None, **kwargs: Any) -> HttpResponse:
        request.pool = pool_of(incident)
        request.exercise, request.board = None if request.pool == REAL else incident, address(request.pool)
        return view(request, **kwargs)

    return framed
