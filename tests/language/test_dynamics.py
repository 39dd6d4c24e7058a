"""Events follow their closed forms, equations follow SciPy, and runaway paths are stopped."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pandas as pd
import pytest
from promise import is_calibrated
from scipy import integrate, stats

import lfim_engine as lfim
from lfim_engine import limits
from lfim_engine.evaluation.evaluations import DELTA
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.language.text.dynamics import step, waits
from lfim_engine.language.text.dynamics.paths import Failure
from lfim_engine.model.automatic.growth import GrowthCurve
from lfim_engine.models.gallery import gallery
from lfim_engine.models.text_family import simulator_of
from lfim_engine.parallel.progress import reporting
from lfim_engine.parallel.runner import Runner

FALSE_ALARM = 1e-4
SIZE = 20_000
EPIDEMIC = "start S = 762, I = 3; S -> I at a * S * I / 763; I -> at b * I"


def model_of(body, times, seen="x", head="from 0", before="", **data):
    text = f"""
    parameter a, b; data t; {before}
    dynamics t {head} {{ {body} }}
    y ~ normal({seen}, 0); observe y
    """
    return lfim.Model.from_text(text, data={"t": times, **data})


def paths(model, a, b=1.0, size=1):
    return model.traits.raw.draw({"a": a, "b": b}, size, np.random.default_rng(0))


def follows(values, chances):
    """By a χ² test, in which the rare values share a cell with the commonest."""
    counts, expected = (
        np.bincount(values.astype(int), minlength=len(chances)),
        len(values) * chances,
    )
    is_common = (expected > 10) & (expected < expected.max())
    counts, expected = counts[: len(chances)][is_common], expected[is_common]
    cells = [np.append(each, len(values) - each.sum()) for each in (counts, expected)]
    return stats.chisquare(*cells).pvalue > FALSE_ALARM


def test_immigration_and_death_leave_survivors_and_poisson_arrivals():
    times = [3, 0, 0.4, 3]
    drawn = paths(model_of("start x = 6; -> x at a; x -> at b * x", times), 5, 0.8, SIZE)
    assert (drawn[:, 1] == 6).all() and (drawn[:, 0] == drawn[:, 3]).all()
    for column in (0, 2):
        for rate, holds in ((0.8, True), (0.85, False)):
            alive = np.exp(-rate * times[column])
            arrivals = stats.poisson.pmf(range(60), 5 / rate * (1 - alive))
            chances = np.convolve(stats.binom.pmf(range(7), 6, alive), arrivals)
            assert follows(drawn[:, column], chances) == holds


def final_sizes(ratio, people):
    """The chance of each number that stay well, from the chain of jumps."""
    chances = np.zeros((people + 1, people + 3))
    chances[people, 1] = 1
    for well in range(people, -1, -1):
        infection = ratio * well / (ratio * well + people)
        for ill in range(people + 1 - well, 0, -1):
            chances[well - 1, ill + 1] += chances[well, ill] * infection
            chances[well, ill - 1] += chances[well, ill] * (1 - infection)
    return chances[:, 0]


def test_an_epidemics_final_size_follows_its_chain_of_jumps():
    body = "start S = 20, I = 1; S + I -> 2 I at a * S * I / 20; I -> at b * I"
    well = paths(model_of(body, [1000], "S"), 2, 1, SIZE)[:, 0]
    assert follows(well, final_sizes(2, 20)) and not follows(well, final_sizes(2.2, 20))


def test_waiting_times_are_the_logs_of_the_scrambled_counters():
    both = numba.njit(lambda counter: (waits.scrambled(counter), waits.exponential(counter)))
    bits, drawn = zip(*map(both, range(-5000, 5000)), strict=True)
    uniforms = (np.array(bits) % 2**52 + 0.5) / 2**52
    assert drawn == pytest.approx(-np.log(uniforms), rel=1e-14)


def test_an_event_waits_for_what_it_takes():
    assert (paths(model_of("start x = 5; 2 x -> at a", [99]), 9, size=20) == 1).all()


def test_a_small_change_in_a_rate_moves_a_path_little():
    model = model_of(EPIDEMIC, [6], "I")
    before, after = (paths(model, a, 0.5, 500) for a in (1.8, 1.818))
    assert np.std(after - before) < 0.2 * np.std(before)


def test_a_path_is_the_same_however_the_work_is_cut(monkeypatch):
    model = model_of(EPIDEMIC, [2, 5, 9], "I")
    usual = paths(model, 1.8, 0.5, 30)
    monkeypatch.setattr(step, "TOGETHER", 7)
    monkeypatch.setattr(step, "BETWEEN_PULSES", 5000)
    assert (paths(model, 1.8, 0.5, 30) == usual).all()


@pytest.mark.parametrize(
    ("body", "start", "slopes", "end"),
    [
        (
            "start x = 2, z = 1; met = x * z; x' = a * x - met; z' = met - z",
            [2, 1],
            lambda t, x, z: [1.5 * x - x * z, x * z - z],
            15,
        ),
        (
            "start x = 2, z = 0; x' = z; z' = 1000 * (1 - x^2) * z - x",
            [2, 0],
            lambda t, x, z: [z, 1000 * (1 - x * x) * z - x],
            2000,
        ),
        (
            "start x = 0, p = 1, q = 0; p' = 1e4 * q * x - 0.04 * p; x' = 3e7 * q^2\n"
            "q' = 0.04 * p - 1e4 * q * x - 3e7 * q^2",
            [0, 1, 0],
            lambda t, x, p, q: [
                3e7 * q * q,
                1e4 * q * x - 0.04 * p,
                0.04 * p - 1e4 * q * x - 3e7 * q * q,
            ],
            1e4,
        ),
        ("start x = 1; x' = sin(a * t) - x / 9", [1], lambda t, x: [np.sin(1.5 * t) - x / 9], 20),
        (
            "start x = 0; x' = 1e-9 * (2 < t < 2.3) - x",
            [0],
            lambda t, x: [1e-9 * (2 < t < 2.3) - x],
            9,
        ),
    ],
    ids=["predators", "van der Pol", "Robertson", "forced", "a short, tiny dose"],
)
def test_equations_agree_with_scipy(body, start, slopes, end):
    times = np.linspace(0, 1, 9) ** 2 * end
    options = {"rtol": 1e-10, "atol": 1e-20, "max_step": end / 100, "t_eval": times}
    exact = integrate.solve_ivp(lambda t, y: slopes(t, *y), (0, end), start, "LSODA", **options).y
    assert paths(model_of(body, times), 1.5)[0] == pytest.approx(exact[0], rel=1e-4, abs=1e-19)


def test_equations_are_solved_once_for_each_theta(monkeypatch):
    model, columns = model_of("start x = 1; x' = -a * x", [1, 2]), []
    advance = step.equations.advance
    monkeypatch.setattr(step.equations, "advance", lambda *a: columns.append(a[2]) or advance(*a))
    simulator = simulator_of(model)
    draws = [simulator.draw(50, np.random.default_rng(0))] * 2
    simulator.transform_each([{"a": 1, "b": 0}, {"a": 2, "b": 0}], draws)
    assert columns == [2]


def test_each_level_has_a_path_with_its_own_values():
    data = {"g": ["q", "p", "q", "p", "p"], "dose": [5, 2, 5, 2, 2]}
    times, before = np.array([2, 1, 0.5, 3, 0]), "factor g; data dose; k[g] = a * [1, 3]"
    model = model_of("start x = dose; x' = -k[g] * x", times, "x", "from 0 by g", before, **data)
    exact = data["dose"] * np.exp(-0.5 * np.array([3, 1, 3, 1, 1]) * times)
    assert paths(model, 0.5)[0] == pytest.approx(exact, rel=1e-5)


def test_each_level_has_events_of_its_own():
    model = model_of("start x = 0; -> x at a", [9, 9], "x", "from 0 by g", "factor g", g=[1, 2])
    assert abs(np.corrcoef(paths(model, 3, size=2000).T)[0, 1]) < 0.08


def test_times_may_be_dates_and_the_start_a_parameter():
    dates = pd.to_datetime(["2026-02-27", "2026-03-01", "2026-03-09"])
    model = model_of("start x = 7; x' = a", dates, head="from b")
    assert paths(model, 2, 1)[0] == pytest.approx([7, 9, 25])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("start x = 2; x -> 2 x at a * x^2", "explodes"),
        ("start x = 0; -> x at a * 3e5", "more than 1,000,000 events"),
        ("start x = 5; -> x at a - x", "A rate is negative"),
        ("start x = a / 2; -> x at 1", "no whole number"),
        ("start x = 2; x' = a * x^2", "no finite value|more than 20,000 steps"),
        ("start x = 1, z = 0; x' = 1e9 * z; z' = -x * a * 1e2 * cos(1e5 * t)", "20,000 steps"),
    ],
)
def test_a_runaway_path_is_a_failed_data_set(body, words):
    simulator = simulator_of(model_of(body, [1, 5]))
    share, cause = simulator.failures({"a": 1, "b": 1}, 3, np.random.default_rng(0))
    assert share == 1 and cause.line == 3
    assert any(each in str(cause) for each in words.split("|"))


def test_a_text_that_explodes_at_every_theta_stops_and_says_so():
    model = model_of("start x = 2; x -> 2 x at abs(a) + x^3", [1, 5])
    with pytest.raises(lfim.InputError, match=r"Line 3.*A path explodes"):
        lfim.infer(model, model.summarise([3, 4]), n_sims=8)


def test_a_text_just_past_the_cap_is_given_up_after_one_wave(monkeypatch):
    model, sizes = model_of("start x = 0; -> x at 4e3 + 0 * a", [1, 5]), []
    run = step.DynamicsStep._run

    def overworked(self, inputs):
        """As if its 20,000 events were past the cap."""
        readings, failures = run(self, inputs)
        sizes.append(len(failures))
        return readings, failures + Failure.TOO_MUCH_WORK

    monkeypatch.setattr(step.DynamicsStep, "_run", overworked)
    with pytest.raises(lfim.InputError, match=r"Line 3.*more than 1,000,000 events"):
        lfim.infer(model, model.summarise([3, 4]), n_sims=200)
    assert max(sizes) == 8 and sizes.count(8) < 110


def test_the_cap_counts_every_event_of_every_level():
    """Each of the two levels has exactly `a` events."""
    body = "start x = a; x -> at x"
    model = model_of(body, [99, 99], "x", "from 0 by g", "factor g", g=[1, 2])
    assert (paths(model, limits.EVENTS // 2) == 0).all()
    assert np.isnan(paths(model, limits.EVENTS // 2 + 1)).all()


@pytest.mark.parametrize("threads", [0, 2])
def test_work_stops_within_one_theta(threads):
    model, finished = model_of("start x = 0; -> x at a", [1]), threading.Event()

    def simulate(_):
        model.simulate({"a": 9e5, "b": 1}, 1000, np.random.default_rng(0))
        finished.set()

    def stop(*_):
        raise TimeoutError

    with ThreadPoolExecutor(2) as pool, pytest.raises(TimeoutError), reporting(stop):
        list(Runner(simulate, pool if threads else None).map([1, 2]))
    assert not finished.is_set()


@pytest.mark.parametrize(
    ("body", "head", "words"),
    [
        ("x' = 1", "from 0", "as in: start S"),
        ("start x = 1", "from 0", "x must change"),
        ("start x = 1, x = 2", "from 0", "already the time or a state"),
        ("start a = 1; a' = 1", "from 0", "a is a parameter"),
        ("start x = 1; x' = 1; x' = 2", "from 0", "already has an equation"),
        ("start x = 1; x = 2", "from 0", "write x' ="),
        ("start x = 1; x' = 1; x -> at 1", "from 0", "equations or events, not both"),
        ("start x = 1; x -> R at 1", "from 0", "start R = 0"),
        ("start x = 1; x -> at a * t", "from 0", "cannot depend on t"),
        ("start x = 1; x -> at -2", "from 0", "cannot be negative"),
        ("start x = 0.5; x -> at 1", "from 0", "whole things"),
        ("start x = 1; x -> 1.5 x at 1", "from 0", "a whole number of x"),
        ("start x = 1; x -> x", "from 0", "at and the event's rate"),
        ("start x = 1; x' = sum(x)", "from 0", "a state is one number"),
        ("start x = [1, 2]; x' = 1", "from 0", "must be one number"),
        ("start x = 1; e ~ normal(0, 1)", "from 0", "Draw it before the dynamics"),
        ("start x = 1; x' = 1", "from 2", "the earlier value 1"),
        ("start x = 1; x' = 1", "", "the word from"),
        ("start x = 1; x' = 1", "from 0 by t", "by takes a factor"),
        ("start x = 1 }; x' = 1; for i in 1:2 {", "from 0", "stand in a block"),
    ],
)
def test_an_error_says_where_and_what(body, head, words):
    with pytest.raises(lfim.InputError) as raised:
        model_of(body, [1, 5], head=head)
    assert str(raised.value).startswith("Line 3") and words in str(raised.value)


def test_the_new_words_are_not_reserved():
    text = "parameter at, from; dynamics = 1; start = 2; by[1:9] ~ normal(at + from, start)\n"
    assert lfim.Model.from_text(f"{text}observe sample by").parameters.keys() == {"at", "from"}


@pytest.mark.parametrize("seed", range(25))
def test_random_conversions_keep_their_total_and_follow_their_equations(seed):
    """First-order events have the equations' solution as their mean."""
    rng, names = random.Random(seed), ["x", "at_", "σ", "start"]
    flows = [
        (*rng.sample(names, 2), round(rng.uniform(0.1, 2), 2)) for _ in range(rng.randint(1, 6))
    ]
    start = "start " + ", ".join(f"{name} = {rng.randint(5, 30)}" for name in names)
    arrow = rng.choice(["->", " → "])
    events = [f"{a}{arrow}{b} at {rate} * a * {a}" for a, b, rate in flows]
    slopes = [
        f"{name}' = 0"
        + "".join(f" + {((b == name) - (a == name)) * rate} * a * {a}" for a, b, rate in flows)
        for name in names
    ]
    times = [round(rng.uniform(0, 3), 1) for _ in range(4)]
    drawn = paths(model_of("\n".join([start, *events]), times), 1, size=2000)
    mean = paths(model_of("; ".join([start, *slopes]), times), 1)[0]
    assert (np.abs(drawn.mean(axis=0) - mean) <= 4.5 * np.sqrt(mean / 2000) + 1e-4).all()
    totals = paths(model_of("\n".join([start, *events]), times, " + ".join(names)), 1, size=9)
    assert np.ptp(totals) == 0


