from apps.eei import services
from coordcell.celery import app


@app.task
def advance_cycles() -> None:
    services.advance_cycles()
