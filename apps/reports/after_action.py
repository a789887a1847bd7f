"""The after-action report, and the QA data set that goes with it."""

from django.http import HttpResponse

from apps.access.actors import Actor, require
from apps.access.roles import Can
from apps.audit.services import now, record
from apps.incidents.models import Incident
from apps.reports import compliance, qa_data
from apps.reports.figures import Figures
from apps.reports.models import file_name
from apps.reports.tables import Table, workbook
from apps.ui.pages import attachment
from apps.ui.times import stamp


def tables(incident: Incident) -> list[Table]:
    figures = Figures(incident)
    own = (figures.stages, figures.step_times, figures.distribution, figures.declines, figures.advice, figures.reviews)
    return [*(table() for table in own), compliance.air_medical(incident), *compliance.reporting(incident)]


def download(*, actor: Actor, incident: Incident, report: str) -> HttpResponse:
    """`report` is "after-action" or "qa-data-set"."""
    require(actor, Can.EXPORT)
    title, name = f"{incident} · as of {stamp(now())}", file_name(report, incident, at=now())
    if report == "qa-data-set":
        content = qa_data.render(incident, title)
    else:
        content = workbook(tables(incident), title, exercise=incident.exercise)
    record(actor, "download", f"Downloaded {name}", subject=incident.subject)
    return attachment(content, name)
