from apps.board import alerts, bypass
from apps.directory.models import Region
from coordcell.celery import app


@app.task
def send_reminders() -> None:
    with Region.current().local_time():
        alerts.remind_of_overdue_statuses()
        bypass.remind_of_what_is_due()
