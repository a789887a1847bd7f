from importlib import import_module

from django.conf import settings

from apps.operations import rotation
from apps.operations.models import Pulse
from apps.sheets.models import Upload
from coordcell.celery import app


@app.task
def pulse() -> None:
    Pulse.give("worker")


@app.task
def keep_house() -> None:
    rotation.schedule_backup()
    Upload.forget_old()
    import_module(settings.SESSION_ENGINE).SessionStore.clear_expired()
