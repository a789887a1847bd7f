"""Shared parts of an incident's pages."""

from collections.abc import Callable, Iterable
from typing import Any

from django.template.loader import render_to_string

from apps.access.actors import System
from apps.access.roles import Can
from apps.audit.remembering import by_id, once
from apps.directory.models import Region
from apps.incidents.models import Incident
from apps.live import tickets
from apps.live.parts import Part


def shared(template: str) -> Callable[[Callable[..., dict[str, Any]]], Part]:
    """For a function that gives a template's context, from a stand-in for the viewer, the incident and plain values."""

    def decorate(context: Callable[..., dict[str, Any]]) -> Part:
        def render(pk: int | None, can: tuple[str, ...], *more: Any) -> str:
            region = once(Region, Region.current)
            incident = by_id(Incident, pk) if pk else None
            viewer = System("Screens", permissions=frozenset(map(Can, can)))
            frame = {"region": region, "incident": incident, "can": dict.fromkeys(can, True)}
            with region.local_time():
                return render_to_string(template, frame | context(viewer, incident, *more))

        return Part(f"{context.__module__}.{context.__name__}", render)

    return decorate


def share(
    request: Any, part: Part, incident: Incident | None, *more: Any, topics: Iterable[str], by: Iterable[Can] = ()
) -> str:
    """Users who agree in the permissions `by` are one audience. The part knows of no others."""
    can = [each.value for each in by if each in request.user.permissions]
    return tickets.share(request, part, incident and incident.pk, can, *more, topics=topics)
