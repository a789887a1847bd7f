"""The panels above a desk's queues. One rendering goes to every desk, which drops the buttons that are not its own."""

from collections.abc import Callable
from typing import Any

from django.template.loader import render_to_string

from apps.directory.models import Region
from apps.incidents.models import Incident
from apps.live.push import Fragments, publish


def show_on_desks(incident: Incident, id: str, template: str, context: Callable[[], dict[str, Any]] = dict) -> None:
    def render() -> Fragments:
        with Region.current().local_time():
            return {id: render_to_string(template, {"incident": incident, "shared": True} | context())}

    publish(incident.topic("desks"), render)
