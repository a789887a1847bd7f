"""The folder that holds an installation's state."""

import os
import secrets
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from django.core.exceptions import ImproperlyConfigured


def stored_secret(folder: Path) -> str:
    """Create the folder, readable by its owner alone, and return the secret key kept in it."""
    path = folder / "secret-key"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not path.exists():
            if not any(folder.iterdir()):
                folder.chmod(0o700)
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


@contextmanager
def replacing(path: Path, mode: int = 0o600) -> Iterator[IO[bytes]]:
    """Write a file that appears whole or not at all, even if the process is killed."""
    path.parent.mkdir(mode=mode | (mode & 0o444) >> 2, parents=True, exist_ok=True)
    for stale in path.parent.glob(".writing-*"):
        with suppress(OSError):
            if stale.stat().st_mtime < time.time() - 3600:
                stale.unlink()
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=".writing-")
    try:
        with open(handle, "wb") as file:
            yield file
            file.flush()
            os.fsync(handle)
        os.chmod(draft, mode)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
