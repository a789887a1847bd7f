"""One family of refusals. Pages, the API and commands each show them in their own way."""


class Refusal(Exception):
    """An action was not taken. The message names the cause and the remedy."""

    status = 400
    code = "invalid"

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.field = field


class Forbidden(Refusal):
    status = 403
    code = "forbidden"


class Conflict(Refusal):
    """The record has moved on, or the step is not legal from where it stands."""

    status = 409
    code = "conflict"


class Caution(Conflict):
    """Possible but unwise: the same action goes through with an `override_reason`."""

    code = "needs_override"

    def __init__(self, warning: str) -> None:
        super().__init__(f"{warning} To go on anyway, give your reason.", field="override_reason")
        self.warning = warning


class TooLarge(Refusal):
    status = 413
    code = "too_large"


class Gone(Refusal):
    status = 410
    code = "gone"
