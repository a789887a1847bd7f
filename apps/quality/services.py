from apps.access.actors import ITSELF, Actor
from apps.access.errors import Conflict
from apps.access.roles import Can
from apps.audit.services import write
from apps.incidents.models import Incident
from apps.quality.models import Item


def open_item(cause: str, *, pool: int, about: str, path: str, detail: str, incident: Incident | None = None) -> None:
    with write(ITSELF, "quality.open", "Opened for review") as event:
        item = Item.objects.create(
            pool=pool, incident=incident, cause=cause, about=about, path=path, detail=detail, opened_at=event.at
        )
        event.subject = item.subject


def next_stages(item: Item) -> list[Item.Stage]:
    """A review can find nothing to correct, and a re-evaluation can find that more is needed."""
    stage = Item.Stage
    return {
        stage.REVIEW: [stage.ACTION, stage.CLOSED],
        stage.ACTION: [stage.REEVALUATION],
        stage.REEVALUATION: [stage.CLOSED, stage.ACTION],
        stage.CLOSED: [stage.REVIEW],
    }[stage(item.stage)]


def advance(*, actor: Actor, item: Item, stage: str, finding: str) -> Item:
    summary = f"Moved to {Item.Stage(stage).label.lower()}"
    with write(actor, "quality.advance", summary, needs=Can.VIEW_AUDIT, subject=item.subject):
        item.refresh_from_db()
        if stage not in next_stages(item):
            raise Conflict(f"This item is now at “{item.get_stage_display()}”.")
        item.stage, item.finding = stage, finding
        item.save()
    return item
