from collections.abc import Mapping
from typing import Any

from django.db import models

from apps.audit.models import Tracked, keep_history
from apps.runs import routes
from apps.runs.routes import Stop


class Run(Tracked):
    """Its `riders` are requests. Each names the vehicle itself, since the log and the permissions read it there."""

    route = models.JSONField(default=list, editable=False)
    # How many are on it, or were brought by it. A run that an upgrade found has 0 until it is first planned.
    load = models.PositiveSmallIntegerField(default=0, editable=False)

    history = keep_history()

    def __str__(self) -> str:
        return f"Run {self.pk}"

    @property
    def stops(self) -> list[Stop]:
        return [Stop(**each) for each in self.route]

    @property
    def destinations(self) -> list[Stop]:
        """Those still to come, in order."""
        return [each for each in self.stops if not (each.is_pickup or each.reached)]

    def take_back(self, old: list[Any], new: list[Any]) -> None:
        """Undo the change from one earlier route to another. It is saved when it is next planned."""
        stops = routes.take_back(self.stops, [Stop(**each) for each in old], [Stop(**each) for each in new])
        self.assign({"route": [vars(each) for each in stops]})

    def plan(self, riders: list[list[Stop]], *, first: str = "", etas: Mapping[str, str] | None = None) -> None:
        """Save it with the stops of these riders. It turns to the stop `first`, and takes new `etas`, by key."""
        stops = routes.plan(self.stops, [stop for own in riders for stop in own])
        for stop in list(stops):
            if stop.key == first:
                routes.turn_to(stops, stop)
            if etas and stop.key in etas:
                routes.expect(stops, stop, etas[stop.key])
        self.assign({"route": [vars(each) for each in stops], "load": sum(map(bool, riders))})
        if self.unsaved:
            self.save()
