"""Getting a session, and keeping it. Nobody is signed in until every step is passed."""

import time
from base64 import b32encode
from textwrap import wrap
from typing import Any

import segno
from django.contrib import auth, messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django_otp.plugins.otp_totp.models import TOTPDevice

from apps.access.idleness import IDLE_AT
from apps.accounts import services, two_step
from apps.accounts.forms import CodeForm, NewPasswordForm, ResetForm
from apps.accounts.models import User
from apps.outbox.connections import outside
from apps.ui.pages import form_page, posted

# Long enough to install an app.
SECONDS_FOR_THE_CODE = 30 * 60


def start_session(request: Any, user: User) -> None:
    auth.login(request, user, "django.contrib.auth.backends.ModelBackend")
    request.session[IDLE_AT] = int(time.time()) + request.region.idle_minutes * 60


def admit(request: Any, user: User, then: str) -> HttpResponse:
    """Let in someone who has shown their password, unless they also owe a code."""
    if not (request.region.require_two_step or two_step.device_of(user)):
        start_session(request, user)
        return redirect(then)
    auth.logout(request)
    request.session["halfway"] = [user.pk, user.get_session_auth_hash(), time.time() + SECONDS_FOR_THE_CODE, then]
    return redirect("sign-in-code")


@login_not_required
def enter_code(request: Any) -> HttpResponse:
    pk, password_hash, until, then = request.session.get("halfway", [0, "", 0, ""])
    user = User.objects.filter(pk=pk, is_active=True).first()
    if not user or user.get_session_auth_hash() != password_hash or time.time() > until:
        messages.info(request, "That sign-in has lapsed. Start again with your password.")
        return redirect("sign-in")
    form, device = CodeForm(posted(request)), two_step.device_of(user) or _new_device(request, user)
    if form.submit(two_step.check_code, device=device):
        del request.session["halfway"]
        start_session(request, user)
        return redirect(then)
    return _code_page(request, form, device, reverse("sign-in"))


def own_two_step(request: Any) -> HttpResponse:
    form, cancel = CodeForm(posted(request)), reverse("account")
    if not two_step.device_of(request.user):
        if not form.submit(two_step.check_code, device=(device := _new_device(request, request.user))):
            return _code_page(request, form, device, cancel)
        messages.success(request, "Two-step sign-in is on.")
    elif form.submit(two_step.turn_off, user=request.user):
        messages.success(request, "Two-step sign-in is off.")
    else:
        return form_page(request, form, title="Turn off two-step sign-in", submit="Turn off", cancel=cancel)
    return redirect("account")


def _new_device(request: Any, user: User) -> TOTPDevice:
    """Its key is shown to this session alone."""
    device = TOTPDevice.objects.filter(user=user, pk=request.session.get("new_device")).first()
    device = device or TOTPDevice.objects.create(user=user, name="Authenticator app", confirmed=False)
    request.session["new_device"] = device.pk
    return device


def _code_page(request: Any, form: CodeForm, device: TOTPDevice, cancel: str) -> HttpResponse:
    context: dict[str, Any] = {"form": form, "cancel": cancel}
    if not device.confirmed:
        context["picture"] = segno.make(device.config_url).svg_data_uri(scale=4, light="#fff")
        context["key"] = " ".join(wrap(b32encode(device.bin_key).decode(), 4))
    return render(request, "accounts/code.html", context)


def still_here(request: Any) -> HttpResponse:
    """Asking is a sign of life, unless the page asks by itself."""
    return JsonResponse({"idle_at": request.session.get(IDLE_AT)})


class SetPassword(auth_views.PasswordResetConfirmView):
    """Where an invitation or a reset link leads."""

    template_name = "accounts/set_password.html"
    user: User

    def get_form(self, form_class: Any = None) -> Any:
        return NewPasswordForm(posted(self.request))

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active else None

    def form_valid(self, form: Any) -> HttpResponse:
        response = admit(self.request, services.set_password(user=self.user, **form.cleaned_data), "home")
        messages.success(self.request, f"Your password is set. Your user name is {self.user.username}.")
        return response


@login_not_required
def reset_password(request: Any) -> HttpResponse:
    form = ResetForm(posted(request))
    context = {"form": form, "sent": form.submit(services.request_password_reset), "mail": outside.MAIL_CONFIGURED}
    return render(request, "accounts/reset.html", context)
