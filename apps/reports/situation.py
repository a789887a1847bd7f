"""The situation report: a draft that follows the incident, and numbered issues that never change."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from apps.access.actors import Actor
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.audit.services import write
from apps.capacity.elements import COLORS, RESOURCES
from apps.capacity.models import pool_of
from apps.capacity.selectors import standings
from apps.directory.models import FACILITIES, Region
from apps.directory.selectors import organizations, state_recipients
from apps.eei.picture import picture
from apps.incidents.models import Incident
from apps.live.push import publish
from apps.outbox.mail import compose
from apps.reports import eei_report, state_reports
from apps.reports.figures import Figures
from apps.reports.models import Export, SituationReport, file_name
from apps.reports.tables import Table, workbook
from apps.transfers.choices import OPEN, Level, Status
from apps.ui.times import stamp

# What fits on one sheet. The rest is summed in a last row.
MOST_FACILITIES, MOST_NEEDS = 6, 6
_CAPACITY = ("emergency", "icu", "non_icu", "pediatric", "pediatric_icu", "burn", "ventilator")


def draft(incident: Incident) -> list[Table]:
    last = incident.situation_reports.first()
    figures, view = Figures(incident), picture(incident)

    def with_change(table: Table, column: int) -> Table:
        earlier = next((each for each in last.tables if each.key == table.key), None) if last else None
        if not earlier:
            return table
        before = {row[0]: row[column] for row in earlier.rows}
        rows = [[*row, _change(before.get(row[0]), row[column])] for row in table.rows]
        return Table(table.key, table.title, [*table.columns, "Change"], rows, table.note)

    totals = [view.totals[key] for name in (*_CAPACITY, *COLORS) if (key := RESOURCES[name]) in view.totals]
    free = [[total.element.heading, total.free, f"{total.covers} of {total.of}"] for total in totals]
    # The quick poll asks for the colors outside the incident's own list of elements.
    facilities = organizations(FACILITIES).filter(active=True)
    polled = standings(pool_of(incident), list(facilities.values_list("pk", flat=True)))
    for color in (each for each in COLORS if RESOURCES[each] not in view.totals):
        if known := [figure for each in polled.values() if (figure := each.resource(color)).at]:
            slots = sum(max(each.free or 0, 0) for each in known)
            free.append([known[0].element.heading, slots, f"{len(known)} of {len(polled)}"])
    return [
        with_change(figures.stages(), 5),
        with_change(Table("capacity", "Capacity", ["Resource", "Free", "Reporting"], free), 1),
        _busiest(figures.load()),
        _unmet(figures, view),
    ]


def _change(before: int | None, after: int | None) -> int | None:
    return None if before is None or after is None else after - before


def _busiest(load: Table) -> Table:
    rows = [[row[0], row[5], row[6]] for row in load.rows]
    if rest := rows[MOST_FACILITIES:]:
        rows[MOST_FACILITIES:] = [[f"Others ({len(rest)})", sum(row[1] for row in rest), sum(row[2] for row in rest)]]
    return Table("busiest", "Where patients are going", ["Facility", "Total", "Arrived"], rows)


def _unmet(figures: Figures, view: Any) -> Table:
    waiting = list(figures.counted.filter(status__in=OPEN).values_list("status", "level_of_care"))
    beds = Counter(level for status, level in waiting if status in (Status.AWAITING_BED, Status.OFFERED))
    rows: list[list[Any]] = [
        [f"Bed: {Level(level).label if level else 'level not set'}", count] for level, count in beds.most_common()
    ]
    unseen = sum(status == Status.AWAITING_LEVEL for status, _ in waiting)
    rows += [["Level of care", unseen]] if unseen else []
    rows += [["Vehicle", count]] if (count := sum(status == Status.AWAITING_TRANSPORT for status, _ in waiting)) else []
    # Only the element's name: what an organization typed could name a patient.
    raised = Counter(figure.element.heading for _, figures in view.alerts for figure in figures)
    rows += [[f"Reports of: {name}", count] for name, count in raised.most_common(MOST_NEEDS)]
    return Table("unmet", "Unmet needs", ["Need", "Count"], rows)


def issue(*, actor: Actor, incident: Incident, remarks: str = "", send: bool = False) -> SituationReport:
    with (
        Region.current().local_time(),
        write(actor, "sitrep.issue", "", needs=Can.DIRECT, subject=incident.subject) as event,
    ):
        if send and not state_recipients().exists():
            raise Refusal("The directory has no State ESF-8 with an email address.", field="send")
        number, tables = incident.situation_reports.count() + 1, draft(incident)
        event.summary = f"Issued situation report {number}"
        title = f"Situation report {number} · {incident} · {stamp(event.at)}"
        cover = Table("remarks", "Remarks", ["Issued by", "Remarks"], [[str(actor), remarks or "None"]])
        content = workbook([cover, *tables], title, exercise=incident.exercise)
        times = {"due_at": event.at, "written_at": event.at}
        export = incident.exports.create(
            report=Export.Report.SITUATION, trigger=Export.Trigger.REQUESTED, content=content, **times
        )
        report = incident.situation_reports.create(
            number=number,
            issued_at=event.at,
            issued_by=str(actor),
            remarks=remarks,
            export=export,
            figures=[*map(asdict, tables)],
        )
        if send:
            eei = {file_name(Export.Report.EEI, incident, at=event.at): eei_report.render(picture(incident))}
            body = compose("situation_report", {"report": report, "region": Region.current()})
            state_reports.mail(export, f"{report}: {incident}", body, {export.file_name: content} | eei)
        publish(incident.topic("command"))
    return report
