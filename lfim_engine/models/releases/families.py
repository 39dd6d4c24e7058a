"""Each release's settings, and the text of its model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from scipy.special import expit

from lfim_engine.errors import InputError
from lfim_engine.model.data.aliases import Convention, Crossing
from lfim_engine.model.example import Example
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Family, Listing
from lfim_engine.model.settings.setting import Setting, sample_size
from lfim_engine.models.releases import diffprivlib
from lfim_engine.models.releases.noise import (
    ADDED,
    AMOUNT,
    FOR_ANY,
    FOR_COUNTS,
    REPLACED,
    Noise,
    noise_settings,
)
from lfim_engine.models.releases.private_bernoulli import ALIASES as COUNT_ALIASES
from lfim_engine.models.releases.private_normal import ALIASES as MOMENT_ALIASES
from lfim_engine.models.releases.private_normal import CLAMP, SCALES, check_clamp
from lfim_engine.models.releases.regression import regression
from lfim_engine.models.releases.terms import (
    EPSILON,
    MULTIPLIER,
    for_table,
    noise_terms,
    pure_terms,
    with_symmetric_clamp,
)
from lfim_engine.space.points import spelled

MOST_PEOPLE = 10**10
MOST_RECORDS = 100_000  # of a release that is simulated record by record
ODDS_RATIO = "risk1 / (1 - risk1) / (risk0 / (1 - risk0))"
RISK_DIFFERENCE = "risk1 - risk0"
_CONTRASTS = {"Odds ratio": ODDS_RATIO, "Difference in risks": RISK_DIFFERENCE}
# Four Laplace noises sum to more than this many times their scale once in a few million tables.
FARTHEST_TOTAL = 22
# The labels of a 2 × 2 table: of group 1 and group 0, and of the events and the others.
_GROUPS = (
    ["treated", "treatment", "exposed", "exposure", "intervention", "vaccinated", "group 1"],
    ["control", "controls", "untreated", "no treatment", "unexposed", "placebo", "group 0"],
)
_EVENTS = ["event", "events", "outcome", "case", "cases", "disease", "success", "successes"]
_DEATHS = ["died", "dead", "death", "deaths"]
_OUTCOMES = ([*_EVENTS, *_DEATHS], ["no event", "no events", "non-event", "non-events", "others"])


def _released(text: str, **options: Any) -> Model:
    """The settings are written into the text, but a released value stays what it is."""
    return Model.from_text(text, one_region=True, formulas={}, **options)


def _noisy_counts(
    settings: Mapping[str, Any], values: Mapping[str, str], moved: int, most: float
) -> tuple[str, list[str], float]:
    """The `summary` lines of one table of counts, their notes, and the scale of their noise."""
    if settings["mechanism"] == diffprivlib.NAME:
        lines, note = diffprivlib.count_lines(settings, values, most)
        return lines, [note], 1 / settings["amount"]
    noise = Noise(settings, dict.fromkeys(values, 1), moved, REPLACED)
    return noise.lines(values), noise.notes, noise.unit_scale


def count(**settings: Any) -> Model:
    lines, notes, _ = _noisy_counts(settings, {"count": "k"}, 1, settings["n"])
    text = f"""parameter 0 < p < 1
k ~ binomial({settings["n"]}, p)
{lines}example p = 0.2
claim p < 0.3
"""
    aliases = {"count": ["release", *(each for each in COUNT_ALIASES if each != "count")]}
    check = diffprivlib.check_within(settings, {"count": (0, settings["n"])})
    return _released(text, notes=notes, aliases=aliases, check=check)


def count_and_total(**settings: Any) -> Model:
    noise = Noise(settings, {"count": 1, "total": 1}, 2, ADDED, are_separate=True)
    text = f"""parameter 0 < p < 1
parameter 0 < people < {MOST_PEOPLE}
# A fraction is the chance of one more person, which lets the search move freely
one_more ~ bernoulli(people - floor(people))
n = floor(people) + one_more
k ~ binomial(n, p)
{noise.lines({"count": "k", "total": "n"})}example p = 0.2, people = 200
claim p < 0.3
"""
    aliases = {"count": ["noisy count"], "total": ["n", "noisy n", "noisy total"]}
    return _released(text, notes=noise.notes, aliases=aliases)


def two_by_two(**settings: Any) -> Model:
    cells = ("events1", "others1", "events0", "others0")
    values = dict(zip(cells, ("k1", "n1 - k1", "k0", "n0 - k0"), strict=True))
    lines, notes, scale = _noisy_counts(settings, values, 2, math.inf)
    truth = {"risk1": 0.4, "risk0": 0.2, "share1": 0.5}
    example = Example(truth, ["risk1 > risk0"], quantities=_CONTRASTS)
    text = f"""parameter 0 < risk1 < 1
