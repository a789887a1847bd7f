from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.models import Event
from apps.audit.services import record
from apps.audit.timeline import timeline
from apps.directory import selectors, services
from apps.directory.forms import DetailsForm, DrivingTimeForm, OrganizationForm, RegionForm, RosterUploadForm
from apps.directory.models import ASSETS, CONTACTS, EMS, FACILITIES, DrivingTime, Kind, Organization
from apps.directory.positions import state_choices, state_code
from apps.directory.roster.export import directory_sheet
from apps.directory.roster.planning import import_roster, plan_import
from apps.directory.roster.reading import Roster, read_roster
from apps.sheets import previews, receipts
from apps.sheets.models import Upload
from apps.sheets.tables import Unmatched
from apps.sheets.writer import to_xlsx
from apps.ui.pages import attachment, form_page, paginate, posted

GROUPS = {
    "facilities": ("Facilities", FACILITIES),
    "ems": ("EMS and assets", [*EMS, *ASSETS]),
    "contacts": ("ESF-8 and emergency management", CONTACTS),
}
# The most rows that a preview shows, or asks about, at once.
PREVIEW_ROWS = 200


@needs(Can.VIEW_DIRECTORY)
def directory(request: Any, group: str = "facilities") -> HttpResponse:
    matches = selectors.organizations(search=request.POST.get("search", ""))
    if county := request.POST.get("county"):
        matches = matches.filter(county=county)
    context = {
        "group": group,
        "tabs": [(key, label, matches.filter(kind__in=kinds).count()) for key, (label, kinds) in GROUPS.items()],
        "page": paginate(request, matches.filter(kind__in=GROUPS[group][1]), 100),
        "new_kind": GROUPS[group][1][0],
        "unreachable": selectors.without_address().count(),
    }
    return render(request, "directory/list.html", context)


@needs(Can.VIEW_DIRECTORY)
def organization(request: Any, pk: int) -> HttpResponse:
    entry = get_object_or_404(selectors.organizations(), pk=pk)
    changes = timeline(Event.objects.filter(subject=entry.subject, action="organization.save")[:20])
    return render(request, "directory/organization.html", {"organization": entry, "timeline": changes})


@needs(Can.EDIT_DIRECTORY)
def edit_organization(request: Any, pk: int | None = None) -> HttpResponse:
    entry = get_object_or_404(Organization, pk=pk) if pk else None
    initial = OrganizationForm.initial_from(entry) if entry else {"kind": request.GET.get("kind")}
    form = OrganizationForm(posted(request), initial=initial)
    if saved := form.submit(services.save_organization, actor=request.user, organization=entry):
        messages.success(request, f"Saved {saved}.")
        return redirect(saved)
    title, cancel = (f"Edit {entry}", entry.get_absolute_url()) if entry else ("Add to the directory", "../")
    return form_page(request, form, title=title, submit="Save", cancel=cancel)


@needs(Can.EDIT_DIRECTORY)
def details(request: Any) -> HttpResponse:
    # A line that was sent stays, even if someone else has completed it since.
    lacking = [each for each in Organization.objects.all() if each.lacks_details or f"email-{each.pk}" in request.POST]
    page = paginate(request, lacking, PREVIEW_ROWS)
    form = DetailsForm(posted(request), ((each.pk, each) for each in page), by_id=True)
    count = form.submit(lambda **_: services.fill_in_details(actor=request.user, answers=form.answers()))
    if count is not None:
        messages.success(request, f"Updated {count} of the directory's entries.")
        return redirect("directory")
    return render(request, "directory/details.html", {"form": form, "page": page})


@needs(Can.VIEW_DIRECTORY)
def download(request: Any) -> HttpResponse:
    record(request.user, "download", "Downloaded the directory")
    return attachment(to_xlsx(directory_sheet()), "directory.xlsx")


def _read(upload: Upload, counties: list[str]) -> Roster:
    options = upload.options
    # Release 0.1.0 kept these two by themselves.
    chosen = options.get("choices") or {"state": options["state"], "rows": options["only_region"] and "region"}
    return read_roster(
        bytes(upload.content),
        state=chosen.get("state", ""),
        counties=counties if chosen.get("rows") == "region" else [],
        spellings=counties,
        kind=chosen["kind"] if chosen.get("kind") in Kind.values else "",
        matches=previews.matches_of(upload),
    )


