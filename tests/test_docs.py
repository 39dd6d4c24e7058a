"""The code in the README, the manual and examples/ runs as printed."""

import doctest
import inspect
import os
import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from promise import is_calibrated

import lfim_engine as lfim
from lfim_engine.ranking.interface import BaseRanking

ROOT = Path(__file__).parents[1]
MANUAL = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))
BLOCK = re.compile(r"```(python|r|console|text)\n(.*?)```", re.DOTALL)


@pytest.fixture
def run_code(tmp_path, monkeypatch, command, capsys):
    """It runs a document's blocks in order, and returns what they printed. One that begins with a
    file's name is saved under it instead.
    """
    monkeypatch.chdir(tmp_path)

    def run_line(line, text):
        program, *arguments = shlex.split(line)
        if program != "lfim":
            return subprocess.check_output(line, shell=True, text=True)
        status, printed, _ = command(*arguments)
        assert status == 0 and "rises above" not in printed
        for warning in re.findall("Warning.*", printed):  # a reader must have been told of it
            assert "faint tail" in warning and "faint tail" in text
        return printed

    def run(document):
        names, printed = {}, []
        text = document.read_text("utf-8")
        for language, code in BLOCK.findall(text):
            if saved := re.match(r"# (\w+\.(?:py|model))\n", code):
                Path(saved[1]).write_text(code, "utf-8")
            elif language == "python":
                exec(code, names)
                printed.append(capsys.readouterr().out)
            elif language == "r":
                if not shutil.which("Rscript") and not os.environ.get("CI"):
                    pytest.skip("R is not installed.")
                subprocess.run(["Rscript", "-"], input=code, text=True, check=True)
            elif language == "console":
                printed += [run_line(line.removeprefix("$ "), text) for line in code.splitlines()]
        return "\n".join(printed)

    return run


@pytest.mark.parametrize(
    "document",
    [path for path in MANUAL if BLOCK.search(path.read_text("utf-8"))],
    ids=lambda path: path.name,
)
@pytest.mark.slow
def test_a_documents_code_runs(document, run_code):
    run_code(document)


@pytest.mark.slow
@pytest.mark.parametrize("tutorial", TUTORIALS, ids=lambda path: path.name)
def test_a_tutorials_bold_numbers_are_those_that_its_code_prints(tutorial, run_code):
    printed = np.array(re.findall(r"\d+\.\d+", run_code(tutorial)), dtype=float)
    quoted = re.findall(r"\*\*([\d,.]+)\*\*", tutorial.read_text("utf-8"))
    assert quoted
    for number in quoted:
        last_digit = 0.1 ** len(number.partition(".")[2])
        assert np.abs(printed - float(number.replace(",", ""))).min() < last_digit, number


def headings_of(document):
    titles = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", document.read_text("utf-8")))
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("document", [*MANUAL, *TUTORIALS], ids=lambda path: path.name)
def test_links_lead_somewhere(document):
    for name, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", document.read_text("utf-8")):
        target = document.parent / name if name else document
        assert target.exists(), name
        assert not heading or heading in headings_of(target), f"{name}#{heading}"


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    public = [
        *lfim.__all__,
        *lfim.models.__all__,
        *(name for name in dir(lfim.Result) if not name.startswith("_")),
    ]
    assert [name for name in public if not re.search(rf"[`.]{name}\b", reference)] == []


def test_the_architectures_excerpts_are_lines_of_the_source():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    excerpts = re.findall(r"\]\(([^)]*\.py)\)[^\]]*?```py\n(.*?)```", page, re.DOTALL)
    assert len(excerpts) == 2
    for path, code in excerpts:
        source = (ROOT / "docs" / path).read_text("utf-8").splitlines()
        shown = {line.partition("  #")[0] for line in code.splitlines() if line.strip() != "..."}
        assert shown <= set(source)


@pytest.mark.slow
def test_the_influenza_example_finds_an_epidemic():
    example = runpy.run_path(str(ROOT / "examples" / "influenza.py"))
    result = lfim.infer(example["model"], example["observed"], n_sims=100)
    assert result.converged and result.fit > 0.5
    assert result.belief("beta/gamma > 1") > 0.95
    assert not any("fail" in warning for warning in result.warnings)


def test_the_queue_example_is_calibrated():
    model = runpy.run_path(str(ROOT / "examples" / "mg1_queue.py"))["model"]
    ranks = lfim.calibrate(model, {"rate": 0.2, "spread": 4}, 300, 19).ranks
    assert is_calibrated(ranks) and ranks.mean() < 0.6


def public_callables():
    for module in (lfim, lfim.models):
        for name in module.__all__:
            if callable(named := getattr(module, name)):
                yield named
    for kind in (lfim.Model, lfim.Result, lfim.Calibration, lfim.Ranking):
        names = set(dir(kind)) - set(dir(BaseRanking))  # which only the engine calls
        members = (getattr(kind, name) for name in sorted(names) if not name.startswith("_"))
        yield from (getattr(each, "fget", each) for each in members if not isinstance(each, str))


@pytest.mark.parametrize("named", list(public_callables()), ids=lambda named: named.__qualname__)
def test_a_public_name_has_a_docstring_with_its_parameters(named):
    text = inspect.getdoc(named)
    assert text and not text.startswith(f"{named.__name__}(")  # a dataclass's stand-in
    if named not in (lfim.InputError, lfim.NotEvaluated, lfim.Result):  # users construct none
        entries = re.findall(r"(?m)^\w[\w, ]*$", text.partition("Parameters\n")[2])
        arguments = {name for name in inspect.signature(named).parameters if name[0] != "_"}
        assert arguments - {"self"} <= set(re.findall(r"\w+", " ".join(entries)))
    examples = doctest.DocTestParser().get_doctest(text, {**vars(lfim), "np": np}, "", None, None)
    assert not doctest.DocTestRunner().run(examples).failed
