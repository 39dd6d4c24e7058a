"""Writing a file so that a failure loses nothing."""

import os
import secrets
from pathlib import Path

from lfim_engine.errors import InputError


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Leave either the whole new file or whatever was there before."""
    target = Path(path).resolve()
    draft = target.with_name(f".lfim-{secrets.token_hex(6)}.tmp")
    try:
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
