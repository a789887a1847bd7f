from apps.outbox import mail, services  # noqa: F401  (importing mail registers its handler)
from coordcell.celery import app


@app.task
def drain(kind: str) -> None:
    services.drain(kind)


@app.task
def poll() -> None:
    """Find retries, and work whose wake-up was lost or came from another process."""
    for kind in services.due().order_by().values_list("kind", flat=True).distinct():
        services.wake(kind)
