"""Writing a file so that a failure loses nothing."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lfim_engine.errors import InputError


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Leave either the whole new file or whatever was there before, with its permissions."""
    with _reported(path):
        if _is_device(Path(path)):
            Path(path).write_bytes(content)
            return
        target = Path(path).resolve()
        with _draft_of(target) as draft:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now what `write_atomically` would raise after the work."""
    with _reported(path):
        target = Path(path).resolve()
        if target.is_dir() or str(path).endswith(("/", os.sep)):
            raise InputError(f"Cannot write {path}: it is a folder.")
        if _is_device(Path(path)):
            return
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: its folder does not exist.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only.")
        with _draft_of(target):
            pass


def _is_device(path: Path) -> bool:
    """Such as /dev/null or a pipe, which must be written to and never replaced."""
    return path.exists() and not path.is_file()


@contextmanager
def _draft_of(target: Path) -> Iterator[Path]:
    """An empty file beside the target, which nobody can read who could not read the target."""
    draft = target.with_name(f".lfim-{secrets.token_hex(6)}.tmp")
    try:
        draft.touch(mode=0o600 if target.exists() else 0o666, exist_ok=False)
        if target.exists():
            with suppress(OSError, AttributeError):  # not every user or system can give files away
                os.chown(draft, target.stat().st_uid, target.stat().st_gid)
            with suppress(PermissionError):  # some file systems have no modes
                shutil.copymode(target, draft)
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _reported(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
