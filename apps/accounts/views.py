from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from apps.access.actors import needs
from apps.access.roles import Can
from apps.accounts import services
from apps.accounts.forms import ChangePasswordForm, NewPasswordForm, ResetForm, TokenForm, UserForm
from apps.accounts.models import Token, User
from apps.ui.pages import back, form_page, posted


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
        login(self.request, services.set_password(user=self.user, **form.cleaned_data))
        messages.success(self.request, f"Your password is set. Your user name is {self.user.username}.")
        return redirect("home")


@login_not_required
def reset_password(request: Any) -> HttpResponse:
    form = ResetForm(posted(request))
    context = {
        "form": form,
        "sent": form.submit(services.request_password_reset),
        "mail": settings.MAIL_CONFIGURED,
    }
    return render(request, "accounts/reset.html", context)


def account(request: Any) -> HttpResponse:
    form = TokenForm(posted(request))
    key = form.submit(services.issue_token, actor=request.user, user=request.user)
    context = {
        "form": TokenForm() if key else form,
        "key": key,
        "tokens": request.user.tokens.filter(revoked_at=None),
    }
    return render(request, "accounts/account.html", context)


def change_password(request: Any) -> HttpResponse:
    form = ChangePasswordForm(posted(request), user=request.user)
    if user := form.submit(services.set_password, user=request.user):
        update_session_auth_hash(request, user)
        messages.success(request, "Your password is changed.")
        return redirect("account")
    return form_page(request, form, title="Change your password", submit="Change password", cancel=reverse("account"))


@require_POST
def revoke_token(request: Any, pk: int) -> HttpResponse:
    services.revoke_token(actor=request.user, token=get_object_or_404(Token, pk=pk))
    messages.success(request, "The token no longer works.")
    return back(request, "account")


@needs(Can.MANAGE_USERS)
def users(request: Any) -> HttpResponse:
    listed = User.objects.select_related("organization").order_by("-is_active", "name")
    return render(request, "accounts/users.html", {"users": listed})


@needs(Can.MANAGE_USERS)
def invite(request: Any) -> HttpResponse:
    form = UserForm(posted(request))
    if user := form.submit(services.save_user, actor=request.user):
        return password_link(request, user.pk)
    return form_page(request, form, title="Invite a user", submit="Invite", cancel=reverse("users"))


@needs(Can.MANAGE_USERS)
def edit_user(request: Any, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    form = UserForm(posted(request), initial=UserForm.initial_from(person))
    if form.submit(services.save_user, actor=request.user, user=person):
        messages.success(request, f"Saved {form.cleaned_data['name']}.")
        return redirect("home" if person == request.user else "users")
    context = {"form": form, "person": person, "tokens": person.tokens.filter(revoked_at=None)}
    return render(request, "accounts/user.html", context)


@require_POST
@needs(Can.MANAGE_USERS)
def password_link(request: Any, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    link = services.send_password_link(actor=request.user, user=person)
    context = {"person": person, "link": link, "mailed": person.email and settings.MAIL_CONFIGURED}
    return render(request, "accounts/link.html", context)
