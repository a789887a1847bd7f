"""The Celery application, and the worker and beat that embedded mode runs beside the web server."""

import os
import threading

from celery import Celery
from celery.beat import Service
from celery.worker import state

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "coordcell.settings")

app = Celery("coordcell")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
app.autodiscover_tasks()


class Embedded:
    """A worker and beat on threads of this process."""

    def __init__(self) -> None:
        app.loader.import_default_modules()
        self.worker = app.WorkController(without_heartbeat=True, without_mingle=True, without_gossip=True)
        self.beat = Service(app, max_interval=1, scheduler_cls=app.conf.beat_scheduler)
        self.threads = [
            threading.Thread(target=part.start, name=name, daemon=True)
            for name, part in (("celery-worker", self.worker), ("celery-beat", self.beat))
        ]

    def start(self) -> None:
        for thread in self.threads:
            thread.start()

    def stop(self) -> None:
        self.beat.stop()
        state.should_stop = 0  # type: ignore[assignment]
        for thread in self.threads:
            thread.join(timeout=5)
