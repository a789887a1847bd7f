"""Repeating times, worked out from an anchor so that a restart neither skips nor doubles one."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from django.utils import timezone

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Rhythm:
    anchor: datetime
    minutes: int

    def beat(self, number: int) -> datetime:
        """A few times a day means the same times on the region's clock, also after the clocks change."""
        interval = timedelta(minutes=self.minutes)
        on_the_clock = interval >= timedelta(hours=4) and not DAY % interval
        start = timezone.localtime(self.anchor) if on_the_clock and number else self.anchor.astimezone(UTC)
        return (start + interval * number).astimezone(UTC)

    def _beats_until(self, moment: datetime) -> int:
        number = (moment - self.anchor) // timedelta(minutes=self.minutes)
        return max(each for each in (number - 1, number, number + 1) if self.beat(each) <= moment)

    def after(self, moment: datetime) -> datetime:
        return self.beat(self._beats_until(moment) + 1)

    def due(self, last: datetime, now: datetime) -> datetime | None:
        """The latest beat since the last one acted on. After downtime it stands for all those missed."""
        return self.beat(self._beats_until(now)) if self.after(last) <= now else None
