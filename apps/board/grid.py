"""The board's views and their rows. Cells are built here, because a template loop over thousands is slow."""

import tomllib
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache

from django.conf import settings
from django.utils.html import format_html
from django.utils.safestring import mark_safe

from apps.board.nedocs import INPUTS
from apps.board.selectors import Condition
from apps.capacity.elements import shipped
from apps.capacity.models import REAL
from apps.capacity.selectors import Figure
from apps.directory.models import Organization
from apps.ui.tags import timer

WORKED_OUT = {
    "readiness": "Trauma readiness",
    "nedocs": "NEDOCS",
    "trauma_level": "Level",
    "transfer_phone": "Transfers",
}
_NONE = '<td class="faint">n/a</td>'
_UNKNOWN = '<td class="faint">Unknown</td>'


@dataclass(frozen=True)
class View:
    key: str
    title: str
    kinds: list[str]
    columns: list[str]
    only: str = ""

    @property
    def headings(self) -> list[str]:
        return [WORKED_OUT.get(key) or shipped()[key].heading for key in self.columns]

    def shows(self, organization: Organization) -> bool:
        return organization.kind in self.kinds and bool(not self.only or getattr(organization, self.only))


@cache
def views() -> dict[str, View]:
    entries = tomllib.loads((settings.ASSETS_DIR / "fixtures/board.toml").read_text("utf-8"))
    return {key: View(key, **each) for key, each in entries.items()}


def address(pool: int) -> str:
    return "/board/" if pool == REAL else f"/incidents/{pool}/board/"


def row(view: View, condition: Condition, pool: int) -> str:
    each, times = condition.organization, [at for _, at in condition.standing.readings.values()]
    age = timer(datetime.fromtimestamp(max(times), UTC)) if times else "Never"
    return format_html(
        '<tr id="{}-{}"><th scope="row"><a href="{}of/{}/">{}</a> <span class="faint">{}</span></th>'
        '{}<td class="faint">{}</td></tr>',
        *(view.key, each.pk, address(pool), each.pk, each.name, each.county),
        mark_safe("".join(_cell(key, condition) for key in view.columns)),
        age,
    )


def _cell(key: str, condition: Condition) -> str:
    each, standing = condition.organization, condition.standing
    match key:
        case "readiness":
            color = condition.readiness
            return _status(color.color.title(), color.tone or "gray", color.reason) if color else _NONE
        case "nedocs":
            score = condition.nedocs
            oldest = standing.shipped(min(INPUTS, key=lambda key: standing.readings[key][1])) if score else None
            return _status(f"{score.score:.0f} {score.band}", score.tone, "", oldest) if score else _UNKNOWN
        case "trauma_level":
            levels = [text.replace(" trauma", "") for text in each.capabilities if "Level" in text]
            return _status(", ".join(levels) or "None")
        case "transfer_phone":
            phone = standing.value("transfer_line") or each.transfer_center_phone or each.phone
            return _status(phone) if phone else _UNKNOWN
    figure = standing.shipped(key)
    if key == "intake_status" and condition.halted:
        return _status("Takes no patients", "danger", condition.halted.capitalize())
    if key == "intake_status" and condition.bypass:
        return _status(f"{condition.bypass.title()} bypass", "danger", f"ED: {figure.words or 'not reported'}", figure)
    if figure.at is None:
        return _UNKNOWN if figure.element.is_asked_of(each) else _NONE
    if figure.element.type == "count":
        return _status(str(figure.free), "", "Feed" if figure.is_fed else "", figure)
    reasons = standing.shipped("intake_reasons").words if figure.reported == "advisory_capability" else ""
    note = ": ".join(filter(None, [reasons, standing.value(f"{key}_comment")]))
    return _status(figure.words, figure.tone or "plain", note, figure)


def _status(text: str, tone: str = "", note: str = "", figure: Figure | None = None) -> str:
    attributes = late = ""
    if figure and (due := figure.due_at):
        attributes = format_html(' data-due="{}" class="{}"', int(due.timestamp()), "overdue" if figure.stale else "")
        late = mark_safe(' <span class="late">Overdue</span>')
    under = format_html('<span class="sub clip" title="{0}">{0}</span>', note) if note else ""
    return format_html('<td{}><span class="state {}">{}</span>{}{}</td>', attributes, tone, text, late, under)
