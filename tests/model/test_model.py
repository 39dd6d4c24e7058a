"""All that a built-in model tells the engine, told by a user's model."""

import datetime
import time
from concurrent.futures import ThreadPoolExecutor
from threading import get_ident

import numpy as np
import pandas as pd
import pytest
from conftest import REAL, one, warned

import lfim_engine as lfim
from lfim_engine.parallel.runner import THREADED_SECONDS
from lfim_engine.studies.abc import reference_table


def normals(size, rng):
    return rng.normal(size=size)


def shifted(theta, noise):
    return theta["mu"] + noise


def plain(theta, size, rng):
    return shifted(theta, normals(size, rng))


def test_fixed_draws_are_made_once_and_give_the_same_contour():
    sizes = []

    def draw(size, rng):
        sizes.append(size)
        return normals(size, rng)

    result = lfim.infer(one(lfim.from_draws(draw, shifted)), [0.3], 200)
    assert result.to_frame().equals(lfim.infer(one(plain), [0.3], 200).to_frame())
    assert sizes.count(200) == 2  # for the search, and for the check that they repeat


@pytest.mark.parametrize(
    ("draw", "transform", "words"),
    [
        (lambda size, rng: np.random.default_rng(1).normal(size=size), shifted, "seeds itself"),
        (lambda size, rng: np.random.default_rng().normal(size=size), shifted, "ignores rng"),
        (normals, lambda t, z: shifted(t, z) + np.random.default_rng().random(), "ignores rng"),
    ],
)
def test_misused_randomness_in_fixed_draws_is_pointed_out(draw, transform, words):
    model = one(lfim.from_draws(draw, transform))
    assert warned(lfim.infer(model, [0], 50, window={"mu": (-4, 4)}), words)


@pytest.mark.parametrize(
    ("draw", "transform", "words"),
    [
        (normals, lambda theta, noise: np.add(noise, theta["mu"], out=noise), "in place"),
        (lambda size, rng: {"z": normals(size, rng)}, shifted, "array or a tuple"),
        (normals, lambda theta, noise: noise[:3], r"shape \(3,\)"),
    ],
)
def test_a_mistake_with_fixed_draws_is_explained(draw, transform, words):
    with pytest.raises(lfim.InputError, match=words):
        lfim.infer(one(lfim.from_draws(draw, transform)), [0], 50)


def test_a_start_and_one_region_spare_the_search_its_probes():
    def tried(**options):
        values = []

        def simulate(theta, size, rng):
            values.append(theta["mu"])
            return plain(theta, size, rng)

        assert 700 in lfim.infer(one(simulate, **options), [700], 100).interval("mu")
        return np.abs(np.array(values) - 700)

    assert tried().max() > 1e6
    assert tried(start=lambda observed: {"mu": observed["s"]}, one_region=True).max() < 50


def test_a_cheap_model_is_searched_harder_and_called_in_its_own_blocks():
    sizes = set()

    def simulate(theta, size, rng):
        sizes.add(size)
        return plain(theta, size, rng)

    cheap = lfim.infer(one(simulate, cost=lfim.Cost("negligible", block=64)), [0], 100)
    assert sizes == {64, 36, 8}  # the last steers
    assert len(cheap.to_frame()) > 1.3 * len(lfim.infer(one(plain), [0], 100).to_frame())


class Watched:
    """A simulator that notes its threads, and whether two calls ever overlap."""

    def __init__(self):
        self.inside = 0
        self.overlapped = False
        self.threads = set()

    def __call__(self, theta, size, rng):
        self.threads.add(get_ident())
        self.inside += 1
        time.sleep(1.6 * THREADED_SECONDS)  # anything quicker is kept off threads
        self.overlapped |= self.inside > 1
        self.inside -= 1
        return plain(theta, size, rng)


WORK = {
    "infer": lambda model, pool: lfim.infer(model, [0], 19, window={"mu": (-3, 3)}, executor=pool),
    "calibrate": lambda model, pool: lfim.calibrate(model, [0], 200, 19, executor=pool),
    "abc": lambda model, pool: reference_table(model, {"mu": (-3, 3)}, 400, executor=pool),
}


@pytest.mark.parametrize("thread_safe", [False, True])
@pytest.mark.parametrize("work", WORK)
def test_only_a_thread_safe_simulator_runs_in_two_threads(work, thread_safe):
    pooled, visited = Watched(), Watched()
    with ThreadPoolExecutor(3) as pool:
        WORK[work](one(pooled, thread_safe=thread_safe), pool)
        # Each visitor builds a model of their own from the same code.
        list(pool.map(lambda _: WORK[work](one(visited, thread_safe=thread_safe), None), range(3)))
    assert (pooled.overlapped, visited.overlapped) == (thread_safe, thread_safe)
    assert (pooled.threads == {get_ident()}) != thread_safe


def test_a_simulator_may_run_another_model_in_threads_of_its_own():
    site = one(plain)

    def two_sites(theta, size, rng):
        with ThreadPoolExecutor(2) as pool:
            draws = [pool.submit(site.simulate, theta, size, each) for each in rng.spawn(2)]
            return sum(draw.result(20) for draw in draws)

    assert len(lfim.calibrate(one(two_sites), [0], 3, 5).ranks) == 3


def test_a_familys_models_and_their_building_take_turns():
    watched = Watched()

    def build(kind):
        watched({"mu": 0}, 1, np.random.default_rng(0))  # a pilot run
        return one(watched if kind == "a" else lambda *arguments: watched(*arguments))

    family = lfim.Family(build, [lfim.Setting("kind", "a", choices=["a", "b"])])
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda kind: lfim.calibrate(family(kind=kind), [0], 20, 5), "ab" * 6))
    assert not watched.overlapped


