"""What is not yet ready for a real activation."""

from collections import Counter
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.errors import Refusal
from apps.access.roles import Can, Role
from apps.accounts.models import User
from apps.accounts.services import administrators
from apps.audit.services import write
from apps.console.abilities import COLUMNS, AbilitiesForm, hospitals
from apps.console.connections import standing
from apps.directory.models import CONTACTS, EMS, FACILITIES, Organization
from apps.directory.selectors import transfer_centers, without_address
from apps.directory.services import fill_in_details
from apps.incidents.staffing import MINIMUM
from apps.news import rehearsals
from apps.news.models import Rehearsal
from apps.operations.health import Check
from apps.outbox import mail
from apps.outbox.connections import outside
from apps.outbox.models import Job
from apps.ui.pages import paginate, posted


def _checks(request: Any) -> list[Check]:
    def listed(title: str, kinds: list[Any], group: str) -> Check:
        count = Organization.objects.filter(kind__in=kinds, active=True).count()
        return Check(title, count > 0, f"{count} in the directory.", "Open", reverse("directory", args=[group]))

    held = {role for roles in User.objects.filter(is_active=True).values_list("roles", flat=True) for role in roles}
    unheld = [str(role.label).lower() for role in (*MINIMUM, Role.TRANSPORT_COORDINATOR) if role not in held]
    unreachable = without_address().count()
    mailbox = request.region.coalition_email
    centers = transfer_centers().count()
    connected = standing.every()
    is_delivered = Job.objects.filter(kind=mail.KIND, status=Job.Status.DONE).exists()
    mail_works = outside.MAIL_CONFIGURED and (
        is_delivered if connected["mail"].works is None else connected["mail"].works
    )
    untested = "It has accepted a message." if is_delivered else "Configured, but no message has gone out yet."
    mail_detail = (connected["mail"].result or untested) if outside.MAIL_CONFIGURED else mail.why_not_sent()
    is_encrypted = outside.BASE_URL.startswith("https:")
    states = Counter(each.state for each in rehearsals.reach())
    stale = f" {states['stale']} are stale." if states["stale"] else ""
    answered = f"{states['answered']} of {states.total()} addresses have answered.{stale}"
    unconfirmed = hospitals().filter(abilities_confirmed=False).count()
    has_hospitals, waits = hospitals().exists(), "This comes after the roster."
    sealed = connected["backups"]
    local = mail.links_are_local()
    folder = next(each for each in (settings.BACKUP_DIR, *settings.BACKUP_DIR.parents) if each.exists())
    elsewhere = bool(settings.BACKUP_MINUTES) and folder.stat().st_dev != settings.DATA_DIR.stat().st_dev
    # fmt: off
    return [
        Check("Address in links", not local and connected["address"].works is not False, connected["address"].result
              or f"Links in mail point to {outside.BASE_URL}" + (", which opens only here." if local else "."),
              "Set up", reverse("connection", args=["address"])),
        Check("Mail server", bool(mail_works), mail_detail, "Set up", reverse("connection", args=["mail"])),
        listed("Facilities", FACILITIES, "facilities"),
        listed("EMS agencies", EMS, "ems"),
        listed("ESF-8 and emergency management", CONTACTS, "contacts"),
        Check("Email addresses", has_hospitals and not unreachable,
              f"{unreachable} would get no notice." if unreachable
              else "No entry lacks one." if has_hospitals else waits,
              "Fill in", reverse("directory-details")),
        Check("What hospitals can do", has_hospitals and not unconfirmed,
              f"{unconfirmed} not confirmed, so the advice must guess from names." if unconfirmed
              else "All confirmed." if has_hospitals else waits,
              "Confirm", reverse("abilities")),
        Check("Transfer centers", centers > 0, f"{centers} to give callers who are screened out.",
              "Open", reverse("directory")),
        Check("Users for each desk", not unheld,
              f"No user has the role: {', '.join(unheld)}." if unheld else "Every desk has a user.",
              "Invite", reverse("invite")),
        Check("Number to call", bool(request.region.contact_phone),
              request.region.contact_phone or "The activation notice would give hospitals no number.",
              "Change", reverse("settings")),
        Check("Coalition mailbox", bool(mailbox), mailbox or "New requests are mailed to nobody.",
              "Change", reverse("settings")),
        Check("Encrypted pages", is_encrypted, "Pages are served over TLS." if is_encrypted
              else "Other machines should reach coordcell through a TLS proxy. See docs/deployment.md."),
        Check("Backups on another disk", elsewhere, f"They go to {settings.BACKUP_DIR}." if elsewhere
              else "Losing this disk would lose everything. Point COORDCELL_BACKUP_DIR at another.",
              "Status", reverse("system-status")),
        Check("Encrypted backups", sealed.is_on and not sealed.is_unreadable, sealed.result or sealed.summary,
              "Set up", reverse("connection", args=["backups"])),
        Check("A second administrator", len(administrators()) > 1,
              "Someone must be there to add a user or reset a password at 3 a.m.", "Users", reverse("users")),
        Check("Everyone answers a test alert", 0 < states["answered"] == states.total(),
              answered if Rehearsal.objects.exists() else "None has gone out. Send one when the addresses are in.",
              "Open", reverse("test-alert")),
    ]
    # fmt: on


@needs(Can.CONFIGURE)
def readiness(request: Any) -> HttpResponse:
    checks = sorted(_checks(request), key=lambda check: check.ready)
    context = {
        "checks": checks,
        "ready": sum(check.ready for check in checks),
        "mail": outside.MAIL_CONFIGURED,
    }
    return render(request, "console/readiness.html", context)


@needs(Can.EDIT_DIRECTORY)
def abilities(request: Any) -> HttpResponse:
    page = paginate(request, hospitals(), 200)
    form = AbilitiesForm(posted(request), page)
    count = form.submit(lambda **_: fill_in_details(actor=request.user, answers=form.answers()))
    if count is not None:
        left = hospitals().filter(abilities_confirmed=False).count()
        standing_now = f"{left} are not confirmed yet" if left else "All are confirmed"
        messages.success(request, f"Updated {count}. {standing_now}.")
        return redirect(request.get_full_path())
    return render(request, "console/abilities.html", {"form": form, "page": page, "headings": COLUMNS.values()})


@require_POST
@needs(Can.CONFIGURE)
def test_mail(request: Any) -> HttpResponse:
    if not request.user.email:
        raise Refusal("Your account has no email address. Add one under Users, then try again.")
    with write(request.user, "mail.test", "Sent a test message"):
        body = mail.compose("test", {"region": request.region})
        mail.queue_mail(to=request.user.email, subject="Test message from coordcell", body=body, readers=Can.CONFIGURE)
    messages.success(request, f"A test message to {request.user.email} is in the list below.")
    return redirect("deliveries")
