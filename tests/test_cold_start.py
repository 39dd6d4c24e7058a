"""Visitors who reach a new server at once run their pages' imports in threads."""

import subprocess
import sys
from pathlib import Path

RACE = """
import ast, pathlib, sys, streamlit
from concurrent.futures import ThreadPoolExecutor

def run_imports(page):
    body = ast.parse(page.read_text("utf-8")).body
    imports = [node for node in body if isinstance(node, ast.Import | ast.ImportFrom)]
    exec(compile(ast.Module(imports, []), page.name, "exec"), {})

pages = [pathlib.Path("app.py"), *pathlib.Path("pages").glob("*.py")]
sys.setswitchinterval(1e-4)
with ThreadPoolExecutor(len(pages)) as pool:
    print(len(list(pool.map(run_imports, pages))))
"""


def test_every_page_can_be_the_first_request_at_once():
    assert subprocess.check_output([sys.executable, "-c", RACE], cwd=Path(__file__).parents[1]).strip() == b"8"
