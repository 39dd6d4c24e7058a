"""Each release's settings, and the text of its model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from scipy.special import expit

from lfim_engine.errors import InputError
from lfim_engine.models.private_bernoulli.model import ALIASES as COUNT_ALIASES
from lfim_engine.models.private_normal.model import ALIASES as MOMENT_ALIASES
from lfim_engine.models.private_normal.model import CLAMP
from lfim_engine.models.releases.noise import ADDED, REPLACED, Noise, noise_settings
from lfim_engine.models.releases.regression import regression
from lfim_engine.simulation.family import Family, Listing, python_call
from lfim_engine.simulation.model import Model
from lfim_engine.simulation.settings import Amount, Setting, sample_size

MOST_PEOPLE = 10**10
MOST_RECORDS = 100_000  # of a release that is simulated record by record
ODDS_RATIO = "risk1 / (1 - risk1) / (risk0 / (1 - risk0))"
RISK_DIFFERENCE = "risk1 - risk0"


def count(**settings: Any) -> Model:
    noise = Noise(settings, {"count": 1}, 1, REPLACED)
    text = f"""parameter 0 < p < 1
k ~ binomial({settings["n"]}, p)
{noise.lines({"count": "k"})}example p = 0.2
claim p < 0.3
"""
    aliases = {"count": ["release", *(each for each in COUNT_ALIASES if each != "count")]}
    return Model.from_text(text, notes=noise.notes, aliases=aliases, one_region=True)


def count_and_total(**settings: Any) -> Model:
    noise = Noise(settings, {"count": 1, "total": 1}, 2, ADDED)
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
    return Model.from_text(text, notes=noise.notes, aliases=aliases, one_region=True)


def two_by_two(**settings: Any) -> Model:
    cells = ("events1", "others1", "events0", "others0")
    noise = Noise(settings, dict.fromkeys(cells, 1), 2, REPLACED)
    values = dict(zip(cells, ("k1", "n1 - k1", "k0", "n0 - k0"), strict=True))
    text = f"""parameter 0 < risk1 < 1
parameter 0 < risk0 < 1
parameter 0 < share1 < 1
n1 ~ binomial({settings["n"]}, share1)
n0 = {settings["n"]} - n1
k1 ~ binomial(n1, risk1)
k0 ~ binomial(n0, risk0)
{noise.lines(values)}example risk1 = 0.4, risk0 = 0.2, share1 = 0.5
claim risk1 > risk0
"""
    layout = (
        "Each person is in group 1 with chance share1. The cells are that group's events1 and "
        "others1, and group 0's events0 and others0."
    )
    aliases = dict(zip(cells, (["a"], ["b"], ["c"], ["d"]), strict=True))
    return Model.from_text(text, notes=[layout, *noise.notes], aliases=aliases, one_region=True)


def mean_and_variance(**settings: Any) -> Model:
    n, low, high = settings["n"], settings["clamp_low"], settings["clamp_high"]
    if low >= high:
        raise InputError(f"The clamp's low end must be below its high end, not {low:g}, {high:g}.")
    width = high - low
    noise = Noise(settings, {"mean": width / n, "variance": width**2 / n}, 2, REPLACED)
    text = f"""parameter mu
parameter sigma > 0
x[1:{n}] ~ normal(mu, sigma)
y = clamp(x, {low!r}, {high!r})
{noise.lines({"mean": "mean(y)", "variance": "var(y)"})}\
example mu = {low + width / 3:.6g}, sigma = {width / 3:.6g}
claim mu > {low + width / 6:.6g}
"""
    note = "The values are normal, with mean mu and standard deviation sigma before clamping."
    notes = [note, *noise.notes]
    return Model.from_text(text, notes=notes, aliases=MOMENT_ALIASES, one_region=True)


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
    return Model.from_text(text, notes=[note], aliases={"yes": ["count"]}, one_region=True)


def _listing(name: str, build: Callable[..., Model], settings: Sequence[Setting]) -> Listing:
    def python(values: Any) -> str:
        return python_call("lfim.models.built_in", {"name": name, **values})

    return Listing(name, Family(build, settings), python)


_COUNT_NOISE = noise_settings(is_of_counts=True, mechanism="discrete-laplace", measure="epsilon")
_MOMENT_NOISE = noise_settings(is_of_counts=False, mechanism="laplace", measure="epsilon")
_REGRESSION_NOISE = noise_settings(is_of_counts=False, mechanism="gaussian", measure="mu")
_SIZE = sample_size(200, 1, MOST_PEOPLE)
_PEOPLE = replace(_SIZE, aliases=[*_SIZE.aliases, "total", "population", "denominator", "trials"])
_RESPONSE = [
    Setting(
        "measure",
        "epsilon",
        label="Noise given as",
        choices={"epsilon": "Budget ε", "chance": "The chance of a true answer"},
    ),
    Amount("amount", 1.0, 1e-9, 1e9, label="Its value", measure="measure"),
]
_REGRESSION_CLAMP = Setting(
    "clamp",
    2.0,
    1e-9,
    1e9,
    label="Clamp",
    help="x and y are moved into ± this, and xy into ± its square.",
)
LISTINGS = (
    _listing("noisy-count", count, [_PEOPLE, *_COUNT_NOISE]),
    _listing("noisy-count-and-total", count_and_total, _COUNT_NOISE),
    _listing("noisy-two-by-two", two_by_two, [replace(_PEOPLE, default=400), *_COUNT_NOISE]),
    _listing(
        "noisy-mean-and-variance",
        mean_and_variance,
        [sample_size(100, 2, MOST_RECORDS), *CLAMP, *_MOMENT_NOISE],
    ),
    _listing("randomised-response", randomised_response, [_PEOPLE, *_RESPONSE]),
    _listing(
        "noisy-regression",
        regression,
        [sample_size(300, 3, MOST_RECORDS), _REGRESSION_CLAMP, *_REGRESSION_NOISE],
    ),
)
