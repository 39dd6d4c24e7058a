"""Likelihood-free inferential models: calibrated inference from a simulator, with no prior."""

# The names in public.py are loaded when one is first used. That takes seconds, and the command,
# which lies in this package, must be able to catch Ctrl-C before then.

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lfim_engine.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        # `from lfim_engine import limits` asks here first, while the engine is being loaded.
        if name.isidentifier() and find_spec(f"{__name__}.{name}"):
            return import_module(f"{__name__}.{name}")
        _load()
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        _load()
        return list(globals())

    def _load() -> None:
        public = import_module("lfim_engine.public")
        for name in ("__all__", *public.__all__):
            globals().setdefault(name, getattr(public, name))
