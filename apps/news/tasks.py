from apps.news import chasing
from coordcell.celery import app


@app.task
def chase() -> None:
    chasing.chase()
