"""Log formatting that keeps patient data out."""

import logging
import traceback
from typing import Any


class WithoutExceptionText(logging.Formatter):
    """Log where an exception happened and its type. Its text can quote a patient's record."""

    def formatException(self, ei: Any) -> str:
        kind, _, trace = ei
        return "".join([*traceback.format_tb(trace), getattr(kind, "__qualname__", "")])
