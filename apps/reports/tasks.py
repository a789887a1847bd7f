from apps.reports import delivery, services, state_reports  # noqa: F401  (importing delivery registers its handlers)
from coordcell.celery import app


@app.task
def schedule_exports() -> None:
    services.schedule_exports()
    state_reports.send_due_reports()


@app.task
def thin_exports() -> None:
    services.thin_exports()
