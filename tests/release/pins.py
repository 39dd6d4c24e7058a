"""What the pinned tests ask of LFIM, through its released interface alone.

record.py put the same questions to the release ee6e5a1, and kept its answers in recorded/.
"""

import gzip
import json
import math
import runpy
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

import lfim_engine as lfim

HERE = Path(__file__).parent
RECORDED = HERE / "recorded"
MODEL_FILE = HERE / "users_models.py"
APP = Path(lfim.__file__).parents[1] / "app.py"
USERS = runpy.run_path(str(MODEL_FILE))
models = lfim.models
# How far a better search may move an interval's end, as a share of its width, and a belief.
END_SLACK = 0.1
BELIEF_SLACK = 0.05


def recorded(name):
    return json.loads((RECORDED / f"{name}.json").read_text("utf-8"))


def unpacked(name, target=None):
    path = Path(target or Path(name).name)
    path.write_bytes(gzip.decompress((RECORDED / f"{name}.gz").read_bytes()))
    return path


def assert_same_intervals(found, released):
    assert list(found) == list(released)
    for name, ends in released.items():
        finite = [end for end in ends if end is not None and math.isfinite(end)]
        scale = np.ptp(finite) if len(finite) == 2 else max(map(abs, finite), default=0)
        assert list(found[name]) == pytest.approx(ends, abs=END_SLACK * scale)


# For each model: how to build it, its observed summaries, and a window around the plausible θ.
SHAPE = {"g": (0.5, 2.5), "k": (0, 0.5)}
NORMAL = {"mu": (0.8, 1.3), "sigma": (0.8, 1.3)}
LATTICE = {"beta": (0.1, 0.3), "B": (0, 0.2)}
MODELS = {
    "correlation": (models.correlation, [0.42], {"rho": (0.1, 0.7)}),
    "sufficient": (lambda: models.correlation(40, "sufficient"), [83, 19], {"rho": (0.2, 0.7)}),
    "cross-product": (lambda: models.correlation(40, "cross-product"), [19], {"rho": (0.2, 0.7)}),
    "moments": (models.g_and_k, [2.4, 11], SHAPE),
    "l-moments": (lambda: models.g_and_k(60, "l-moments"), [0.5, 0.8, 0.42, 0.3], SHAPE),
    "octiles": (lambda: models.g_and_k(60, "octiles"), [0, 1.5, 0.38, 1.55], SHAPE),
    "bernoulli": (lambda: models.private_bernoulli(50, 0.5), [9.4], {"theta": (0.05, 0.35)}),
    "normal": (models.private_normal, [1.07, 0.72], NORMAL),
    "laplace": (lambda: models.private_normal(50, (0, 4), "laplace"), [1.1, 0.8], NORMAL),
    "enumerated": (lambda: models.ising(models.lattice(4, 4), False), [8], {"beta": (0.1, 0.5)}),
    "lattice": (lambda: models.ising(models.lattice(8, 8)), [28, 14], LATTICE),
    "frozen": (lambda: models.ising(models.lattice(6, 6), False), [52], {"beta": (0.6, 1)}),
    "counties": (
        lambda: models.ising(models.counties()),
        [7503, -2821],
        {"beta": (0.175, 0.185), "B": (-0.47, -0.43)},
    ),
    "user": (lambda: USERS["counts"], [12, 30], {"a": (9, 15), "b": (13, 23)}),
    "one at a time": (lambda: USERS["waits"], [2.5], {"rate": (0.3, 0.55)}),
}
RANKINGS = {
    "mahalanobis": {},
    "tukey": {"depth": "tukey"},
    "tukey-mahalanobis": {"depth": "tukey-mahalanobis"},
}


def deltas(name, ranking):
    """δ at fixed θ inside the window, and at its middle for data drawn there."""
    build, observed, window = MODELS[name]
    model = build()
    options = {"n_sims": 60, "seed": 7} | RANKINGS[ranking]
    low, high = np.array(list(window.values())).T
    result = lfim.infer(model, observed, window=window, **options)
    points = [low + share * (high - low) for share in (0.3, 0.5, 0.7)]
    at_points = [result.contour(point) * result.fit for point in points]
    return at_points + lfim.calibrate(model, points[1], 4, **options).ranks.tolist()


