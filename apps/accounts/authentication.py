from rest_framework import authentication, exceptions

from apps.accounts.models import Token, User
from apps.accounts.services import digest_of


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        usable = Token.objects.select_related("user").filter(revoked_at=None, user__is_active=True)
        if token := usable.filter(digest=digest_of(key)).first():
            return token.user, token
        raise exceptions.AuthenticationFailed("This token is unknown or revoked.")
