"""Getting in: the first run, signing in, and landing on one's own work."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.crypto import constant_time_compare

from apps.access.actors import needs
from apps.access.roles import DUTIES, Can, Role
from apps.accounts.forms import SignInForm
from apps.accounts.middleware import TIMED_OUT
from apps.accounts.models import User
from apps.accounts.views.signing_in import admit, start_session
from apps.console import services
from apps.console.forms import FirstAdministratorForm
from apps.console.navigation import landing
from apps.console.shifts import is_owed_a_briefing
from apps.directory.forms import RegionNameForm
from apps.directory.models import Organization
from apps.directory.services import configure_region
from apps.incidents.middleware import working_incident
from apps.incidents.models import Incident
from apps.ui.pages import form_page, posted


class SignIn(LoginView):
    form_class = SignInForm

    def get(self, request: Any, *args: Any, **kwargs: Any) -> HttpResponse:
        response = super().get(request, *args, **kwargs)
        if TIMED_OUT in request.COOKIES:
            messages.info(
                request, "You were signed out while away. Sign in to go on. A patient's form keeps what you typed."
            )
            response.delete_cookie(TIMED_OUT)
        return response

    def form_valid(self, form: Any) -> HttpResponse:
        return admit(self.request, form.get_user(), self.get_success_url())

    def get_template_names(self) -> list[str]:
        return ["exercises/sign_in.html" if settings.DEMO else "console/sign_in.html"]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        roles = [(role, DUTIES[role]) for role in Role]
        return super().get_context_data(**kwargs) | {"first_run": not User.objects.exists(), "roles": roles}


@login_not_required
def setup(request: Any, key: str) -> HttpResponse:
    if not constant_time_compare(key, services.setup_key() or ""):
        return redirect("sign-in")
    form = FirstAdministratorForm(posted(request))
    if user := form.submit(services.create_first_administrator):
        start_session(request, user)
        return redirect("home")
    intro = "Step 1 of 2. This account adds the other users and keeps the directory."
    return form_page(request, form, title="Create the administrator", intro=intro, submit="Continue")


@needs(Can.CONFIGURE)
def name_region(request: Any) -> HttpResponse:
    if request.region.name:
        return redirect("settings")
    imported = sorted(set(Organization.objects.exclude(county="").values_list("county", flat=True)))
    form = RegionNameForm(posted(request), initial={"counties": imported[:50]})
    if form.submit(configure_region, actor=request.user):
        return redirect("administration")
    intro = "Step 2 of 2. You can change all of this later, in Settings."
    return form_page(request, form, title="Name your region", intro=intro, submit="Finish")


def home(request: Any) -> HttpResponse:
    if not request.region.name and Can.CONFIGURE in request.user.permissions:
        return redirect("name-region")
    return to_own_work(request, working_incident(request))


def to_own_work(request: Any, incident: Incident | None) -> HttpResponse:
    if incident and is_owed_a_briefing(request.user, incident):
        return redirect("briefing", incident.pk)
    return redirect(landing(request.user.permissions, incident))
