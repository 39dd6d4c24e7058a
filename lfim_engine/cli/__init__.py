"""The `lfim` command."""

from lfim_engine.cli.commands import main

__all__ = ["main"]
