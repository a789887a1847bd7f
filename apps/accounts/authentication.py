from django.db.models import QuerySet
from rest_framework import authentication, exceptions

from apps.accounts.models import Token, User
from apps.accounts.services import digest_of
from apps.audit.prepared import prepared


@prepared
def _usable(digest: str) -> QuerySet[Token]:
    return Token.objects.select_related("user").filter(digest=digest, revoked_at=None, user__is_active=True)


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        for token in _usable(digest_of(key)):
            return token.user, token
        raise exceptions.AuthenticationFailed("This token is unknown or revoked.")
