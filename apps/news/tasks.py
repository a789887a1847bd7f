from apps.news import chasing, rehearsals
from coordcell.celery import app


@app.task
def chase() -> None:
    chasing.chase()


@app.task
def send_monthly_test() -> None:
    rehearsals.send_if_due()
