"""How kernels are compiled, and kept on disk so that a stale or damaged one is never used.

Numba's cache looks at a kernel's file alone, though the kernel holds a copy of each function and
constant that it takes from other files. It also trusts whatever bytes it finds.
"""

import hashlib
import inspect
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from typing import Any

import numba
from numba.extending import typeof_impl

_compile = partial(numba.njit, nogil=True, error_model="numpy")
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
_IMPORT = re.compile(rb"(?m)^from ([\w.]+) import (\([^)]*\)|.*)|^import ([\w.]+)")


class Kernel:
    """Numba's files of a kernel get a seal, their checksum. Without it they are thrown away."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        path = Path(inspect.getfile(function))
        self._function = function
        self._name = f"{path.stem}.{function.__name__}"
        # Taken on import, because the files may be replaced while this process runs their old code.
        self._stamp = _source_stamp(function.__module__, path)
        function.__qualname__ += f".{self._stamp[:16]}"  # Numba names its files by this
        self._signatures = 0

    def __reduce__(self) -> str:
        return self._function.__name__

    def __call__(self, *arguments: Any) -> Any:
        try:
            result = self.dispatcher(*arguments)
        except OSError:  # a full disk costs only the time to compile again
            self.dispatcher = _compile(self._function)
            return self.dispatcher(*arguments)
        if len(self.dispatcher.overloads) != self._signatures:
            self._note_new_signature()
        return result

    @cached_property
    def dispatcher(self) -> Any:
        try:
            dispatcher: Any = _compile(self._function, cache=True)
            if not self._seal(dispatcher.stats.cache_path).exists():
                self._discard(dispatcher.stats.cache_path)
        except (RuntimeError, OSError):  # neither the install nor the home folder is writable
            return _compile(self._function)
        return dispatcher

    def _note_new_signature(self) -> None:
        stats = self.dispatcher.stats
        signatures = list(dict.keys(self.dispatcher.overloads))  # at once: other threads add to it
        # Two processes that save different signatures at once can each take the other's file.
        if not all(stats.cache_hits[each] or stats.cache_misses[each] for each in signatures):
            self._discard(stats.cache_path)
            raise RuntimeError(f"The cache of {self._name} was wrong, and is cleared. Run again.")
        self._signatures = len(signatures)
        if stats.cache_path and stats.cache_misses:
            with suppress(OSError):
                self._seal(stats.cache_path).touch()

    def _seal(self, folder: str) -> Path:
        """An empty file, named by the sources and by Numba's files as they stand."""
        contents = [file.read_bytes() for file in sorted(Path(folder).glob(f"{self._name}.*.nb?"))]
        checksum = hashlib.sha256(b"".join([self._stamp.encode(), *contents])).hexdigest()
        return Path(folder, f"{self._name}.{checksum[:32]}.seal")

    def _discard(self, folder: str) -> None:
        for file in Path(folder).glob(f"{self._name}.*"):
            file.unlink(missing_ok=True)


@typeof_impl.register(Kernel)
def _in_another_kernel(called: Kernel, _: Any) -> Any:
    return numba.typeof(called.dispatcher)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, without the GIL so that threads run side by side, and keep on disk."""
    return Kernel(function)


def summing(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel whose sums may be taken in any order, and so several terms at a time."""
    return numba.njit(error_model="numpy", fastmath={"reassoc", "contract"}, **_UNWRAPPED)(function)


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel.

    Python never calls it, so it is compiled without the wrappers that Python would need.
    """
    return numba.njit(error_model="numpy", **_UNWRAPPED)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A subroutine that is so short that passing it its arrays would take longer than its work."""
    return numba.njit(error_model="numpy", forceinline=True, **_UNWRAPPED)(function)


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
