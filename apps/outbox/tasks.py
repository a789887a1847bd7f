from apps.outbox import mail, phones, services  # noqa: F401  (importing them registers their handlers)
from coordcell.celery import app


@app.task
def drain(kind: str) -> None:
    services.drain(kind)


@app.task
def poll() -> None:
    """Find retries, and work whose wake-up was lost or came from another process."""
    for kind in services.due().order_by().values_list("kind", flat=True).distinct():
        services.wake(kind)
