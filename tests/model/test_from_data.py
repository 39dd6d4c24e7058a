import numpy as np
import pandas as pd
import pytest
from conftest import REAL

import lfim_engine as lfim
from lfim_engine.model.simulators import FromDraws

RNG = np.random.default_rng(0)
AWKWARD = {
    "zeros": np.zeros,
    "constant": lambda n: np.full(n, 0.1),
    "rare counts": lambda n: np.eye(n)[n // 2],
    "two values": lambda n: np.resize([-1, 1], n),
    "heavy tails": lambda n: RNG.standard_cauchy(n) ** 5,
    "huge": lambda n: 1e200 * RNG.normal(size=n),
    "tiny": lambda n: 1e-200 * RNG.normal(size=n),
}


def normal(n, kind="sample", **options):
    def simulate(theta, size, rng):
        return rng.normal(theta["mu"], 1, (size, n))

    return lfim.Model.from_data(simulate, {"mu": REAL}, n, kind, **options)


@pytest.mark.parametrize("kind", ["sample", "series"])
@pytest.mark.parametrize("n", [1, 2, 4, 5, 9, 20, 300])
def test_any_finite_data_have_finite_summaries_of_their_own(kind, n):
    model = normal(n, kind)
    stack = np.array([make(n) for make in AWKWARD.values()] * 9, dtype=float)
    together = model.traits.raw.summarise(stack)
    for data, row in zip(stack[: len(AWKWARD)], together, strict=False):
        alone = model.traits.raw.summarise(data[None])[0]
        assert alone == pytest.approx(row, rel=1e-9, abs=1e-300)
        assert np.isfinite([*model.summarise(data).values()]).all()
    assert np.array_equal(together[: len(AWKWARD)], together[-len(AWKWARD) :])


def test_the_summaries_are_what_their_names_say():
    data = np.random.default_rng(1).gamma(2, size=101)
    ordered, gaps = np.sort(data), data - data.mean()
    sample, series = (normal(101, kind).summarise(data) for kind in ("sample", "series"))
    assert sample["q25"] == series["q25"] == np.quantile(data, 0.25)
    assert sample["log_tail100"] == pytest.approx(np.log(ordered[100] - ordered[85]))
    assert sample["log_sd"] == pytest.approx(np.log(data.std()))
    assert sample["skewness"] == pytest.approx(np.mean(gaps**3) / data.std() ** 3)
    assert series["acf2"] == pytest.approx(np.mean(gaps[2:] * gaps[:-2]) / data.var())
    assert series["diff_log_sd"] == pytest.approx(np.log(np.diff(data).std()))
    assert normal(101).summarise(data[::-1]) == pytest.approx(sample)


def test_a_data_set_with_a_missing_value_has_failed():
    def simulate(theta, rng):
        return np.nan if rng.random() < 0.3 else np.append(rng.random(9), rng.choice([1, np.inf]))

    model = lfim.Model.from_data(lfim.one_at_a_time(simulate), {"mu": REAL}, 10)
    finite = np.isfinite(model.simulate([0], 400, np.random.default_rng(0)))
    assert (finite.all(axis=1) == finite.any(axis=1)).all()
    assert finite.mean() == pytest.approx(0.35, abs=0.07)


@pytest.mark.parametrize(
    ("kind", "options", "names"),
    [
        (lambda x: x.mean(axis=1), {}, ["s1"]),
        (lambda x: np.column_stack([x.mean(axis=1), x[:, 0]]), {}, ["s1", "s2"]),
        (lambda x: {"mean": x.mean(axis=1), "top": x.max(axis=1)}, {}, ["mean", "top"]),
        (lambda x: pd.DataFrame({"mean": x.mean(axis=1)}), {}, ["mean"]),
        (lambda x: x.mean(axis=1), {"summaries": ["mine"]}, ["mine"]),
    ],
)
def test_a_function_gives_the_summaries(kind, options, names):
    model = normal(3, kind, **options)
    assert model.summaries == names and model.summarise([1, 2, 6])[names[0]] == 3
    assert model.simulate([50], 7, np.random.default_rng(0))[:, 0] == pytest.approx(50, abs=3)


def test_the_simulators_own_nature_shows_through():
    def build(transform):
        draws = lfim.from_draws(lambda size, rng: rng.normal(size=(size, 6)), transform)
        return lfim.Model.from_data(draws, {"mu": REAL}, 6).traits.simulator

    assert isinstance(build(lambda t, z: z + t["mu"]), FromDraws)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: normal(10, "ts"), 'kind must be "sample", "series" or a function'),
        (lambda: normal(10).summarise(np.ones(11)), "11 rows, but the model simulates .* 10"),
        (lambda: normal(10, summaries=["a"]), "name themselves"),
        (lambda: normal(10, lambda x: x.mean()), r"into \(size, d\) summaries"),
        (lambda: normal(10, lambda x: x[:, 99]), "summaries=.*IndexError"),
        (
            lambda: lfim.Model.from_data(lambda t, s, r: np.ones((7, s)), {"a": REAL}, 7).simulate(
                [0], 3, RNG
            ),
            r"shape \(7, 3\).*transposed",
        ),
    ],
)
def test_bad_input_is_named(attempt, words):
    with pytest.raises(lfim.InputError, match=words):
        attempt()