FILES = {
    "r.csv": "n,r\n40,0.42\n",
    "pairs.csv": "a,b,c\n0.1,1,7\n2,1.5,3\n-1,0,4\nNA,1,9\n0.5,-1,2\n-0.7,-0.4,8\n",
    "moments.csv": "site,skew,excess_kurtosis\nNorth,0.2,0.1\nSouth,0.4,0.9\n",
    "sample.csv": "x\n" + "\n".join(str(i**3 / 900) for i in range(-9, 14)),
    "release.json": '{"n": 60, "release": 13.25}',
    "moments.txt": "mean = 1.07\nvar = 0.72\n",
    "grid.csv": "1,1,0,0\n1,0,0,0\n1,1,0,1\n0,1,1,0\n",
    "edges.csv": "from,to\n1001,1003\n1003,1005\n1005,1007\n1007,1009\n1009,1001\n1009,1011\n",
    "states.csv": "node,state\n1001,1\n1003,1\n1005,0\n1007,0\n1009,1\n1011,0\n7,1\n",
    "cases.csv": "fips,date,cases\n1001,2025-02-01,2\n1003,2025-03-01,1\n99999,2025-03-02,4\n",
    "sums.csv": "edge_sum,spin_sum\n7503,-2821\n",
    "counts.csv": "first,both\n12,30\n",
    "users_models.py": MODEL_FILE.read_text("utf-8"),
}
COMMANDS = [
    "run correlation --observed r.csv --claim rho>0.2 --level 0.8 --seed 3",
    "run correlation --data pairs.csv --column a --column b --set summary=sufficient --focus rho",
    "run g-and-k --observed moments.csv --row 2 --n-sims 100 --window g=-1:1 --window k=-0.3:0.6",
    "run g-and-k --data sample.csv --set summary=l-moments --set free=mu --set sigma=0.5 --set g=1",
    "run private-bernoulli --observed release.json --set epsilon=0.5 --depth tukey-mahalanobis",
    "run private-normal --observed moments.txt --set noise=laplace --n-sims 200 --workers 1",
    "run ising --data grid.csv --set field=no --claim beta<1",
    "run ising --data states.csv --graph edges.csv --set field=no --window beta=0:3",
    "run measles --data cases.csv --graph edges.csv --set end=2025-06-30 --n-sims 5",
    "run measles --observed sums.csv --n-sims 32 --claim beta>0",
    "run users_models.py:counts --observed counts.csv --n-sims 100 --checkpoint run.jsonl",
    "calibrate g-and-k --replicates 10 --n-sims 19",
    "calibrate users_models.py:counts --truth a=3,b=4 --replicates 10 --n-sims 19",
]


def write_files(folder):
    for name, text in FILES.items():
        (folder / name).write_text(text, "utf-8")


# For each share link: its page, the query that led to it, and the file that was then uploaded.
VISITS = {
    "home": ("home", {"rho": "0.3", "r": "0.5"}, None),
    "correlation": ("correlation", {"n": "50", "truth.rho": "0.3", "example": "4"}, None),
    "g_and_k": (
        "g_and_k",
        {"summary": "l-moments", "free": "g", "k": "0.1", "n_sims": "80", "feature": "g^2"},
        None,
    ),
    "count": ("privacy", {"data": "typed", "observed.release": "6.5", "epsilon": "0.5"}, None),
    "normal": ("privacy", {"model": "private-normal", "focus": "mu", "n_sims": "100"}, None),
    "lattice": ("ising", {"rows": "5", "columns": "6", "field": "no", "level": "0.8"}, None),
    "graph": ("ising", {"field": "no", "n_sims": "50", "window": "beta = 0:2"}, "edges.csv"),
    "measles": ("measles", {"n_sims": "32", "claims": "beta > 0.1"}, None),
    "table": ("your_model", {"model": "table", "observed.r": "0.3"}, None),
    "saved": ("your_model", {"model": "saved"}, "saved.lfim"),
    "file": ("your_model", {"model": "users_models.py:waits", "n_sims": "30"}, None),
}


def visit(page, query, upload):
    """Open a page in the current folder, which holds the files."""
    app = AppTest.from_file(str(APP), default_timeout=300).run().switch_page(f"pages/{page}.py")
    app.query_params.update(query)
    app.run()
    if upload:
        app.file_uploader[0].set_value((upload, Path(upload).read_bytes(), "text/plain")).run()
    assert not app.exception
    assert [error.value for error in app.error] == []
    return app


def link_on(app):
    return dict(parse_qsl(urlsplit(app.code[-1].value).query, keep_blank_values=True))


def script_on(app):
    return next((code.value for code in app.code if "import lfim_engine" in code.value), None)


def outcome_of(script):
    """What a downloaded script analyses, and finds."""
    names = {"print": lambda *_: None}
    exec(script, names)
    result = names["result"]
    ends = {name: list(result.interval(name)) for name in result.window}
    return {"observed": result.observed, "intervals": ends}


def assert_link_opens(page, released, upload=None):
    """It gives the same link again, and both its old script and its new one find what it found."""
    app = visit(page, released["link"], upload)
    link = link_on(app)
    for key, text in released["link"].items():
        if key.startswith("observed."):
            assert float(link[key]) == pytest.approx(float(text), rel=1e-12)
        else:
            assert link[key] == text or float(link[key]) == float(text)
    if "outcome" in released:
        for script in (released["script"], script_on(app)):
            outcome = outcome_of(script)
            assert outcome["observed"] == pytest.approx(released["outcome"]["observed"])
            assert_same_intervals(outcome["intervals"], released["outcome"]["intervals"])


def saved_answers(result):
    """The questions that each saved result was asked before it was saved."""
    return {
        "fit": result.fit,
        "observed": result.observed,
        "window": {name: list(ends) for name, ends in result.window.items()},
        "intervals": {name: list(result.interval(name)) for name in result.window},
        "feature": list(result.interval("exp(a)", 0.8)),
        "claim": [result.belief("a > -1"), result.plausibility("a > 1")],
        "marginal": [result.marginal("a").values.tolist(), result.marginal("a").contour.tolist()],
        "points": [len(result.to_frame()), float(result.to_frame()["delta"].sum())],
        "warnings": result.warnings,
    }


INFER_RUN = {"observed": [12, 30], "n_sims": 30, "seed": 2}
CALIBRATE_RUN = {"truth": [3, 4], "replicates": 40, "n_sims": 19, "seed": 2}