def test_a_users_own_attributes_on_a_model_are_left_alone():
    model = one(plain)
    model.start = model.raw = model.cost = model.check = 2.0
    assert 0 in lfim.infer(model, [0], 50).interval("mu")


def test_raw_data_that_the_simulator_does_not_match_stop_the_analysis():
    def draw(theta, size, rng):
        return theta["mu"] + rng.normal(size=(size, 4))

    def model(rows, offset=0):
        raw = lfim.RawData(lambda sets: sets.mean(axis=1) + offset, draw, rows=rows)
        return one(lambda *arguments: draw(*arguments).mean(axis=1), raw=raw)

    assert 0 in lfim.infer(model(4), [0], 100).interval("mu")
    with pytest.raises(lfim.InputError, match="unlike those of the model's own raw data"):
        lfim.infer(model(4, offset=3), [0], 100)
    with pytest.raises(lfim.InputError, match=r"shape \(1, 4\).*\(size, 5\)"):
        lfim.infer(model(5), [0], 100)


def pairs_model(rows=3):
    raw = lfim.RawData(
        lambda sets: (sets[..., 1] - sets[..., 0]).mean(axis=1),
        rows=rows,
        columns=["before", "after"],
    )
    return one(plain, raw=raw)


def test_raw_data_are_summarised_by_the_names_of_their_columns():
    frame = pd.DataFrame({"after": [2, 4, 9], "id": list("abc"), "before": [1, 2, 3]})
    assert pairs_model().summarise(frame) == {"s": 3}
    assert pairs_model(rows=None).summarise([[1, 2], [2, 4]]) == {"s": 1.5}
    assert lfim.models.ising(lfim.models.lattice(1, 3)).summarise([1, 1, 0]) == {
        "edge_sum": 0,
        "spin_sum": 1,
    }


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        ([[1, 2], [2, 4]], "2 rows, but the model simulates data sets of 3"),
        ([1, 2, 3], "a row for each value of before, after"),
        ([[1, 2], [2, np.nan], [0, 0]], "a missing value in row 2"),
        ("many", "array of numbers"),
    ],
)
def test_raw_data_unlike_the_simulated_are_refused(raw, words):
    with pytest.raises(lfim.InputError, match=words):
        pairs_model().summarise(raw)


def test_a_family_builds_a_model_from_checked_settings_and_records_them(write):
    seen = []

    def build(**settings):
        seen.append(settings)
        return one(plain)

    family = lfim.Family(
        build,
        [
            lfim.Setting("n", 5, low=1),
            lfim.Setting("robust", False),
            lfim.Setting("trim", 0.1, applies=lambda settings: settings["robust"]),
            lfim.Setting("day", datetime.date(2025, 1, 1)),
            lfim.FileSetting("doses", lambda file: file.content.split()),
        ],
    )
    model = family(n=7.0, trim=0.3, day="2025-03-04", doses=write("1 2"))
    day = datetime.date(2025, 3, 4)
    assert seen == [{"n": 7, "robust": False, "trim": 0.1, "day": day, "doses": [b"1", b"2"]}]
    recorded = lfim.infer(model, [0], 19).provenance["model"]
    assert recorded["settings"] == {"n": 7, "robust": False, "day": "2025-03-04"}
    assert len(recorded["files"]["doses"]["sha256"]) == 64


def family_of(*settings, build=lambda **_: one(plain)):
    return lfim.Family(build, settings)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: one(plain, example={"mu": 1}), "must be an lfim.Example"),
        (lambda: one(plain, example=lfim.Example({"nu": 1})), "one of mu, not 'nu'"),
        (lambda: one(plain, (0, 1), example=lfim.Example({"mu": 2})), "between 0 and 1"),
        (lambda: one(plain, example=lfim.Example(claims="nu > 0")), "example: Unknown name 'nu'"),
        (lambda: one(plain, example=lfim.Example(data=[1, 2])), "needs raw="),
        (lambda: one(plain, aliases={"t": ["u"]}), "one of s"),
        (lambda: one(plain, details={"a": object()}), "details must"),
        (lambda: one(plain, start={"mu": 0}), "start must be a function"),
        (lambda: one(plain).summarise([1]), "summaries only"),
        (lambda: lfim.infer(one(plain, start=lambda _: {"nu": 0}), [0]), "one of mu"),
        (
            lambda: lfim.infer(one(plain, start=lambda seen: seen["t"]), [0]),
            "start failed.*KeyError",
        ),
        (lambda: lfim.Cost("cheap"), "one of negligible"),
        (lambda: lfim.Setting("n", 0, low=1), "from 1 to"),
        (lambda: lfim.Setting("kind", "a"), "needs choices"),
        (lambda: lfim.Setting("sample size", 3), "Python name"),
        (lambda: family_of(lfim.Setting("n", 1), lfim.Setting("n", 2)), "name of its own"),
        (lambda: family_of(lfim.Setting("n", 1))(m=2), "no setting 'm'; it has n"),
        (lambda: family_of(lfim.Setting("s", 1))(), "both a setting and a summary"),
        (lambda: family_of(build=lambda: None)(), "must return an lfim.Model"),
        (lambda: family_of(build=lambda n: REAL)(), "missing 1 required"),
        (lambda: lfim.infer(family_of(), [0]), "Call it"),
    ],
)
def test_a_mistake_in_describing_a_model_is_named(mistake, words):
    with pytest.raises(lfim.InputError, match=words):
        mistake()
