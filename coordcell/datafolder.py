"""The folder that holds an installation's state."""

import os
import secrets
import tempfile
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured


def stored_secret(folder: Path) -> str:
    """Create the folder, readable by its owner alone, and return the secret key kept in it."""
    path = folder / "secret-key"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not path.exists():
            with tempfile.NamedTemporaryFile("w", dir=folder) as draft:
                draft.write(secrets.token_urlsafe(50))
                draft.flush()
                os.fsync(draft.fileno())
                # Linking fails if another process got there first, so all agree on one whole key.
                os.link(draft.name, path)
    except OSError as error:
        if not os.access(path, os.R_OK):
            raise ImproperlyConfigured(
                f"Cannot use the data folder {folder}: {error.strerror}. "
                "Set COORDCELL_DATA_DIR to a folder that you can write to."
            ) from error
    return path.read_text().strip()
