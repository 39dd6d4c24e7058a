"""The g-and-k model, with any of its parameters known."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations
from types import MappingProxyType
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.errors import InputError, one_of, quoted, real_number
from lfim_engine.model.cost import Cost
from lfim_engine.model.data.raw_data import RawData
from lfim_engine.model.example import Example
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Family, Listing, python_call
from lfim_engine.model.settings.setting import Setting, Settings, sample_size
from lfim_engine.model.simulators import from_draws
from lfim_engine.models.g_and_k.comparison import PAPER_WINDOW
from lfim_engine.models.g_and_k.kurtosis import check_kurtosis
from lfim_engine.models.g_and_k.simulator import draw_normals, samples_from, simulated_summaries
from lfim_engine.models.g_and_k.summaries import ALIASES, SUMMARIES, check_robust, summarise
from lfim_engine.space.points import Theta

PARAMETERS = {
    "mu": (-np.inf, np.inf),
    "sigma": (0, np.inf),
    "g": (-np.inf, np.inf),
    "k": (-0.5, np.inf),
}
TRUTH = {"mu": 0.0, "sigma": 1.0, "g": 2.0, "k": 0.25}
# The paper's three false claims, each with the parameters that it is about.
CLAIMS = {"3 < g < 4": {"g"}, "k < 0": {"k"}, "g/k > 10": {"g", "k"}}
# A block of this many values stays in the processor's cache.
BLOCK_VALUES = 2**15
LARGEST_CHEAP_SAMPLE = 300
AUTOMATIC = "automatic"

N = sample_size(100, 5, limits.SAMPLE_SIZE)
SUMMARY = Setting(
    "summary",
    "moments",
    label="Summaries",
    choices={
        "moments": "Skewness and kurtosis",
        "l-moments": "L-moments",
        "octiles": "Octiles",
        AUTOMATIC: "None: the raw sample",
    },
    help="Kurtosis is m₄/m₂², which is 3 for a normal. L-moments are λ₁, λ₂ and the ratios τ₃, τ₄. "
    "The raw sample gets some thirty automatic summaries, which the ranking compresses.",
)


def g_and_k(
    n: int = 100,
    summary: str = "moments",
    fixed: Mapping[str, float] | None = MappingProxyType({"mu": 0, "sigma": 1}),
) -> Model:
    """A g-and-k sample, with location `mu`, scale `sigma`, skew `g` and tail weight `k`.

    Parameters
    ----------
    n
        The sample's size.
    summary
        "moments" (skewness and kurtosis), "l-moments" or "octiles"; or "automatic", for the many
        summaries of `Model.from_data`, which the score ranks.
    fixed
        {name: value} for the parameters that are known.
    """
    return _model(n, summary, fixed, as_in_paper=False)


def _model(n: int, summary: str, fixed: Mapping[str, float] | None, as_in_paper: bool) -> Model:
    n = N.checked(n)
    summary = SUMMARY.checked(summary)
    known = _checked_fixed(fixed)
    free = {name: ends for name, ends in PARAMETERS.items() if name not in known}
    claims = [claim for claim, about in CLAIMS.items() if about <= set(free)]
    example = Example({name: TRUTH[name] for name in free}, claims, focus="")
    level = "low" if n <= LARGEST_CHEAP_SAMPLE and summary != AUTOMATIC else "ordinary"
    options: dict[str, Any] = {
        "thread_safe": True,
        "example": _papers_example(example, summary) if as_in_paper else example,
        "cost": Cost(level, block=max(1, BLOCK_VALUES // n), values=n),
        "name": "g-and-k",
        "details": {"n": n, "summary": summary, "fixed": known},
    }
    unordered = partial(draw_normals, n, False)
    samples = from_draws(unordered, partial(samples_from, known), broadcasts=True)
    if summary == AUTOMATIC:
        return Model.from_data(samples, free, n, **options)
    normals = partial(draw_normals, n, summary != "moments")
    advice = "One column, one row per value."
    return Model(
        from_draws(normals, partial(simulated_summaries, summary, known), broadcasts=True),
        free,
        SUMMARIES[summary],
        start=partial(_start, list(free)),
        check=partial(check_kurtosis, n) if summary == "moments" else check_robust,
        raw=RawData(partial(summarise, summary), samples, rows=n, help=advice),
        aliases={name: ALIASES[name] for name in SUMMARIES[summary]},
        **options,
    )


def _papers_example(example: Example, summary: str) -> Example:
    if summary != "moments":  # with four summaries, Tukey's floor is too high
        return replace(example, n_sims=250)
    # Moments never rule out a large g, so a search needs a window to end in.
    window = PAPER_WINDOW if example.truth.keys() == PAPER_WINDOW.keys() else {}
    return replace(example, n_sims=250, depth="tukey-mahalanobis", window=window)


def _checked_fixed(fixed: Mapping[str, float] | None) -> dict[str, float]:
    if fixed is not None and not isinstance(fixed, Mapping):
        raise InputError(f"fixed must map parameter names to values, not {quoted(fixed)}.")
    known = {}
    for name, value in (fixed or {}).items():
        lowest = PARAMETERS[one_of("A fixed parameter", name, PARAMETERS)][0]
        known[name] = real_number(name, value)
        if known[name] <= lowest:
            raise InputError(f"{name} must be above {lowest:g}, not {known[name]:g}.")
    if len(known) == len(PARAMETERS):
        raise InputError("All four parameters are fixed; leave at least one free.")
    return known


def _start(free: list[str], observed: dict[str, float]) -> Theta:
    *location_and_scale, skewness, _ = observed.values()
    mu, sigma = location_and_scale or (0.0, 1.0)
    guess = {"mu": mu, "sigma": sigma, "g": 0.5 if skewness > 0 else -0.5, "k": 0.1}
    return {name: guess[name] for name in free}


def _is_known(name: str, settings: Settings) -> bool:
    return name not in settings["free"].split(",")


def _arguments(settings: Settings) -> dict[str, Any]:
    fixed = {name: settings[name] for name in PARAMETERS if _is_known(name, settings)}
    return {"n": settings["n"], "summary": settings["summary"], "fixed": fixed}


_SYMBOLS = {"mu": "μ", "sigma": "σ", "g": "g", "k": "k"}
_SUBSETS = [("g", "k"), *(names for size in (4, 3, 2, 1) for names in combinations(_SYMBOLS, size))]
_FREE = Setting(
    "free",
    "g,k",
    label="Unknown parameters",
    choices={",".join(names): ", ".join(map(_SYMBOLS.__getitem__, names)) for names in _SUBSETS},
)
_KNOWN = [
    Setting(
        name, TRUTH[name], low, label=f"Known {_SYMBOLS[name]}", applies=partial(_is_known, name)
    )
    for name, (low, _) in PARAMETERS.items()
]
LISTING = Listing(
    "g-and-k",
    Family(
        lambda **settings: _model(**_arguments(settings), as_in_paper=True),
        [N, SUMMARY, _FREE, *_KNOWN],
    ),
    lambda settings: python_call("lfim.models.g_and_k", _arguments(settings)),
)
