import logging
from typing import Any

from celery import beat
from django.db import Error, connection

logger = logging.getLogger(__name__)


class Scheduler(beat.Scheduler):
    """Keeps no state, since each task asks the database what is due. It gives its own pulse, with no worker's help."""

    def apply_entry(self, entry: Any, producer: Any = None) -> None:
        from apps.operations.models import Pulse

        super().apply_entry(entry, producer)
        if entry.task == "apps.operations.tasks.pulse":
            try:
                Pulse.give("schedule")
            except Error as error:
                logger.warning("The schedule cannot reach the database (%s).", type(error).__name__)
            finally:
                connection.close()