@pytest.mark.parametrize(("name", "other"), [("outbreak", {"gamma": 0.3}), ("gene", {"output": 8})])
def test_delta_on_paths_is_calibrated_and_sees_another_theta(name, other):
    model = lfim.Model.from_text(gallery()[name].text)
    truth = dict(model.traits.example.truth)
    method, point = Method.of(model, 39, None, 0, None), np.array([*truth.values()])

    def deltas(theta):
        data = model.simulate(theta, 80, np.random.default_rng(1))
        return [Evaluator(model, each, method, j)(point)[DELTA] for j, each in enumerate(data)]

    assert is_calibrated(deltas(truth)) and not is_calibrated(deltas(truth | other))


def test_summaries_of_paths_tell_noise_of_measurement_from_that_of_the_process():
    text = """
    parameter a > 0, b > 0; data t
    dynamics t from 0 { start x = 20; -> x at 20 * a; x -> at a * x }
    y ~ normal(x, b); observe y
    """
    model = lfim.Model.from_text(text, data={"t": np.arange(200)})

    def rise(a, b):
        rows = model.simulate({"a": a, "b": b}, 50, np.random.default_rng(0))
        means = dict(zip(model.summaries, rows.mean(axis=0), strict=True))
        return means["change16"] / means["change1"]

    assert rise(0.05, 0.01) > 2.5 and rise(1e-6, 4) == pytest.approx(1, abs=0.05)