def _options(upload: Upload) -> list[previews.Option]:
    rows = [("region", "Only this region's counties"), ("all", "Every county")]
    return [
        previews.option(upload, "rows", "Counties", rows),
        previews.option(upload, "state", "State", [("", "Any state"), *state_choices()]),
        previews.option(upload, "kind", "Rows with no type are", [("", "Not said yet"), *Kind.choices]),
    ]


@needs(Can.EDIT_DIRECTORY)
def upload_roster(request: Any) -> HttpResponse:
    def hold(file: Any, state: str, only_region: bool) -> Upload:
        choices = {"state": state_code(state), "rows": "region" if only_region else "all", "kind": ""}
        upload = Upload.of(owner=request.user, file=file, purpose="roster", choices=choices)
        with suppress(Unmatched):
            _read(upload, request.region.counties)
        upload.save()
        return upload

    form = RosterUploadForm(posted(request), request.FILES or None)
    if upload := form.submit(hold):
        return redirect("roster-preview", upload.pk)
    context = {
        "form": form,
        "title": "Import a roster",
        "intro": "Use your own spreadsheet, a state's licensing list, or the HIFLD or CMS file.",
        "cancel": reverse("directory"),
        "receipts": receipts.recent(request.user, "roster"),
    }
    return render(request, "sheets/upload.html", context)


@needs(Can.EDIT_DIRECTORY)
def preview_roster(request: Any, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload.held_by(request.user, "roster"), pk=pk)
    is_confirmed = previews.is_confirmed(request, upload)
    try:
        roster = _read(upload, request.region.counties)
    except Unmatched as refusal:
        return previews.ask_to_match(request, upload, refusal, options=_options(upload))
    plan = plan_import(roster)
    entries = ((item.record.row, item.after()) for item in plan.items if item.action != "undecided")
    lacking = [(row, each) for row, each in entries if each.lacks_details]
    form = DetailsForm(posted(request), lacking[:PREVIEW_ROWS])
    decisions = {item.record.row: request.POST.get(f"row-{item.record.row}") for item in plan.items}
    if is_confirmed and form.is_valid():
        answers = {row: decision or request.POST.get("rows", "") for row, decision in decisions.items()}
        done = import_roster(actor=request.user, roster=roster, decisions=answers, answers=form.answers())
        upload.delete()
        messages.success(request, f"Imported {upload.name}: {done}.")
        return redirect("directory")
    undecided = [item for item in plan.items if item.action == "undecided"]
    asked = {item.record.row for item in undecided}
    context = {
        "upload": upload,
        "table": roster.table,
        "options": _options(upload),
        "roster": roster,
        "plan": plan,
        "problems": [each for each in plan.problems if each.row not in asked or each.severity != "error"],
        "undecided": undecided[:PREVIEW_ROWS],
        "decisions": decisions,
        "changed": [(item, item.after()) for item in plan.items if item.action in ("added", "updated")][:PREVIEW_ROWS],
        "form": form,
        "limit": PREVIEW_ROWS,
    }
    return render(request, "directory/preview.html", context)


@needs(Can.CONFIGURE)
def region_settings(request: Any) -> HttpResponse:
    form = RegionForm(posted(request), initial=RegionForm.initial_from(request.region))
    if form.submit(services.configure_region, actor=request.user):
        messages.success(request, "Settings saved.")
        return redirect("settings")
    return form_page(request, form, title="Settings", submit="Save settings")


@needs(Can.CONFIGURE)
def driving_times(request: Any) -> HttpResponse:
    form = DrivingTimeForm(posted(request))
    if form.submit(services.set_driving_time, actor=request.user):
        return redirect("driving-times")
    times = DrivingTime.objects.filter(minutes__gt=0).select_related("one", "other").order_by("one__name")
    return render(request, "directory/driving_times.html", {"form": form, "times": times})
