"""Codes from an authenticator app (TOTP), as the second step of signing in."""

from math import ceil

from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from apps.access.actors import Actor, System, require
from apps.access.errors import Refusal
from apps.access.roles import Can
from apps.accounts.models import User
from apps.audit.services import record, write
from apps.audit.transactions import exclusive
from apps.directory.models import Region


def device_of(user: User) -> TOTPDevice | None:
    return TOTPDevice.objects.filter(user=user, confirmed=True).first()


def check_code(*, device: TOTPDevice, code: str) -> bool:
    """A new device's first right code turns two-step sign-in on. Each wrong one doubles the wait for the next try."""
    user = device.user
    with exclusive():
        device.refresh_from_db()
        allowed, why = device.verify_is_allowed()
        right = device.verify_token("".join(code.split()))
        if right and not device.confirmed:
            with write(user, "user.two_step", "Turned on two-step sign-in", subject=user.subject):
                TOTPDevice.objects.filter(user=user).exclude(pk=device.pk).delete()
                device.confirmed = True
                device.save()
        elif allowed and not right:
            record(System("Sign-in page"), "sign_in_failed", f"Wrong code for {user.username}", subject=user.subject)
    # Raised after the commit, so that the failure is counted.
    if not allowed:
        wait = f"Wait {ceil((why['locked_until'] - timezone.now()).total_seconds())} seconds"
        raise Refusal(f"Too many wrong codes. {wait}, or ask your administrator to reset this.", field="code")
    if not right:
        raise Refusal("That code is wrong, or was used already. Enter the next one that the app shows.", field="code")
    return True


def turn_off(*, user: User, code: str) -> bool:
    if Region.current().require_two_step:
        raise Refusal("Your region requires two-step sign-in. For a new phone, ask your administrator to reset it.")
    if device := device_of(user):
        check_code(device=device, code=code)
    reset(actor=user, user=user)
    return True


def reset(*, actor: Actor, user: User) -> None:
    """Forget a user's app, as when the phone is lost."""
    if actor.pk != user.pk:
        require(actor, Can.MANAGE_USERS)
    with write(actor, "user.two_step", f"Turned off two-step sign-in for {user.username}", subject=user.subject):
        TOTPDevice.objects.filter(user=user).delete()
