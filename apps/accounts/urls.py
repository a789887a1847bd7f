from django.contrib.auth.views import LogoutView
from django.urls import path

from apps.accounts.views import importing, signing_in, users

urlpatterns = [
    path("sign-in/code/", signing_in.enter_code, name="sign-in-code"),
    path("still-here/", signing_in.still_here, name="still-here"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("password/reset/", signing_in.reset_password, name="reset-password"),
    path("password/<uidb64>/<token>/", signing_in.SetPassword.as_view(), name="set-password"),
    path("account/", users.account, name="account"),
    path("account/password/", users.change_password, name="change-password"),
    path("account/two-step/", signing_in.own_two_step, name="two-step"),
    path("tokens/<int:pk>/revoke/", users.revoke_token, name="revoke-token"),
    path("users/", users.users, name="users"),
    path("users/invite/", users.invite, name="invite"),
    path("users/import/", importing.upload, name="users-upload"),
    path("users/import/<int:pk>/", importing.preview, name="users-preview"),
    path("users/<int:pk>/", users.edit_user, name="edit-user"),
    path("users/<int:pk>/link/", users.password_link, name="password-link"),
    path("users/<int:pk>/reset-two-step/", users.reset_two_step, name="reset-user-two-step"),
]
