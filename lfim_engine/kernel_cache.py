"""Keeping compiled kernels on disk, so that a stale or damaged one is never used.

Numba's own cache looks at a kernel's file alone, though the kernel holds a copy of each function
and constant that it takes from other files. It also trusts whatever bytes it finds.
"""

import hashlib
import inspect
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

_IMPORT = re.compile(rb"(?m)^from ([\w.]+) import (\([^)]*\)|.*)|^import ([\w.]+)")


class KernelCache(FunctionCache):
    """Raises RuntimeError, as Numba's cache does, where no folder can be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Taken on import, because the files may be replaced while this process runs their old code.
        stamp = _source_stamp(function.__module__, Path(inspect.getfile(function)))
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)


class _CheckedFiles(IndexDataCacheFile):
    """Each entry holds its own key and a checksum. One that fails either is compiled again."""

    def save(self, key: Any, data: Any) -> None:
        packed = dumps((self._source_stamp, key, data))
        with suppress(OSError):  # a full disk costs only the time to compile again
            super().save(key, (hashlib.sha256(packed).digest(), packed))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # damaged bytes can raise anything when they are unpickled
            checksum, packed = super().load(key)
            if hashlib.sha256(packed).digest() == checksum:
                stamp, own_key, data = pickle.loads(packed)
                if (stamp, own_key) == (self._source_stamp, key):
                    return data
        return None

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:
            return {}


@cache
def _source_stamp(module: str, path: Path) -> str:
    """A checksum of a module and of all that it imports from its package, directly or not."""
    package = module.partition(".")[0]
    root = Path(sys.modules[package].__file__ or path).parent
    sources = {}
    waiting = [path]
    while waiting:
        current = waiting.pop()
        if current not in sources and current.is_file():
            sources[current] = current.read_bytes()
            waiting += _imported_files(sources[current], package, root)
    return hashlib.sha256(b"\0".join(sources[file] for file in sorted(sources))).hexdigest()


def _imported_files(source: bytes, package: str, root: Path) -> list[Path]:
    """Where the modules that a source imports from its package would be. Some do not exist."""
    files = []
    for parent, members, whole in _IMPORT.findall(source):
        first, *inner = (parent or whole).decode().split(".")
        if first == package:
            place = root.joinpath(*inner)
            files.append(place.with_suffix(".py"))
            files += [place / f"{name.decode()}.py" for name in re.findall(rb"\w+", members)]
    return files