def test_the_curve_of_growth_finds_an_epidemics_rates_however_late_it_sets_off():
    """It grows at beta - gamma, and dies away at gamma less what the last few infect."""
    body = "start S = 1, I = 1e-3; S' = -a * S * I; I' = a * S * I - b * I"
    times = np.cumsum(np.resize([0.5, 1.0], 30))
    final = paths(model_of(body, [99], "S"), 2, 0.5)[0, 0]
    for delay in (0, 1.5):
        ill = paths(model_of(body, times + delay, "I"), 2, 0.5).T
        rates, error = GrowthCurve(times, np.zeros(30)).fit(ill)
        per_day = rates[:2, 0] / np.diff(times).mean()
        assert per_day == pytest.approx([1.5, 2 * final - 0.5], rel=0.2)
        assert error < np.log(0.15)


def test_paths_of_other_heights_share_one_curve_of_growth():
    times = np.arange(12.0)
    path = 50 * np.exp(-np.square(times - 5) / 20)[:, None]
    alone = GrowthCurve(times, np.zeros(12)).fit(path)[0]
    both = GrowthCurve(np.tile(times, 2), np.repeat([0, 1], 12)).fit(np.vstack([path, 3 * path]))[0]
    assert both == pytest.approx(alone, abs=0.03)


@pytest.mark.parametrize(
    ("events", "breeds"),
    [
        ("S -> x at a * S * x; x -> at b * x", True),
        ("force = a * x; S -> E at force * S; E -> x at b * E", True),
        ("x -> 2 x at a * x; x -> at b * x", True),
        ("-> x at a; x -> at b * x", False),
        ("S -> E at a * S; E -> S at b * E; E -> E + x at E; x -> at x", False),
    ],
)
def test_growth_is_summarised_only_where_something_multiplies_itself(events, breeds):
    model = model_of(f"start S = 9, E = 0, x = 1; {events}", np.arange(12))
    assert ("growth_early" in model.summaries) == breeds