parameter 0 < risk0 < 1
parameter 0 < share1 < 1
n1 ~ binomial({settings["n"]}, share1)
n0 = {settings["n"]} - n1
k1 ~ binomial(n1, risk1)
k0 ~ binomial(n0, risk0)
{lines}example {spelled(example.truth)}
claim {example.claims[0]}
"""
    layout = (
        "Each person is in group 1 with chance share1. The cells are that group's events1 and "
        "others1, and group 0's events0 and others0."
    )
    crossings = [Crossing(group, outcome) for group in _GROUPS for outcome in _OUTCOMES]
    aliases = dict(zip(cells, zip("abcd", crossings, strict=True), strict=True))
    check_cells = diffprivlib.check_within(settings, dict.fromkeys(cells, (0, math.inf)))

    def check(observed: Mapping[str, float]) -> None:
        if check_cells:
            check_cells(observed)
        total = sum(observed.values())
        if abs(total - settings["n"]) > FARTHEST_TOTAL * scale + len(cells):
            raise InputError(
                f"The cells sum to {total:,.0f}, too far from n = {settings['n']:,} for noise of "
                f"scale {scale:.3g}. Give the table's own sample size n, and check its budget."
            )

    return _released(text, notes=[layout, *notes], aliases=aliases, check=check, example=example)


def mean_and_variance(**settings: Any) -> Model:
    n, low, high = settings["n"], settings["clamp_low"], settings["clamp_high"]
    check_clamp(low, high)
    width = high - low
    aliases: dict[str, Sequence[str | Convention]] = dict(MOMENT_ALIASES)
    if settings["mechanism"] == diffprivlib.NAME:
        lines, told = diffprivlib.moment_lines(settings)
        notes = [told]
        aliases["variance"] = [*aliases["variance"], diffprivlib.STD]
    else:
        sensitivities = {"mean": width / n, "variance": width**2 / n}
        noise = Noise(settings, sensitivities, 2, REPLACED, are_separate=True)
        lines, notes = noise.lines({"mean": "mean(y)", "variance": "var(y)"}), noise.notes
    text = f"""parameter mu
parameter sigma > 0
x[1:{n}] ~ normal(mu, sigma)
y = clamp(x, {low!r}, {high!r})
{lines}example mu = {low + width / 3:.6g}, sigma = {width / 3:.6g}
claim mu > {low + width / 6:.6g}
"""
    note = "The values are normal, with mean mu and standard deviation sigma before clamping."
    notes = [note, *notes]
    check = diffprivlib.check_within(settings, {"mean": (low, high), "variance": (0, width**2 / 4)})
    return _released(text, notes=notes, aliases=aliases, check=check)


def randomised_response(n: int, measure: str, amount: float) -> Model:
    truthful = amount if measure == "chance" else float(expit(amount))
    if not 0.5 < truthful <= 1:
        raise InputError(
            f"The chance of a true answer must be above 0.5 and at most 1, not {amount:g}."
        )
    text = f"""parameter 0 < p < 1
summary yes ~ binomial({n}, {truthful!r} * p + {1 - truthful!r} * (1 - p))
example p = 0.2
claim p < 0.4
"""
    note = (
        f"Each person gives their true answer with chance {truthful:.4g}, and otherwise its "
        "opposite. Neighbouring data sets differ in one person's true answer."
    )
    return _released(text, notes=[note], aliases={"yes": ["count"]})


_DIFFPRIVLIB = {diffprivlib.NAME: "diffprivlib's own"}
_COUNT_NOISE = noise_settings(FOR_COUNTS | _DIFFPRIVLIB, "discrete-laplace", "epsilon")
_TOTAL_NOISE = noise_settings(FOR_COUNTS, "discrete-laplace", "epsilon", are_separate=True)
_MOMENT_NOISE = noise_settings(FOR_ANY | _DIFFPRIVLIB, "laplace", "epsilon", are_separate=True)
_REGRESSION_NOISE = noise_settings(FOR_ANY, "gaussian", "mu", are_separate=True)
_SIZE = sample_size(200, 1, MOST_PEOPLE)
_PEOPLE = replace(_SIZE, aliases=[*_SIZE.aliases, "total", "population", "denominator", "trials"])
_RESPONSE = [
    Setting(
        "measure",
        "epsilon",
        label="Noise given as",
        choices={"epsilon": "Budget ε", "chance": "The chance of a true answer"},
    ),
    AMOUNT,
]
_REGRESSION_CLAMP = Setting(
    "clamp",
    2.0,
    1e-9,
    1e9,
    label="Clamp",
    help="x and y are moved into ± this, and xy into ± its square.",
    required=True,
)
_COUNT_TERMS = noise_terms("discrete-laplace", are_counts=True)
_FAMILIES = {
    "noisy-count": Family(count, [_PEOPLE, *_COUNT_NOISE], _COUNT_TERMS),
    "noisy-count-and-total": Family(count_and_total, _TOTAL_NOISE, _COUNT_TERMS),
    "noisy-two-by-two": Family(
        two_by_two,
        [replace(_PEOPLE, default=400), *_COUNT_NOISE],
        for_table(noise_terms("discrete-laplace")),
    ),
    "noisy-mean-and-variance": Family(
        mean_and_variance,
        [sample_size(100, 2, MOST_RECORDS), *CLAMP, *_MOMENT_NOISE],
        noise_terms("laplace", more=[MULTIPLIER, *SCALES]),
    ),
    "randomised-response": Family(
        randomised_response,
        [_PEOPLE, *_RESPONSE],
        pure_terms("randomised-response", "Give epsilon or chance.", [EPSILON]),
    ),
    "noisy-regression": Family(
        regression,
        [sample_size(300, 3, MOST_RECORDS), _REGRESSION_CLAMP, *_REGRESSION_NOISE],
        with_symmetric_clamp(noise_terms("gaussian", more=[MULTIPLIER])),
    ),
}
LISTINGS = [Listing(name, family) for name, family in _FAMILIES.items()]
