from apps.exercises import drills
from coordcell.celery import app


@app.task
def play_drills() -> None:
    drills.play_drills()
