"""Visitors who reach a new server at once import in threads, which is safe only behind one module's
lock.
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
GATE = "lfim_engine.dashboard.navigation"


def test_every_script_enters_the_engine_by_one_module_that_loads_the_rest():
    imported = [
        re.findall(r"(?m)^(?:from|import) (lfim_engine[\w.]*)", script.read_text("utf-8"))
        for script in (ROOT / "app.py", *(ROOT / "pages").glob("*.py"))
    ]
    assert {modules[0] for modules in imported} == {GATE}
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"import sys, {GATE}; print(*sys.modules)"], text=True
    )
    assert {module for modules in imported for module in modules} <= set(loaded.split())
