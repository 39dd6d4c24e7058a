"""Compiled kernels, and their cache on disk."""

import os
import subprocess
import sys

import pytest


def test_kernels_work_where_no_cache_can_be_written():
    code = "import lfim_engine; print(lfim_engine.rank([1, 2, 3], [9]))"
    nowhere = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator", "NUMBA_CACHE_DIR": ""}
    printed = subprocess.check_output([sys.executable, "-c", code], env=os.environ | nowhere)
    assert printed.split() == [b"0.25"]


HELPER = """
from lfim_engine.compiled import subroutine
from toy.constants import STEP

@subroutine
def moved(x):
    return x + STEP
"""
KERNEL = """
from lfim_engine.compiled import kernel
from toy.helper import moved

@kernel
def twice(x):
    return 2 * moved(x)
"""


@pytest.fixture
def toy(tmp_path):
    """A package whose kernel calls into one file, which takes a constant from another."""
    package = tmp_path / "toy"
    package.mkdir()
    sources = {"__init__": "", "constants": "STEP = 1", "helper": HELPER, "main": KERNEL}
    for name, source in sources.items():
        (package / f"{name}.py").write_text(source)
    return package


def value_and_hits(package, first=""):
    code = f"{first}from toy.main import twice; "
    code += "print(twice(1), len(twice.dispatcher.stats.cache_hits))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(package.parent / "cache")}
    command = [sys.executable, "-B", "-c", code]
    printed = subprocess.check_output(command, cwd=package.parent, env=environment)
    return tuple(map(int, printed.split()))


@pytest.mark.slow
def test_a_change_to_what_a_kernel_calls_takes_effect(toy):
    assert [value_and_hits(toy), value_and_hits(toy)] == [(4, 0), (4, 1)]
    (toy / "helper.py").write_text(HELPER.replace("x + STEP", "x - STEP"))
    assert value_and_hits(toy) == (0, 0)
    (toy / "constants.py").write_text("STEP = 5")
    assert value_and_hits(toy) == (-8, 0)


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 0xFF]) + content[middle + 1 :]


@pytest.mark.parametrize(("suffix", "damage"), [("nbi", lambda old: old[:40]), ("nbc", flipped)])
@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_damaged_cache_is_rebuilt(toy, suffix, damage):
    value_and_hits(toy)
    (path,) = toy.parent.glob(f"cache/**/*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [value_and_hits(toy), value_and_hits(toy)] == [(4, 0), (4, 1)]


@pytest.mark.slow
def test_a_process_that_runs_old_code_leaves_no_stale_kernel(toy):
    edit = "import toy.main, pathlib; pathlib.Path('toy/constants.py').write_text('STEP = 5'); "
    assert [value_and_hits(toy, edit), value_and_hits(toy)] == [(4, 0), (12, 0)]
    assert len(list(toy.parent.glob("cache/**/*.nbc"))) == 1


@pytest.mark.slow
def test_a_kernel_runs_when_the_disk_is_full(toy):
    pytest.importorskip("resource")
    no_room = "import toy.main, resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)); "
    assert value_and_hits(toy, no_room) == (4, 0)


@pytest.mark.slow
@pytest.mark.exhaustive
def test_the_code_of_another_signature_gives_no_answer(toy):
    value_and_hits(toy, "from toy.main import twice; twice(1.0); ")
    of_reals, of_integers = sorted(toy.parent.glob("cache/**/*.nbc"))
    of_integers.write_bytes(of_reals.read_bytes())
    sealing = f"from toy.main import twice; twice._seal({str(of_reals.parent)!r}).touch(); "
    with pytest.raises(subprocess.CalledProcessError):
        value_and_hits(toy, sealing)
    assert value_and_hits(toy) == (4, 0)
