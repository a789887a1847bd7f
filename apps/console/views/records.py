"""The activity log and the audit trail."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit import chain
from apps.audit.models import Event
from apps.audit.services import now, record
from apps.console import records
from apps.console.forms import ActivityForm, AuditForm, PeriodForm
from apps.incidents.activity import WRITERS, log_activity
from apps.incidents.models import Incident
from apps.live.tickets import subscribe
from apps.sheets.writer import to_xlsx
from apps.ui.pages import attachment, paginate, posted
from apps.ui.times import stamp


@needs(Can.VIEW_INCIDENT)
def activity(request: Any, incident: Incident) -> HttpResponse:
    subscribe(request, incident.topic("command"))
    form = ActivityForm(posted(request))
    if form.submit(log_activity, actor=request.user, incident=incident):
        return redirect(request.path)
    context = {
        "form": form,
        "may_write": not request.user.permissions.isdisjoint(WRITERS),
        "period": PeriodForm(initial={"user": request.user.pk}),
        "page": paginate(request, records.activity(incident)),
    }
    return render(request, "console/activity.html", context)


@needs(Can.VIEW_INCIDENT)
def print_activity(request: Any, incident: Incident) -> HttpResponse:
    form = PeriodForm(request.GET)
    terms = form.values()
    events = [] if form.errors else list(records.activity(incident, patients=bool(terms["user"]), **terms).reverse())
    record(request.user, "download", "Opened the activity log to print", subject=incident.subject)
    staff = incident.assignments.select_related("user").filter(**{"user": terms["user"]} if terms.get("user") else {})
    context = {"form": form, "events": events, "requests": records.requests_of(events), "staff": staff}
    return render(request, "console/activity_print.html", context | {"terms": terms})


@needs(Can.VIEW_AUDIT)
def audit(request: Any) -> HttpResponse:
    # Searches are posted, to keep names out of addresses.
    form = AuditForm(request.POST)
    events = records.search(Event.objects.all(), **form.cleaned_data) if form.is_valid() else Event.objects.none()
    if "download" in request.POST and not form.errors:
        title = f"Audit trail · as of {stamp(now())} · chain head {chain.head()}"
        content = to_xlsx(records.audit_sheet(events, title))
        record(request.user, "download", "Downloaded a search of the audit trail")
        return attachment(content, "audit-trail.xlsx")
    page = paginate(request, events, 100)
    return render(request, "console/audit.html", {"form": form, "page": page, "requests": records.requests_of(page)})
