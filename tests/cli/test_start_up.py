"""Ctrl-C is pressed just as a given module is looked for, so nothing here depends on timing."""

import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import lfim_engine as lfim
from lfim_engine import public

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
STARTS = {
    "script": f"sys.exit(pkgutil.resolve_name({PROJECT['scripts']['lfim']!r})())",
    "module": "runpy.run_module('lfim_engine.cli', run_name='__main__')",
}
PRESS = """
import pkgutil, runpy, signal, sys

class Keyboard:
    def find_spec(self, name, path, target=None):
        if {condition}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:  # as a compiled library does
                raise ImportError("initialization failed")

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Keyboard())
"""
AT_ANY_SLOW_IMPORT = (
    "name.partition('.')[0] in ('click', 'numpy') or name.startswith('lfim_engine.') "
    "and name not in ('lfim_engine.cli', 'lfim_engine.cli.__main__')"
)


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("condition", [AT_ANY_SLOW_IMPORT, "name == 'numba'"])
def test_ctrl_c_during_start_up_ends_quietly(start, condition):
    program = PRESS.format(condition=condition) + STARTS[start]
    ended = subprocess.run([sys.executable, "-c", program, "-h"], cwd=ROOT, capture_output=True)
    assert (ended.returncode, ended.stdout, ended.stderr) == (130, b"", b"")


def test_a_command_leaves_the_handling_of_ctrl_c_as_it_was(command):
    before = signal.getsignal(signal.SIGINT)
    assert command("--version")[0] == 0
    assert signal.getsignal(signal.SIGINT) is before


def test_the_package_hands_on_the_public_names_and_no_others():
    assert lfim.__all__ == public.__all__ and set(public.__all__) <= set(dir(lfim))
    assert all(getattr(lfim, name) is getattr(public, name) for name in public.__all__)
    assert not hasattr(lfim, "nothing") and not hasattr(lfim, "no.thing")
